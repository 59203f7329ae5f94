"""What the page shows of each season of each series."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sk_season._typing import FloatArray
from sk_season.detection import Profile, Survey, season_places
from sk_season.panel import Panel, fill_gaps, rows_of, same_dates
from sk_season.report._cells import format_pvalue, format_size
from sk_season.report._lines import Numbering
from sk_season.report._packing import pack
from sk_season.stats.seasons import bin_means, trend
from sk_season.stats.spectra import lag_window_spectrum

# A spectrum shows six seasonal frequencies, which is all that monthly data have.
_HIGHEST_CYCLE = 6.5
POINTS_PER_CYCLE = 20
# The spectrum of a series in which no period was found is drawn as if it had this one.
STAND_IN_PERIOD = 12
_FEWEST_VALUES = 4
_ONLY_ALONE = "enough alone, but not among so many tests"


class Season(NamedTuple):
    """One season of one series. What only a season that was found has is "" for the others."""

    name: str
    period: float | None
    verdict: str
    pvalue: str
    strength: str
    amplitude: str
    peak: str
    trough: str
    note: str
    #: The number of the profile's labels in the page, and its packed effects.
    labels: int | None
    profile: str
    #: The standard deviation around the trend and the shorter seasons, against which a profile of
    #: chance is drawn.
    spread: float
    spectrum: str


def as_found(survey: Survey) -> pd.DataFrame:
    """The survey's seasons, of which none contradicts the verdict on its series.

    A season that passes alone may not pass once its series' seasons share the level, or after a
    correction for the number of series. Its verdict is then "none".
    """
    seasons = survey.seasons.assign(season=survey.seasons.index.get_level_values(-1))
    seasons = seasons.reset_index(drop=True)
    overall = survey.verdicts["verdict"].to_numpy()[seasons["row"]]
    own = seasons["verdict"].to_numpy()
    stands = (own == overall) | (own == "untestable")
    reasons = np.where(own == "untestable", seasons["note"], "")
    notes = np.where((own == "seasonal") & ~stands, _ONLY_ALONE, reasons)
    return seasons.assign(verdict=np.where(stands, own, "none"), note=notes)


def describe_seasons(panel: Panel, seasons: pd.DataFrame, labels: Numbering) -> list[list[Season]]:
    """For the series as they were tested, and their table from `as_found`."""
    described: list[list[Season]] = [[] for _ in range(len(panel))]
    drawn = _draw(panel, seasons, labels)
    for number, one in enumerate(seasons.itertuples()):
        is_found = one.verdict == "seasonal" and one.profile is not None
        sizes = (f"{one.strength:.2f}", format_size(one.amplitude), one.peak, one.trough)
        strength, amplitude, peak, trough = sizes if is_found else ("", "", "", "")
        described[one.row].append(
            Season(
                one.season,
                None if np.isnan(one.period) else round(one.period, 2),
                one.verdict,
                "" if np.isnan(one.pvalue) else format_pvalue(one.pvalue),
                strength,
                amplitude,
                peak,
                trough,
                one.note,
                *drawn.get(number, (None, "", 0.0, "")),
            )
        )
    return described


_Drawn = tuple[int | None, str, float, str]


def _draw(panel: Panel, seasons: pd.DataFrame, labels: Numbering) -> dict[int, _Drawn]:
    """The last four fields of `Season`, by the row of ``seasons``."""
    groups = np.empty(len(panel), dtype=np.int64)
    for number, rows in enumerate(same_dates(panel)):
        groups[rows] = number
    rows = seasons["row"].to_numpy()
    is_found = (seasons["verdict"] == "seasonal").to_numpy()
    profiles = np.where(is_found, seasons["profile"].to_numpy(), None)
    tested = seasons.assign(group=groups[rows], period=seasons["period"].fillna(0))[
        (seasons["verdict"] != "untestable") & (panel.lengths[rows] >= _FEWEST_VALUES)
    ]
    drawn: dict[int, _Drawn] = {}
    # By series, the sum of the seasons found so far, which are the shorter ones.
    shorter: dict[int, FloatArray] = {}
    is_one_of_several = np.bincount(rows)[rows] > 1
    batches = tested.groupby(["group", "period", "season"]).indices
    for (_, period, name), alike in sorted(batches.items()):
        numbers = tested.index.to_numpy()[alike]
        values = rows_of(panel, rows[numbers])
        scales = np.nanmax(abs(values), axis=1, keepdims=True)
        filled = fill_gaps(values / scales)
        spectra = 20 * np.log10(scales) + lag_window_spectrum(
            np.diff(filled), period or STAND_IN_PERIOD, _HIGHEST_CYCLE, POINTS_PER_CYCLE
        )
        shown: list[tuple[int | None, str, float]] = [(None, "", 0.0)] * len(numbers)
        if period:
            rest, own = values / scales - trend(filled, round(period)), profiles[numbers]
            places = season_places(panel, rows[numbers[0]], name, period)
            for position in np.flatnonzero(is_one_of_several[numbers]):
                row = rows[numbers[position]]
                rest[position] -= shorter.get(row, 0) / scales[position]
                if own[position]:
                    pattern = np.nan_to_num(own[position].effects)[places.places]
                    shorter[row] = shorter.get(row, 0) + pattern
            if (lacking := pd.isna(own)).any():
                # What a season that was not found looks like: the plain mean at each place.
                means = bin_means(rest[lacking], places.places, len(places.labels))
                means = (means - np.nanmean(means, axis=1, keepdims=True)) * scales[lacking]
                for position, effects in zip(np.flatnonzero(lacking), means, strict=True):
                    own[position] = Profile(places.labels, effects)
            spreads = np.nanstd(rest, axis=1) * scales[:, 0]
            shown = _pack_profiles(own.tolist(), spreads, labels)
        for number, profile, spectrum in zip(
            numbers.tolist(), shown, pack(spectra, 1), strict=True
        ):
            drawn[number] = (*profile, spectrum)
    return drawn


def _pack_profiles(
    profiles: list[Profile], spreads: FloatArray, labels: Numbering
) -> list[tuple[int | None, str, float]]:
    packed: list[tuple[int | None, str, float]] = [(None, "", 0.0)] * len(profiles)
    numbers = np.array([labels[tuple(profile.labels)] for profile in profiles])
    for number in np.unique(numbers).tolist():
        rows = np.flatnonzero(numbers == number).tolist()
        texts = pack(np.array([profiles[row].effects for row in rows]), 2)
        for row, text in zip(rows, texts, strict=True):
            packed[row] = number, text, float(f"{spreads[row]:.3g}")
    return packed
