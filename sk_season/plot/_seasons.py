"""The seasons of one series, side by side."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.gridspec import SubplotSpec

from sk_season._typing import FloatArray
from sk_season.plot._panels import draw_series
from sk_season.plot._style import (
    DATA,
    MUTED,
    SEASONAL,
    check_figure,
    finish,
    label_places,
    titled_figure,
)
from sk_season.plot._subject import Season, Subject, judge_subject

_SIZE = (11.0, 5.6)
_VERDICT_WORDS = {"none": "not seasonal", "negative": "negative seasonality"}
# Up to a month of days, each place gets a dot.
_MOST_DOTS = 31


def plot_seasons(
    y: Any,
    period: int | str | None = None,
    *,
    alpha: float = 0.01,
    fig: FigureBase | None = None,
    model: Any = None,
) -> FigureBase:
    """Draw a series, and below it the profile of each season that it was tested for.

    A season that was found is orange, with the pattern that `find_seasons` measures. One that was
    not is grey, with its plain means. A band holds the middle half of the values at each place,
    less the trend and the shorter seasons.

    Parameters
    ----------
    y, period, alpha, fig, model
        As for `plot_diagnostics`.

    Returns
    -------
    Figure
        With an Axes for the series, and one for each season from the shortest on.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from sktime.datasets import load_airline
    >>> from sk_season.plot import plot_seasons
    >>> plot_seasons(load_airline(), fig=Figure()).axes[1].get_title("left")
    'Year: peak Jul'
    """
    check_figure(fig)
    subject, result = judge_subject(y, period, alpha, model)
    fig = titled_figure(fig, _SIZE, verdict_title(subject, result))
    grid = fig.add_gridspec(2, 1, hspace=0.08)
    draw_series(fig.add_subplot(grid[0]), subject)
    draw_profiles(fig, grid[1], subject)
    return fig


def verdict_title(subject: Subject, result: pd.Series) -> str:
    """The name of the series and its row of `detect`."""
    verdict = _VERDICT_WORDS.get(result["verdict"], result["verdict"])
    pvalue = result["pvalue_negative" if result["verdict"] == "negative" else "pvalue"]
    found = [one.name for one in subject.seasons if one.profile and one.name != "cycle"]
    seasons = f"; {', '.join(found)}" if found and len(subject.seasons) > 1 else ""
    name = "Series" if result.name == 0 else result.name
    return f"{name}: {verdict} (period {result['period']}, p = {pvalue:.2g}{seasons})"


def draw_profiles(fig: FigureBase, cell: SubplotSpec, subject: Subject) -> None:
    """An Axes for each season, side by side in ``cell``."""
    grid, rest = cell.subgridspec(1, len(subject.seasons), wspace=0.08), subject.values
    for column, season in enumerate(sorted(subject.seasons, key=lambda one: one.length)):
        _, places, labels = subject.places(season)
        ax = fig.add_subplot(grid[column])
        _draw_profile(ax, season, rest - subject.trend(round(season.length)), places, labels)
        if season.profile:
            rest = rest - np.nan_to_num(season.profile.effects)[places]


def _draw_profile(
    ax: Axes, season: Season, deviations: FloatArray, places: Any, labels: list[str]
) -> None:
    by_place, x = pd.Series(deviations).groupby(places), np.arange(len(labels))
    low, high = (by_place.quantile(share).reindex(x) for share in (0.25, 0.75))
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.fill_between(x, low, high, color=DATA, alpha=0.15, linewidth=0)
    effects = season.profile.effects if season.profile else by_place.mean().reindex(x).to_numpy()
    marker = "o" if len(x) <= _MOST_DOTS else ""
    ax.plot(x, effects, color=SEASONAL if season.profile else MUTED, marker=marker, markersize=3.5)
    label_places(ax, season.name, labels)
    name = f"Cycle of {season.unit}" if season.name == "cycle" else season.name.capitalize()
    size = f"strength {season.strength:.2f}, " if season.profile else ""
    title = f"{name}: peak {season.peak}" if season.profile else f"{name}: not found"
    finish(ax, title, f"{size}p = {season.pvalue:.2g}")
