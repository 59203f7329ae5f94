"""Why the forest gave a series its probability."""

from typing import Any

import numpy as np
import pandas as pd

from sk_season.detection._detect import read_one_with_period
from sk_season.forest._assess import features_of
from sk_season.forest._storage import load_pretrained
from sk_season.transformers._features import PLAIN, WHITENED

_READABLE = {
    "qs_stat": "QS statistic",
    "qs_pvalue": "QS p-value",
    "stable_f_stat": "stable F statistic",
    "stable_f_pvalue": "stable F p-value",
    **PLAIN,
    **WHITENED,
}


def explain(y: Any, period: int | str | None = None) -> pd.DataFrame:
    """Split the probability that `detect` gives a series among the forest's features.

    On the way from a tree's root to the series' leaf, each split changes the probability; that
    change is credited to the split's feature. Features that measure the same thing share the
    credit, so read the largest ones as a group.

    Parameters
    ----------
    y : Series or array of shape (n_time,)
        One series.
    period : int or "search", optional
        As in `detect`.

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
    panel, _, reason = read_one_with_period(y, period)
    model = load_pretrained()
    if panel.periods[0]:
        (features,), (reason,) = features_of(model, panel)
    elif not reason:
        raise ValueError("No period was found in the series. Pass period= to explain one.")
    if reason:
        raise ValueError(f"The series cannot be tested, so there is nothing to explain: {reason}.")

    forest = model[-1]
    none = forest.classes_.tolist().index("none")
    baseline, changes = forest._trees.contributions(features)
    order = np.argsort(-abs(changes[:, none]), kind="stable")
    names = forest.feature_names_in_[order]
    return pd.DataFrame(
        {
            "feature": ["baseline", *names],
            "value": [np.nan, *features[order]],
            "contribution": [1 - baseline[none], *-changes[order, none]],
        },
        index=["baseline", *(_READABLE[name] for name in names)],
    )
