"""Why the forest gave a series its probability."""

from typing import Any

import numpy as np
import pandas as pd

from sk_season.detection._one_series import read_one_with_period
from sk_season.forest import contributions, period_of, resolve_model
from sk_season.panel import read_one
from sk_season.transformers import READABLE_NAMES

_WORDS = {"stat": "statistic", "pvalue": "p-value", "f": "F", "m7": "M7"}


def explain(y: Any, period: int | str | None = None, *, model: Any = None) -> pd.DataFrame:
    """Split the probability that `detect` gives a series among the forest's features.

    On the way from a tree's root to the series' leaf, each split changes the probability; that
    change is credited to the split's feature. Features that measure the same thing share the
    credit, so read the largest ones as a group.

    A model of your own that ends in something other than a forest gets sampled Shapley values
    instead, measured from the features of a typical non-seasonal series.

    Parameters
    ----------
    y : Series or array of shape (n_time,)
        One series.
    period : int or "search", optional
        As in `detect`, but one period is explained: where dates allow several seasons, it is their
        usual one unless you name another.
    model : classifier, optional
        As in `detect`. It must be a pipeline that begins with sk-season's transformers.

    Returns
    -------
    DataFrame
        Indexed by readable names. The first row is "baseline", the probability before any feature
        is seen; the features follow, the largest effect first. ``feature`` is the column's name in
        the pipeline, ``value`` its value, and ``contribution`` sums to the probability.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import explain
    >>> print(explain(load_airline())["contribution"].sum().round(2))
    1.0
    """
    model = resolve_model(model)
    if period is None and period_of(model) and not read_one(y).periods[0]:
        period = period_of(model)
    panel, _, reason = read_one_with_period(y, period)
    if panel.periods[0]:
        names, values, baseline, changes, reason = contributions(model, panel)
    elif not reason:
        raise ValueError("No period was found in the series. Pass period= to explain one.")
    if reason:
        raise ValueError(f"The series cannot be tested, so there is nothing to explain: {reason}.")

    order = np.argsort(-abs(changes), kind="stable")
    return pd.DataFrame(
        {
            "feature": ["baseline", *names[order]],
            "value": [np.nan, *values[order]],
            "contribution": [baseline, *changes[order]],
        },
        index=["baseline", *map(_readable, names[order])],
    )


def _readable(feature: str) -> str:
    member, _, name = feature.rpartition("__")
    words = READABLE_NAMES.get(name) or " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return f"{words} ({member})" if member else words
