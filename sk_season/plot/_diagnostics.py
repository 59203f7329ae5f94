"""All the evidence on one series, in one figure."""

from typing import Any

from matplotlib.figure import FigureBase

import sk_season as ss
from sk_season.plot import _panels
from sk_season.plot._subject import Subject, read_subject

FIGURE_SIZE = (11.0, 5.6)
_VERDICT_WORDS = {"none": "not seasonal", "negative": "negative seasonality"}


def plot_diagnostics(
    y: Any, period: int | str | None = None, *, alpha: float = 0.01, fig: FigureBase | None = None
) -> FigureBase:
    """Draw a series, its seasons, autocorrelations, spectrum and the forest's contributions.

    The title gives the verdict of `detect`.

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

    Returns
    -------
    Figure
        With five Axes, in the order above.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from sktime.datasets import load_airline
    >>> from sk_season.plot import plot_diagnostics
    >>> plot_diagnostics(load_airline(), fig=Figure((11, 6), layout="constrained")).get_suptitle()
    'Number of airline passengers: seasonal (period 12, ...)'
    """
    if not isinstance(fig, FigureBase | None):
        raise TypeError(f"fig must be a matplotlib Figure or None; got {type(fig).__name__}.")
    subject = read_subject(y, period)
    # After a search, the p-value must allow for all the periods that were tried.
    asked = "search" if subject.searched else None
    result = ss.detect(subject.panel, asked, alpha, progress=False).iloc[0]
    if fig is None:
        import matplotlib.pyplot as plt

        fig = plt.figure(figsize=FIGURE_SIZE, layout="constrained")
    verdict = _VERDICT_WORDS.get(result["verdict"], result["verdict"])
    pvalue = result["pvalue_negative" if result["verdict"] == "negative" else "pvalue"]
    name = "Series" if result.name == 0 else result.name
    title = f"{name}: {verdict} (period {subject.period}, p = {pvalue:.2g})"
    fig.suptitle(title, x=0.01, ha="left", fontsize=13, fontweight="bold", parse_math=False)
    draw_diagnostics(fig, subject)
    return fig


def draw_diagnostics(fig: FigureBase, subject: Subject) -> None:
    """The five panels, without a title."""
    grid = fig.add_gridspec(2, 6, hspace=0.08, wspace=0.1)
    _panels.draw_series(fig.add_subplot(grid[0, :3]), subject)
    _panels.draw_subseries(fig.add_subplot(grid[0, 3:]), subject)
    _panels.draw_autocorrelations(fig.add_subplot(grid[1, :2]), subject)
    _panels.draw_spectrum(fig.add_subplot(grid[1, 2:4]), subject)
    _panels.draw_contributions(fig.add_subplot(grid[1, 4:]), subject)
