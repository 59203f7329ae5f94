"""The panels of the diagnostic figure."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes

import sk_season as ss
from sk_season._validation import check_integer
from sk_season.plot._style import DATA, MUTED, SEASONAL, axes_or_new, finish
from sk_season.plot._subject import Subject, read_subject
from sk_season.stats.basic.autocorrelation import autocorrelations, centre

_MAX_TICKS = 12
# Beyond this many, marks of seasonal frequencies would hide the spectrum.
_MAX_HARMONICS = 26
_N_FEATURES = 6


def plot_subseries(y: Any, period: int | str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw each season's values in order of time, with their mean.

    The trend, a centred moving average of one cycle, is removed first. Means at different heights
    show a seasonal pattern, and a slope within a season shows that it is changing.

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
    return draw_subseries(axes_or_new(ax), subject)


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
    return draw_autocorrelations(axes_or_new(ax), subject)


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
    return draw_spectrum(axes_or_new(ax), subject)


def plot_contributions(
    y: Any,
    period: int | str | None = None,
    *,
    n_features: int = _N_FEATURES,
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
    return draw_contributions(axes_or_new(ax), subject, n_features)


def label_dates(ax: Axes) -> None:
    """Label a date axis briefly, so that the labels never overlap."""
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def draw_series(ax: Axes, subject: Subject) -> Axes:
    """The values, with gaps left open, and their trend."""
    ax.plot(subject.times, subject.values, color=DATA, linewidth=0.9)
    ax.plot(subject.times, _trend(subject), color=SEASONAL, linewidth=1.3)
    ax.margins(x=0.01)
    if isinstance(subject.times, pd.DatetimeIndex):
        label_dates(ax)
    return finish(ax, "Series and trend")


def _trend(subject: Subject) -> np.ndarray:
    """The centred moving average of one cycle; NaN for half a cycle at each end."""
    period = subject.period
    weights = np.ones(period) if period % 2 else np.r_[0.5, np.ones(period - 1), 0.5]
    filled = pd.Series(subject.values).interpolate().to_numpy()
    average = np.convolve(filled, weights / period, mode="valid")
    return np.pad(average, period // 2, constant_values=np.nan)


def draw_subseries(ax: Axes, subject: Subject) -> Axes:
    """See `plot_subseries`."""
    seasons, names = subject.seasons()
    deviations = subject.values - _trend(subject)
    offsets = np.linspace(-0.38, 0.38, len(seasons))
    order = np.argsort(seasons, kind="stable")
    # One line with a break between seasons stays quick to draw at a period of 365.
    breaks = np.flatnonzero(np.diff(seasons[order])) + 1
    x, y = (np.insert(part[order], breaks, np.nan) for part in (seasons + offsets, deviations))
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.plot(x, y, color=DATA, linewidth=0.7, alpha=0.75)
    means = pd.Series(deviations).groupby(seasons).mean()
    ax.hlines(means, means.index - 0.45, means.index + 0.45, SEASONAL, linewidth=2, zorder=3)
    n_ticks = _MAX_TICKS if max(map(len, names)) <= 3 else 7
    ticks = range(0, subject.period, -(-subject.period // n_ticks))
    ax.set_xticks(ticks, [names[season] for season in ticks])
    ax.margins(x=0.01)
    return finish(ax, "Season by season, less the trend")


def draw_autocorrelations(ax: Axes, subject: Subject) -> Axes:
    """See `plot_autocorrelations`."""
    differences, period = subject.block.differences(), subject.period
    length = differences.shape[1]
    lags = np.arange(1, min(max(3 * period + period // 2, 20), length - 1) + 1)
    correlations = autocorrelations(differences, lags)[0]
    seasonal = lags % period == 0
    bound = 1.96 / np.sqrt(length)
    ax.axhspan(-bound, bound, color=MUTED, alpha=0.22, linewidth=0)
    width = np.clip(130 / len(lags), 0.4, 1.6)
    ax.vlines(lags[~seasonal], 0, correlations[~seasonal], DATA, linewidth=width)
    ax.vlines(lags[seasonal], 0, correlations[seasonal], SEASONAL, linewidth=1.6)
    ax.plot(lags[seasonal], correlations[seasonal], "o", color=SEASONAL, markersize=4.5)
    ax.set_xticks(lags[seasonal])
    return finish(ax, "Autocorrelations of the differences", "lag")


def draw_spectrum(ax: Axes, subject: Subject) -> Axes:
    """See `plot_spectrum`."""
    differences, period = centre(subject.block.differences())[0], subject.period
    length = len(differences)
    n_lags = min(max(12 * period, 64), length - 1)
    covariances = np.fft.irfft(np.abs(np.fft.rfft(differences, 2 * length)) ** 2)[:n_lags]
    share = np.arange(n_lags) / n_lags
    parzen = np.where(share < 0.5, 1 - 6 * share**2 * (1 - share), 2 * (1 - share) ** 3)
    weighted = covariances * parzen
    n_points = period * -(-8 * n_lags // period)  # so that the seasonal frequencies are on the grid
    power = 2 * np.fft.rfft(weighted, n_points).real - weighted[0]
    power = np.maximum(power, max(power.max() * 1e-9, 1e-300))  # a straight line has none
    decibels = 10 * np.log10(power / np.median(power))
    cycles = np.arange(len(power)) * period / n_points
    harmonics = range(1, min(period // 2, _MAX_HARMONICS) + 1)
    for harmonic in harmonics:
        ax.axvline(harmonic, color=SEASONAL, linewidth=0.8, linestyle=":")
    ax.plot(cycles, decibels, color=DATA, linewidth=1.1)
    ax.set_xlim(0, min(period / 2, _MAX_HARMONICS + 0.5) * 1.02)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=True))
    # On too fine a scale, noise would look like peaks.
    ax.set_ylim(min(ax.get_ylim()[0], -6), max(ax.get_ylim()[1], 6))
    ax.set_ylabel("dB", fontsize=9)
    return finish(ax, "Spectrum of the differences", f"cycles per {period} values")


def draw_contributions(ax: Axes, subject: Subject, n_features: int = _N_FEATURES) -> Axes:
    """See `plot_contributions`."""
    contributions = ss.explain(subject.panel)["contribution"]
    features = contributions.drop("baseline")
    ranked = features.iloc[np.argsort(-features.abs().to_numpy(), kind="stable")]
    names = [textwrap.shorten(name, 48, placeholder="…") for name in ranked.index[:n_features]]
    sizes = ranked.iloc[:n_features].tolist()
    if len(ranked) > n_features:
        names.append(f"{len(ranked) - n_features} others")
        sizes.append(ranked.iloc[n_features:].sum())
    rows = np.arange(len(sizes))
    ax.barh(rows, sizes, 0.34, color=[SEASONAL if size > 0 else DATA for size in sizes])
    # Names above the bars leave the panel as wide as its neighbours.
    for row, name in zip(rows, names, strict=True):
        place = ax.get_yaxis_transform()
        ax.text(0.01, row - 0.22, name, transform=place, fontsize=8, va="bottom", in_layout=False)
    ax.set_ylim(len(rows) - 0.6, -0.8)
    ax.set_yticks([])
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5))
    total, baseline = contributions.sum(), contributions["baseline"]
    finish(
        ax,
        "Contributions in the forest",
        f"take the probability from {baseline:.2f} to {total:.2f}",
    )
    ax.spines["left"].set_visible(False)
    return ax
