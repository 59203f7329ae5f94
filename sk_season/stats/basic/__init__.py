"""Means, ranks and autocorrelations by season, and the classical tests that are built on them."""

from sk_season.stats.basic.anova import (
    TINY,
    VARIANCE_FLOOR,
    between_seasons,
    floored_ratio,
    remove_season_means,
    repeat_pattern,
    season_counts,
    season_means,
    season_sums,
    welch,
)
from sk_season.stats.basic.autocorrelation import (
    autocorrelations,
    centre,
    lagged_products,
    qs,
    row_means,
)
from sk_season.stats.basic.buffers import long_rows, row_pieces
from sk_season.stats.basic.filters import (
    local_mean,
    moving_mean,
    truncated_mean,
    undo_moving_average,
    undo_moving_averages,
)
from sk_season.stats.basic.model_f import model_f
from sk_season.stats.basic.ranks import friedman, kruskal_wallis, normal_scores

__all__ = [
    "TINY",
    "VARIANCE_FLOOR",
    "autocorrelations",
    "between_seasons",
    "centre",
    "floored_ratio",
    "friedman",
    "kruskal_wallis",
    "lagged_products",
    "local_mean",
    "long_rows",
    "model_f",
    "moving_mean",
    "normal_scores",
    "qs",
    "remove_season_means",
    "repeat_pattern",
    "row_means",
    "row_pieces",
    "season_counts",
    "season_means",
    "season_sums",
    "truncated_mean",
    "undo_moving_average",
    "undo_moving_averages",
    "welch",
]
