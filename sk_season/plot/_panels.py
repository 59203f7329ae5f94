"""Draw the panels of the diagnostic figure."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from sk_season._typing import FloatArray
from sk_season.detection import explain
from sk_season.plot._style import DATA, MUTED, SEASONAL, finish, label_places, label_times
from sk_season.plot._subject import Season, Subject
from sk_season.stats.basic import autocorrelations
from sk_season.stats.spectra import lag_window_spectrum

N_FEATURES = 6
# Beyond this many, marks of seasonal frequencies would hide the spectrum.
_MAX_HARMONICS = 26
_POINTS_PER_CYCLE = 96
# The line of one season is a few millimetres wide, and more points would blot it.
_MOST_CYCLES, _RUNS_OF_CYCLES = 60, 20
# A trend is the mean over the longest season that the series has this many cycles of.
_CYCLES_FOR_TREND = 8


def draw_series(ax: Axes, subject: Subject) -> Axes:
    """The values, with gaps left open, and their trend."""
    length = len(subject.values)
    # A month is no whole number of weeks, so its mean would keep some of theirs.
    widths = [round(one.length) for one in subject.seasons if one.name != "month"]
    fitting = [width for width in widths if _CYCLES_FOR_TREND * width <= length]
    thickness, opacity = np.clip(600 / length, 0.4, 0.9), np.clip(5000 / length, 0.45, 1)
    ax.plot(subject.times, subject.values, color=DATA, linewidth=thickness, alpha=opacity)
    smooth = subject.trend(max(fitting, default=subject.period))
    ax.plot(subject.times, smooth, color=SEASONAL, linewidth=1.3)
    label_times(ax, subject.times)
    return finish(ax, "Series and trend")


def draw_subseries(ax: Axes, subject: Subject) -> Axes:
    """See `plot_subseries`."""
    cycles, places, labels = subject.places(subject.season)
    deviations = pd.Series(subject.values - subject.trend(subject.period))
    n_cycles = cycles.max() + 1
    runs = cycles * _RUNS_OF_CYCLES // n_cycles if n_cycles > _MOST_CYCLES else cycles
    table = deviations.groupby([places, runs]).mean().unstack()
    x = table.index.to_numpy()[:, None] + np.linspace(-0.38, 0.38, table.shape[1])
    # One line with a break between seasons stays quick to draw at a period of 365.
    x, y = (np.pad(one, ((0, 0), (0, 1)), constant_values=np.nan) for one in (x, table.to_numpy()))
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.plot(x.ravel(), y.ravel(), color=DATA, linewidth=0.7, alpha=0.75)
    means = deviations.groupby(places).mean()
    ax.hlines(means, means.index - 0.45, means.index + 0.45, SEASONAL, linewidth=2, zorder=3)
    label_places(ax, subject.season.name, labels)
    return finish(ax, "Season by season, less the trend")


def draw_autocorrelations(ax: Axes, subject: Subject) -> Axes:
    """See `plot_autocorrelations`. The lags of a day reach a week, if that was tested too."""
    differences, period = subject.differences, subject.period
    length = differences.shape[1]
    week = max((round(one.length) for one in subject.seasons if one.name == "week"), default=0)
    reach = max(3 * period, week) + period // 2
    lags = np.arange(1, min(max(reach, 20), length - 1) + 1)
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
    return draw_spectra(ax, subject.season, [("", subject.differences, DATA)])


def draw_spectra(ax: Axes, season: Season, lines: list[tuple[str, FloatArray, str]]) -> Axes:
    """Around the frequencies of one season, in decibels above the median of the last line.

    Each line has a label, differences in shape (1, n) and a colour.
    """
    highest = min(season.length / 2, _MAX_HARMONICS + 0.5)
    for harmonic in range(1, int(highest) + 1):
        ax.axvline(harmonic, color=SEASONAL, linewidth=0.8, linestyle=":")
    stacked = np.vstack([differences for _, differences, _ in lines])
    spectra = lag_window_spectrum(stacked, season.length, highest, _POINTS_PER_CYCLE)
    cycles = np.arange(spectra.shape[1]) / _POINTS_PER_CYCLE
    for (label, _, colour), decibels in zip(lines, spectra - np.median(spectra[-1]), strict=True):
        ax.plot(cycles, decibels, color=colour, linewidth=1.1, label=label)
    ax.set_xlim(0, highest * 1.02)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=True))
    # On too fine a scale, noise would look like peaks.
    ax.set_ylim(min(ax.get_ylim()[0], -6), max(ax.get_ylim()[1], 6))
    ax.set_ylabel("dB", fontsize=9)
    return finish(ax, "Spectrum of the differences", f"cycles per {season.unit}")


def draw_contributions(ax: Axes, subject: Subject, n_features: int = N_FEATURES) -> Axes:
    """See `plot_contributions`."""
    # A period that a search found is passed on, so that there is no second search.
    period = None if subject.by_calendar else subject.period
    contributions = explain(subject.panel, period, model=subject.model)["contribution"]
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
