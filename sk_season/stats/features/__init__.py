"""The forests' own measures of seasonality."""

from sk_season.stats.features.columns import plain_features, whitened_features

__all__ = ["plain_features", "whitened_features"]
