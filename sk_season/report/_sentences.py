"""A verdict in one plain sentence."""

from collections.abc import Sequence
from typing import Any

from sk_season._notes import listed
from sk_season.report._cells import format_pvalue
from sk_season.report._seasons import Season

# A p-value within this factor of alpha, on either side, makes a close call.
_CLOSE = 5
_ADJECTIVES = {"day": "daily", "week": "weekly", "month": "monthly", "year": "yearly"}
_PREPOSITIONS = {"day": "at", "week": "on", "month": "on the", "year": "in", "cycle": "at"}


def found_among(seasons: Sequence[Season]) -> list[Season]:
    return [season for season in seasons if season.strength]


def strongest(seasons: Sequence[Season]) -> Season | None:
    return max(found_among(seasons), key=lambda season: float(season.strength), default=None)


def _pattern(season: Season) -> str:
    adjective = _ADJECTIVES.get(season.name)
    return f"a {adjective} pattern" if adjective else f"a cycle of {season.period:g} steps"


def _when(season: Season, place: str) -> str:
    return f"{_PREPOSITIONS[season.name]} {place}"


def patterns(seasons: Sequence[Season]) -> str:
    """Such as "a weekly pattern that peaks on Sat and a yearly pattern that peaks in Dec"."""
    found = found_among(seasons)
    return listed([f"{_pattern(one)} that peaks {_when(one, one.peak)}" for one in found])


def verdict_sentence(result: Any, seasons: Sequence[Season], alpha: float) -> str:
    """For a row of `detect`, as a named tuple."""
    if result.verdict == "untestable":
        return f"Could not be tested: {result.note}."
    pvalue = result.pvalue_negative if result.verdict == "negative" else result.pvalue
    evidence = f"p = {format_pvalue(pvalue)}"
    if alpha / _CLOSE < pvalue < alpha * _CLOSE:
        evidence += ", a close call"
    if result.verdict == "negative":
        return (
            "Negative seasonality: it has less of a pattern than chance would give, as "
            f"over-adjustment leaves ({evidence})."
        )
    if result.verdict == "none":
        return f"Not seasonal: no repeating pattern stands out from chance ({evidence})."
    found = found_among(seasons)
    if len(found) != 1:
        return f"Seasonal: it has {patterns(found) or 'a repeating pattern'} ({evidence})."
    (season,) = found
    return (
        f"Seasonal: {_pattern(season)} peaks {_when(season, season.peak)}, spans "
        f"{season.amplitude}, and makes {float(season.strength):.0%} of the variation around the "
        f"trend ({evidence})."
    )
