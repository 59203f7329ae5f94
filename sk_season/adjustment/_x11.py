"""X-11 for one series, with dates and diagnostics."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sk_season._typing import FloatArray
from sk_season._validation import check_integer
from sk_season.adjustment._decompose import (
    SEASONAL_TERMS,
    check_options,
    choose_modes,
    fill_with_season,
    suits_x11,
    x11_seasonal,
)
from sk_season.panel import Block, Panel, read_wide, rows_of, split_into_blocks, with_rows
from sk_season.stats.x11 import Decomposition, decompose
from sk_season.stats.x11.quality import Quality, quality


@dataclass(frozen=True, eq=False, repr=False)
class X11Result:
    """What `x11` returns. Each component has the index of the series.

    Attributes
    ----------
    observed, adjusted, trend, seasonal, irregular : pandas.Series
        The series, and X-13's tables D11, D12, D10 and D13. In multiplicative mode the seasonal
        and the irregular centre on 1.
    si, weights : pandas.Series
        Table D8, the series without its trend, and table C17, which is 0 at an extreme value.
    diagnostics : pandas.Series
        ``mode``, ``period`` and ``n_filled`` (gaps); the filters, ``seasonal_filter`` and
        ``henderson``, with the ratios that chose them, ``msr`` and ``ic_ratio``; ``mcd``;
        ``stable_f``, ``moving_f`` and ``kruskal``, each with a ``_pvalue``, and their combined
        verdict ``identifiable``; ``m1`` to ``m11``, ``q`` and ``q_without_m2``, which are
        acceptable below 1. ``m8`` to ``m11`` are NaN under six years.
    """

    observed: pd.Series
    adjusted: pd.Series
    trend: pd.Series
    seasonal: pd.Series
    irregular: pd.Series
    si: pd.Series
    weights: pd.Series
    diagnostics: pd.Series

    def to_frame(self) -> pd.DataFrame:
        """The components side by side."""
        names = [name for name in vars(self) if name != "diagnostics"]
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        shown = self.diagnostics
        return (
            f"X11Result({shown['mode']}, {shown['seasonal_filter']}, "
            f"seasonality {shown['identifiable']}, M7 {shown['m7']:.3f}, Q {shown['q']:.2f})"
        )


def x11(
    y: Any, period: int | None = None, *, mode: str = "auto", seasonal_filter: str = "auto"
) -> X11Result:
    """Decompose one monthly or quarterly series by X-11, with X-13's diagnostics.

    The numbers are those of X-13ARIMA-SEATS run with an ``x11`` spec alone: no calendar effects
    are removed, and no forecasts extend the ends.

    Parameters
    ----------
    y : Series or array of shape (n_time,)
        At least three years. Up to 10% gaps are filled for the calculation, and stay NaN.
    period : {4, 12}, optional
        Needed only without dates. The first value is then taken to open a year.
    mode : {"auto", "additive", "multiplicative"}, default="auto"
        "auto" is multiplicative for a positive series and additive otherwise.
    seasonal_filter : {"auto", "3x3", "3x5", "3x9"}, default="auto"
        "auto" chooses by the moving seasonality ratio.

    Returns
    -------
    X11Result
        With the Series ``observed``, ``adjusted``, ``trend``, ``seasonal``, ``irregular``, ``si``,
        ``weights`` and ``diagnostics``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import x11
    >>> x11(load_airline())
    X11Result(multiplicative, 3x3, seasonality present, M7 0.198, Q 0.27)
    """
    check_integer("period", period, 2, optional=True)
    check_options(mode, seasonal_filter)
    wide = read_wide(y, period, allow_1d=True)
    if len(wide.columns) != 1:
        raise ValueError(f"x11 takes one series; got {len(wide.columns)}. Use SeasonalAdjuster.")
    panel = wide.panel()
    block = _only_block(panel)
    ratios = bool(choose_modes(mode, wide.values, wide.columns)[0])
    period, seasons, terms = block.period, block.first_season, SEASONAL_TERMS[seasonal_filter]

    only_row = np.array([0])
    observed = rows_of(panel, only_row)
    seasonal_of = partial(
        x11_seasonal, period=period, multiplicative=ratios, first_season=seasons, terms=terms
    )
    filled = fill_with_season(observed, seasonal_of, ratios)
    result = decompose(filled, period, seasons, multiplicative=ratios, seasonal_terms=terms)
    diagnostics = {
        "mode": "multiplicative" if ratios else "additive",
        "period": period,
        "n_filled": int(np.isnan(observed).sum()),
        **_diagnostics(result, quality(filled, result, period, seasons, multiplicative=ratios)),
    }

    def dated(name: str, table: FloatArray) -> pd.Series:
        values = wide.lay_out(panel, with_rows(panel, [(only_row, table)]))
        return pd.Series(values[0], index=wide.index, name=name)

    tables = {
        "observed": observed,
        "adjusted": result.d11,
        "trend": result.d12,
        "seasonal": result.d10,
        "irregular": result.d13,
        "si": result.d8,
        "weights": result.c17,
    }
    return X11Result(
        **{name: dated(name, table) for name, table in tables.items()},
        diagnostics=pd.Series(diagnostics, dtype=object, name="diagnostics"),
    )


def _only_block(panel: Panel) -> Block:
    reasons = np.array([""], dtype=object)
    blocks = list(split_into_blocks(panel, reasons))
    if not blocks:
        raise ValueError(f"X-11 cannot decompose this series ({reasons[0]}).")
    if not suits_x11(panel)[0]:
        raise ValueError(
            "X-11 needs monthly or quarterly data with a yearly cycle; this series has period "
            f"{panel.periods[0]}. SeasonalAdjuster takes any period."
        )
    return blocks[0][1]


def _diagnostics(result: Decomposition, judged: Quality) -> dict[str, object]:
    entries: dict[str, Any] = {
        "henderson": result.henderson_d12,
        "msr": result.msr,
        "ic_ratio": result.ic_ratio,
        "mcd": judged.mcd,
    }
    for test in ("stable_f", "moving_f", "kruskal"):
        entries[test], entries[f"{test}_pvalue"] = getattr(judged, test)
    entries["identifiable"] = judged.identifiable
    entries |= {f"m{number}": measure for number, measure in enumerate(judged.m.T, 1)}
    entries |= {"q": judged.q, "q_without_m2": judged.q_without_m2}
    scalars = {name: entry.item() for name, entry in entries.items()}
    return {"seasonal_filter": f"3x{result.seasonal_terms[0]}", **scalars}
