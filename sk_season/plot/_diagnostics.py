"""All the evidence on one series, in one figure."""

import textwrap
from typing import Any

from matplotlib.figure import Figure, FigureBase

from sk_season.panel import Panel
from sk_season.plot import _panels
from sk_season.plot._seasons import draw_profiles, verdict_title
from sk_season.plot._style import MUTED, check_figure, finish, titled_figure
from sk_season.plot._subject import Season, Subject, judge_subject

_WIDTH, _ROW_HEIGHT = 11.0, 2.8


def plot_diagnostics(
    y: Any,
    period: int | str | None = None,
    *,
    alpha: float = 0.01,
    fig: FigureBase | None = None,
    model: Any = None,
) -> FigureBase:
    """Draw a series, its seasons, autocorrelations, spectrum and the forest's contributions.

    The title gives the verdict of `detect`, and the panels are at the period that it reports.
    Where the dates allow several seasons, as daily and hourly ones do, a further row has the
    profile of each.

    Parameters
    ----------
    y : Series or array of shape (n_time,)
        One series, in any form that `as_panel` takes. One that cannot be tested raises a
        ``ValueError`` with the reason.
    period : int or "search", optional
        Values per cycle. By default the dates decide, and without dates it is searched for.
    alpha : float, default=0.01
        The level of the verdict.
    fig : matplotlib Figure or SubFigure, optional
        An empty figure to draw on.
    model : estimator, optional
        As in `detect`.

    Returns
    -------
    Figure
        With five Axes in the order above, and then any profiles.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from sktime.datasets import load_airline
    >>> from sk_season.plot import plot_diagnostics
    >>> plot_diagnostics(load_airline(), fig=Figure((11, 6), layout="constrained")).get_suptitle()
    'Number of airline passengers: seasonal (period 12, ...)'
    """
    check_figure(fig)
    subject, result = judge_subject(y, period, alpha, model)
    fig = titled_figure(fig, _size(subject), verdict_title(subject, result))
    _draw(fig, subject)
    return fig


def untitled_diagnostics(
    panel: Panel, season: str, length: float, model: Any, by_calendar: bool
) -> Figure:
    """For a series that has been judged, at one of the seasons that it was tested for."""
    subject = Subject(panel, Season(season, length), model=model, by_calendar=by_calendar)
    figure = Figure(_size(subject), layout="constrained")
    _draw(figure, subject)
    return figure


def _n_rows(subject: Subject) -> int:
    return 2 + (len(subject.seasons) > 1)


def _size(subject: Subject) -> tuple[float, float]:
    return _WIDTH, _ROW_HEIGHT * _n_rows(subject)


def _draw(fig: FigureBase, subject: Subject) -> None:
    grid = fig.add_gridspec(_n_rows(subject), 6, hspace=0.08, wspace=0.1)
    _panels.draw_series(fig.add_subplot(grid[0, :3]), subject)
    _panels.draw_subseries(fig.add_subplot(grid[0, 3:]), subject)
    _panels.draw_autocorrelations(fig.add_subplot(grid[1, :2]), subject)
    _panels.draw_spectrum(fig.add_subplot(grid[1, 2:4]), subject)
    ax = fig.add_subplot(grid[1, 4:])
    try:
        _panels.draw_contributions(ax, subject)
    except ValueError as error:
        # A verdict can stand without the forest, as on two cycles, and the other panels with it.
        reason = textwrap.fill(f"None: {str(error).split(': ', 1)[-1]}", 40)
        ax.text(0, 0.9, reason, color=MUTED, va="top", fontsize=9, parse_math=False)
        finish(ax, "Contributions in the forest").set_axis_off()
    if len(subject.seasons) > 1:
        draw_profiles(fig, grid[2, :], subject)
