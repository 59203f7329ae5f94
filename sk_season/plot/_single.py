"""The panels of the diagnostic figure, each on its own."""

from typing import Any

from matplotlib.axes import Axes

from sk_season._validation import check_integer
from sk_season.plot import _panels
from sk_season.plot._style import axes_or_new
from sk_season.plot._subject import read_subject


def plot_subseries(y: Any, period: int | str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw each season's values in order of time, with their mean.

    The trend, a centred moving average of one cycle, is removed first. Means at different heights
    show a seasonal pattern, and a slope within a season shows that it is changing. Of more than 60
    cycles, the means of runs of them are drawn.

    Parameters
    ----------
    y : Series or array of shape (n_time,)
        One series, in any form that `as_panel` takes.
    period : int or "search", optional
        Values per cycle. By default the dates decide, and without dates it is searched for.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    subject = read_subject(y, period)
    return _panels.draw_subseries(axes_or_new(ax), subject)


def plot_autocorrelations(
    y: Any, period: int | str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the autocorrelations of the first differences, with the seasonal lags marked.

    The band is ±1.96/√n, within which those of white noise lie 95% of the time.

    Parameters
    ----------
    y, period, ax
        As for `plot_subseries`.

    Returns
    -------
    Axes
    """
    subject = read_subject(y, period)
    return _panels.draw_autocorrelations(axes_or_new(ax), subject)


def plot_spectrum(y: Any, period: int | str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the spectrum of the first differences, with the seasonal frequencies marked.

    It is a Parzen lag-window estimate, in decibels above its median. Peaks at the marks show
    seasonality, and troughs show over-adjustment.

    Parameters
    ----------
    y, period, ax
        As for `plot_subseries`.

    Returns
    -------
    Axes
    """
    subject = read_subject(y, period)
    return _panels.draw_spectrum(axes_or_new(ax), subject)


def plot_contributions(
    y: Any,
    period: int | str | None = None,
    *,
    n_features: int = _panels.N_FEATURES,
    ax: Axes | None = None,
) -> Axes:
    """Draw what each feature adds to the forest's probability, as `explain` gives it.

    Parameters
    ----------
    y, period, ax
        As for `plot_subseries`.
    n_features : int, default=6
        How many of the largest contributions get a bar of their own. One more bar sums the rest.

    Returns
    -------
    Axes
    """
    check_integer("n_features", n_features, 1)
    subject = read_subject(y, period)
    return _panels.draw_contributions(axes_or_new(ax), subject, n_features)
