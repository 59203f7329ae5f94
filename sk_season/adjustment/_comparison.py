"""Series before and after a fitted adjuster or reconciler, for figures and reports."""

from dataclasses import replace
from typing import Any

from sk_season.adjustment._adjuster import SeasonalAdjuster
from sk_season.adjustment._reconciler import Reconciler
from sk_season.panel import Wide


def before_and_after(estimator: SeasonalAdjuster | Reconciler, X: Any) -> tuple[Wide, Wide]:
    """The raw values and the results, each with a series for every row of ``report_``."""
    wide = estimator._read(X, fitting=False)
    if isinstance(estimator, SeasonalAdjuster):
        return wide, replace(wide, values=estimator._adjust(wide))
    raw, reconciled = estimator._repeat(wide)
    nodes = replace(wide, columns=estimator.report_.index, present=None)
    return replace(nodes, values=raw.lay_out(raw.values)), replace(
        nodes, values=raw.lay_out(reconciled)
    )
