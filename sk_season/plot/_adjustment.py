"""What adjustment and reconciliation do to one series."""

import warnings
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from sklearn.base import clone

from sk_season._messages import quote_some
from sk_season.adjustment import Comparison, Reconciler, compare
from sk_season.panel import Panel, Wide, fill_gaps, on_schedule
from sk_season.plot._panels import draw_spectra
from sk_season.plot._style import (
    DATA,
    MUTED,
    SEASONAL,
    axes_or_new,
    check_figure,
    finish,
    label_times,
    titled_figure,
)
from sk_season.plot._subject import Season, times_of

_SIZE = (11.0, 6.0)
_SEASONS_BY_DAYS = {1: "day", 7: "week", 364: "year", 365: "year"}


def plot_adjustment(
    adjuster: Any, X: Any, series: Hashable = None, *, fig: FigureBase | None = None
) -> FigureBase:
    """Draw one series raw and adjusted with its outliers, what was removed, and both spectra.

    The title tells whether the result is adequate, and X-11's M7 and Q.

    Parameters
    ----------
    adjuster : sk_season.SeasonalAdjuster or sk_season.Reconciler
        If it is not fitted, a copy is fitted to ``X``.
    X : Series, DataFrame or long frame
        The raw series that it was fitted to, in any layout that it takes.
    series : name, optional
        By default the first series, or the top of a hierarchy.
    fig : matplotlib Figure or SubFigure, optional
        An empty figure to draw on.

    Returns
    -------
    Figure
        With three Axes, in the order above. The second also has any calendar effects.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from sktime.datasets import load_airline
    >>> from sk_season import SeasonalAdjuster
    >>> from sk_season.plot import plot_adjustment
    >>> plot_adjustment(SeasonalAdjuster(), load_airline(), fig=Figure()).get_suptitle()
    'Number of airline passengers: adequate (p = ..., M7 ..., Q ...)'
    """
    check_figure(fig)
    comparison = compare(adjuster, X)
    row = _row_of(comparison, series, "series must be among those adjusted")
    raw, result = (_one(wide, row) for wide in (comparison.raw, comparison.result))
    if not raw.lengths[0]:
        raise ValueError(f"Series {raw.ids.tolist()[0]!r} cannot be drawn: it has no values.")
    fig = titled_figure(fig, _SIZE, _title(comparison, row))
    grid = fig.add_gridspec(2, 5, height_ratios=[3, 2], hspace=0.08, wspace=0.1)
    _draw_both(fig.add_subplot(grid[0, :]), comparison, row, raw, result)
    _draw_removed(fig.add_subplot(grid[1, :3]), comparison, row, raw, result)
    _draw_spectra(fig.add_subplot(grid[1, 3:]), comparison, row, raw, result)
    return fig


def _row_of(comparison: Comparison, name: Hashable, rule: str) -> int:
    names = comparison.report.index.tolist()
    if name is not None and name not in names:
        raise ValueError(f"{rule}, as {quote_some(names)} are; got {name!r}.")
    return 0 if name is None else names.index(name)


def _one(wide: Wide, row: int) -> Panel:
    return on_schedule(wide.take(np.array([row])).panel())[0]


def _title(comparison: Comparison, row: int) -> str:
    report = comparison.report.iloc[row]
    pvalue = report[f"pvalue_{comparison.result_name}"]
    if not report["adequate"]:
        outcome = report["note"] if np.isnan(pvalue) else "still seasonal"
    else:
        outcome = "adequate" if report.get("adjusted", True) else "not seasonal, so unchanged"
    figures = {"p = {:.2g}": pvalue, "M7 {:.2f}": report.get("m7"), "Q {:.2f}": report.get("q")}
    known = ", ".join(text.format(one) for text, one in figures.items() if not pd.isna(one))
    name = "Series" if report.name == 0 and len(comparison.report) == 1 else report.name
    return f"{name}: {outcome}" + f" ({known})" * bool(known)


def _draw_both(ax: Axes, comparison: Comparison, row: int, raw: Panel, result: Panel) -> None:
    times, thickness = times_of(raw), np.clip(600 / raw.lengths[0], 0.4, 1)
    ax.plot(times, raw[0], color=MUTED, linewidth=0.9 * thickness, label="raw")
    ax.plot(times, result[0], color=DATA, linewidth=1.4 * thickness, label=comparison.result_name)
    outliers = comparison.outliers[comparison.outliers["row"] == row]
    if len(outliers):
        points = outliers["time"], outliers["value"]
        ax.plot(
            *points, "o", color=SEASONAL, fillstyle="none", markeredgewidth=1.5, label="outlier"
        )
        for point, kinds in outliers.groupby(["time", "value"])["kind"]:
            words = ", ".join(kinds).upper()
            ax.annotate(words, point, (6, 3), textcoords="offset points", color=SEASONAL, size=8)
    label_times(ax, times)
    ax.legend(frameon=False, fontsize=9, loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3)
    finish(ax, f"Raw and {comparison.result_name}")


def _draw_removed(ax: Axes, comparison: Comparison, row: int, raw: Panel, result: Panel) -> None:
    times, before, after = times_of(raw), raw[0], result[0]
    in_percent = comparison.in_percent[row]
    removed = before - after
    if in_percent:
        removed = 100 * removed / np.where(after == 0, np.nan, after)
    thickness = np.clip(600 / len(before), 0.4, 0.9)
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.plot(times, removed, color=DATA, linewidth=thickness, label="all")
    if np.nan_to_num(comparison.calendar[row]).any():
        calendar = _one(replace(comparison.raw, values=comparison.calendar), row)[0]
        ax.plot(times, calendar, color=SEASONAL, linewidth=1, label="calendar effects")
        ax.legend(frameon=False, fontsize=9, loc="lower right", bbox_to_anchor=(1, 0.96), ncols=2)
    label_times(ax, times)
    finish(ax, "Removed, in percent" if in_percent else "Removed")


def _draw_spectra(ax: Axes, comparison: Comparison, row: int, raw: Panel, result: Panel) -> None:
    period = comparison.report.iloc[row].get("period", raw.periods[0])
    if period < 2 or raw.lengths[0] < 2 * period:
        ax.set_axis_off()
        return
    both = fill_gaps(np.array([raw[0], result[0]]))
    before, after = np.diff(both / (abs(both).max() or 1))[:, None]
    lines = [("raw", before, MUTED), (comparison.result_name, after, DATA)]
    draw_spectra(ax, Season(_season_name(raw, period), period), lines)


def _season_name(series: Panel, period: int) -> str:
    """The season of the calendar that takes so many steps, or else "cycle"."""
    times = times_of(series)
    if not isinstance(times, pd.DatetimeIndex):
        return "cycle"
    days = (times[period:] - times[:-period]).median() / pd.Timedelta(days=1)
    return _SEASONS_BY_DAYS.get(days, "cycle")


def plot_reconciliation(
    reconciler: Reconciler, X: Any, node: Hashable = None, *, ax: Axes | None = None
) -> Axes:
    """Draw one node raw, adjusted indirectly as the sum of its adjusted leaves, and reconciled.

    Parameters
    ----------
    reconciler : Reconciler
        If it is not fitted, a copy is fitted to ``X``.
    X : DataFrame of shape (n_time, n_leaves), or long frame
        The raw leaves, in any layout that the reconciler takes.
    node : name, optional
        By default the top of the hierarchy.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from sktime.datasets import load_airline
    >>> from sk_season import Reconciler
    >>> from sk_season.plot import plot_reconciliation
    >>> parts = load_airline().to_frame("air").assign(rail=lambda frame: 700 - frame["air"] / 2)
    >>> ax = plot_reconciliation(Reconciler(), parts, ax=Figure().subplots())
    >>> [line.get_label() for line in ax.lines]
    ['raw', 'indirect', 'reconciled']
    """
    if not isinstance(reconciler, Reconciler):
        raise TypeError(
            "Expected a Reconciler and the DataFrame of its raw leaves; got "
            f"{type(reconciler).__name__} and {type(X).__name__}."
        )
    comparison = compare(reconciler, X)
    row = _row_of(comparison, node, "node must be in the hierarchy")
    with warnings.catch_warnings():
        # That these sums are still seasonal is what the figure is there to show.
        warnings.simplefilter("ignore", UserWarning)
        indirect = compare(clone(reconciler).set_params(method="indirect", fixed=None), X)
    ax = axes_or_new(ax)
    for label, nodes, colour, width in (
        ("raw", comparison.raw, MUTED, 0.8),
        ("indirect", indirect.result, DATA, 1.6),
        ("reconciled", comparison.result, SEASONAL, 1.1),
    ):
        series = _one(nodes, row)
        ax.plot(times := times_of(series), series[0], color=colour, linewidth=width, label=label)
    label_times(ax, times)
    # Above the lines, among which a long series leaves no room, and below a long name.
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.08 * (high - low))
    ax.legend(frameon=False, fontsize=9, loc="upper left", ncols=3, borderaxespad=0)
    return finish(ax, str(comparison.report.index[row]))
