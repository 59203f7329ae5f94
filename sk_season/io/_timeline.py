"""Settle what only a whole column of dates can tell: field order, century, unit and time zone."""

from collections.abc import Callable
from datetime import date

import numpy as np

from sk_season._messages import counted
from sk_season._typing import BoolArray, IntArray
from sk_season.io._dates import PER_YEAR, Stamp, in_order
from sk_season.io._options import FREQUENCIES, MAX_ISOLATION_YEARS, MAX_SPAN_YEARS

Describe = Callable[[int], str]  # from the position of a date to its text and place in the file

_ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
_FREQUENCY_NAMES = {unit: name for name, unit in FREQUENCIES.items()}
# A full date may well stand for a month.
_ADJECTIVES = _FREQUENCY_NAMES | {"day": "fully dated"}
_MONTHS_IN = {"year": 12, "half": 6, "quarter": 3, "month": 1, "day": 1}
_YEAR = np.timedelta64(31_556_952, "s")
# A two-digit year may lie this far ahead before it is taken for the last century's.
_YEARS_AHEAD = 10


def settle(
    stamps: list[Stamp],
    role: str | None,
    dayfirst: bool | None,
    describe: Describe,
    notes: list[str],
) -> list[Stamp]:
    """Complete dates for ``stamps``, which are distinct and in the order of the file."""
    stamps = _undo_swaps(stamps, _settle_order(stamps, dayfirst, describe, notes), describe, notes)
    stamps = _settle_numbered(stamps, role, describe, notes)
    if any(stamp.short_year for stamp in stamps):
        _check_has_year(stamps, describe)
        stamps = _with_century(stamps)
        years = [stamp.year or 0 for stamp in stamps]
        notes.append(f"Two-digit years were read as {min(years)} to {max(years)}.")
    for position, stamp in enumerate(stamps):
        try:
            _local_day(stamp)
        except ValueError:
            rule = " Weeks are read by ISO's numbering." if stamp.unit == "week" else ""
            raise ValueError(f"The calendar has no {describe(position)}.{rule}") from None
    return stamps


def _local_day(stamp: Stamp) -> date:
    year = stamp.year or 0
    if stamp.unit == "week":
        return date.fromisocalendar(year, stamp.number, 1)
    return date(year, (stamp.number - 1) * _MONTHS_IN[stamp.unit] + 1, stamp.day)


def to_moments(stamps: list[Stamp], describe: Describe) -> tuple[np.ndarray, bool]:
    """The first moment of each stamp, and whether the moments are in UTC rather than local."""
    moments = np.array([_local_day(stamp) for stamp in stamps], dtype="M8[D]").astype("M8[us]")
    seconds = np.array([stamp.seconds for stamp in stamps])
    offsets = {stamp.utc_offset for stamp in stamps}
    # Within a day a clock change repeats or skips an hour, so local times will not do.
    in_utc = len(offsets) > 1 and len(set(seconds)) > 1
    if in_utc and None in offsets:
        position = [stamp.utc_offset for stamp in stamps].index(None)
        raise ValueError(f"The time {describe(position)} has no time zone, though others have.")
    if in_utc:
        seconds = seconds - [stamp.utc_offset or 0 for stamp in stamps]
    return moments + np.round(seconds * 1e6).astype("m8[us]"), in_utc


def _settle_order(
    stamps: list[Stamp], dayfirst: bool | None, describe: Describe, notes: list[str]
) -> list[Stamp]:
    open_ones = {i: stamp for i, stamp in enumerate(stamps) if stamp.unit == "unordered"}
    if not open_ones:
        return stamps
    orders = {None: ["dmy", "mdy", "ymd"], True: ["dmy"], False: ["mdy", "ymd"]}[dayfirst]
    readings, misfits = {}, {}
    for order in orders:
        read = {i: in_order(stamp, order) for i, stamp in open_ones.items()}
        misfits[order] = [i for i, stamp in read.items() if stamp is None]
        if not misfits[order]:
            readings[order] = [read.get(i) or stamp for i, stamp in enumerate(stamps)]
    first = next(iter(open_ones))
    separator = stamps[first].separator
    if separator != "-" and min(len(misfits[o]) for o in orders[:2] if o != "ymd") < len(read) / 4:
        readings.pop("ymd", None)
    if not readings:
        faults = (
            f"{describe(misfits[o][0])} is not {_ORDER_NAMES[o]}" for o in orders if o != "ymd"
        )
        raise ValueError(f"The dates do not follow one order: {', and '.join(faults)}.")
    if len({tuple(reading) for reading in readings.values()}) == 1:
        order, reading = next(iter(readings.items()))
        # One mistyped date, such as 01/13/2020 among firsts of the month, must not turn the rest.
        other = {"dmy": "mdy", "mdy": "dmy"}.get(order, "")
        if len(misfits.get(other, ())) in (1, 2) and not _plausibility(reading)[0]:
            rest = [turned for s in open_ones.values() if (turned := in_order(s, other))]
            if len(rest) > 12 and _plausibility(rest)[0]:
                raise ValueError(
                    f"The dates look like {_ORDER_NAMES[other]}, but "
                    f"{describe(misfits[other][0])} is not. Correct it, or settle the order with "
                    "dayfirst=True or dayfirst=False."
                )
        return reading
    # Nobody writes the month first with full stops.
    merits = {o: (*_plausibility(r), separator == "." and o == "dmy") for o, r in readings.items()}
    best, second = sorted(merits, key=merits.__getitem__, reverse=True)[:2]
    if merits[best] == merits[second] or not (merits[best][0] or merits[best][2]):
        example = next(i for i in open_ones if readings[best][i] != readings[second][i])
        raise ValueError(
            f"The dates are ambiguous: {describe(example)} could be {_ORDER_NAMES[best]} or "
            f"{_ORDER_NAMES[second]}. Settle it with dayfirst=True or dayfirst=False."
        )
    if not merits[best][2]:
        notes.append(
            f"Dates were read as {_ORDER_NAMES[best]}, which makes them evenly spaced; "
            f"dayfirst={best != 'dmy'} reads them the other way."
        )
    return readings[best]


def _undo_swaps(
    written: list[Stamp], read: list[Stamp], describe: Describe, notes: list[str]
) -> list[Stamp]:
    """A spreadsheet set to the other order swaps days up to 12, and leaves the rest as text."""
    as_text = [stamp for stamp in written if stamp.unit == "unordered"]
    converted = {i: stamp for i, stamp in enumerate(written) if stamp.unit == "day"}
    changed = [i for i, stamp in converted.items() if stamp.day != stamp.number]
    if not as_text or len(changed) < 2 or any(stamp.day > 12 for stamp in converted.values()):
        return read
    if any(max(stamp.day, stamp.number) <= 12 for stamp in as_text) or _plausibility(read)[1]:
        return read
    swapped = [
        stamp._replace(number=stamp.day, day=stamp.number) if i in converted else stamp
        for i, stamp in enumerate(read)
    ]
    cause = f"A spreadsheet seems to have swapped day and month in {describe(changed[0])}"
    if not _plausibility(swapped)[1]:
        raise ValueError(f"{cause} and others. Import the original with its dates as text.")
    notes.append(f"{cause} and others. They were swapped back, which puts all dates in order.")
    return swapped


def _plausibility(stamps: list[Stamp]) -> tuple[bool, bool]:
    """Whether the days mostly fill an even spacing, and whether the file has them sorted."""
    full = [stamp for stamp in _with_century(stamps) if stamp.unit == "day"]
    days = np.array([(s.year or 0) * 372 + s.number * 31 + s.day for s in full])
    distinct, steps = np.unique(days), np.diff(days)
    if len(distinct) < 2:
        return True, True
    step = np.median(np.diff(distinct))
    is_even = len(distinct) * step >= 0.5 * (distinct[-1] - distinct[0])
    return bool(is_even), bool((steps >= 0).all() or (steps <= 0).all())


def _with_century(stamps: list[Stamp]) -> list[Stamp]:
    """Put two-digit years in the shortest run that holds them, as late as is plausible."""
    years = np.unique([stamp.year or 0 for stamp in stamps if stamp.short_year])
    if not len(years):
        return stamps
    last = int(years[np.argmax(np.diff(years, append=years[0] + 100))])
    ceiling = date.today().year + _YEARS_AHEAD
    last = ceiling - (ceiling - last) % 100
    return [
        stamp._replace(year=last - (last - (stamp.year or 0)) % 100) if stamp.short_year else stamp
        for stamp in stamps
    ]


def _check_has_year(stamps: list[Stamp], describe: Describe) -> None:
    """Jan-20, Jan-21, Jan-22 ... Feb-01 are the days of a month, not years."""
    short = [i for i, stamp in enumerate(stamps) if stamp.short_year and stamp.unit == "month"]
    months = np.array([stamps[i].number for i in short])
    if len(short) > 2 and np.mean(np.diff(months) == 0) > 0.5:
        raise ValueError(
            f"Dates such as {describe(short[0])} look like a day and a month without a year. "
            "Write the year in full."
        )


def _settle_numbered(
    stamps: list[Stamp], role: str | None, describe: Describe, notes: list[str]
) -> list[Stamp]:
    positions = [i for i, stamp in enumerate(stamps) if stamp.unit in ("numbered", "kw")]
    if not positions:
        return stamps
    numbers = {stamps[i].number for i in positions}
    several_years = len({stamps[i].year for i in positions}) > 1
    largest = max(numbers)
    if stamps[positions[0]].unit == "kw":
        unit = "quarter" if largest <= 4 else "week"
    elif role in PER_YEAR:
        unit = str(role)
    elif largest <= 4 and several_years:
        unit = "quarter" if largest > 2 else "half"
        notes.append(f"Periods numbered 1 to {largest} were read as {_FREQUENCY_NAMES[unit]}.")
    elif len(numbers) > 40:
        unit = "week"
        notes.append(f"Periods numbered up to {largest} were read as ISO weeks.")
    else:
        unit = "month"
        if several_years and largest < 12 and numbers == set(range(1, largest + 1)):
            notes.append(f"Periods numbered 1 to {largest} were read as months.")
    settled = list(stamps)
    for i in positions:
        if stamps[i].number <= PER_YEAR[unit]:
            settled[i] = stamps[i]._replace(unit=unit)
        elif stamps[i].number == 13 and role == "month" and _is_annual_average(stamps, i):
            settled[i] = stamps[i]._replace(unit="year", number=1)
        else:
            raise ValueError(f"The date {describe(i)} names a {unit} that no year has.")
    return settled


def _is_annual_average(stamps: list[Stamp], position: int) -> bool:
    """A thirteenth month is an average if most years have one, and otherwise a typing error."""
    years = {stamp.year for stamp in stamps}
    with_thirteen = {stamp.year for stamp in stamps if stamp.number == stamps[position].number}
    return len(with_thirteen) >= max(2, len(years) / 2)


def choose_frequency(
    stamps: list[Stamp], n_values: IntArray, noun: str, frequency: str | None, notes: list[str]
) -> BoolArray:
    """Which stamps to keep, given how many of ``noun`` each dates: those of the finest unit."""
    units = np.array([stamp.unit for stamp in stamps], dtype=object)
    days = [stamp for stamp in stamps if stamp.unit == "day"]
    # A spreadsheet turns the months that it understands into dates and leaves the rest as text.
    if "month" in units and all(stamp.day == 1 and not stamp.seconds for stamp in days):
        units[units == "day"] = "month"
    counts = {unit: int(n_values[units == unit].sum()) for unit in _FREQUENCY_NAMES}
    counts = {unit: count for unit, count in counts.items() if count}
    if not counts:
        raise ValueError("The dates have no values beside them.")
    if frequency is None:
        chosen = [unit for unit, count in counts.items() if count >= max(counts.values()) / 10][-1]
    elif (chosen := FREQUENCIES[frequency]) not in counts:
        found = " and ".join(_ADJECTIVES[unit] for unit in counts)
        raise ValueError(
            f'The file has {found} values, and no {frequency} ones. frequency="{frequency}" '
            "chooses among mixed periods; it does not convert them."
        )
    others = [unit for unit in counts if unit != chosen]
    if others and frequency is None:
        listed = " and ".join(
            counted(counts[unit], f"{_ADJECTIVES[unit]} {noun}") for unit in others
        )
        notes.append(
            f"Left out {listed} among the {_ADJECTIVES[chosen]} ones; "
            f'frequency="{_FREQUENCY_NAMES[others[-1]]}" reads those instead.'
        )
    return units == chosen


def check_span(moments: np.ndarray, describe: Describe, notes: list[str]) -> None:
    """Refuse dates that span too long, or that a mistyped year has put far from the rest."""
    distinct, positions = np.unique(moments, return_index=True)
    if len(distinct) < 2:
        return
    gaps = np.diff(distinct) / _YEAR
    widest = int(gaps.argmax())
    near, far = (widest, widest + 1) if widest >= len(gaps) / 2 else (widest + 1, widest)
    apart = distinct[far:] if far > near else distinct[:near]
    if apart[-1] - apart[0] < _YEAR and gaps[widest] > max(2, 10 * np.median(gaps)):
        message = (
            f"The date {describe(positions[far])} lies {gaps[widest]:,.0f} years from the nearest "
            f"other, {describe(positions[near])}. Is its year mistyped?"
        )
        if gaps[widest] > MAX_ISOLATION_YEARS:
            raise ValueError(message)
        notes.append(message)
    if gaps.sum() > MAX_SPAN_YEARS:
        raise ValueError(
            f"The dates run from {describe(positions[0])} to {describe(positions[-1])}, and the "
            f"limit is {MAX_SPAN_YEARS} years."
        )
