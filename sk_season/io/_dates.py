"""Read one cell as a date, or as the part of a date that it holds."""

import re
from datetime import date
from typing import NamedTuple

from sk_season.io._words import MONTHS, UNITS, UTC_HOURS, WEEKDAYS, fold

# Four digits alone count as a year only within this range.
FIRST_YEAR, LAST_YEAR = 1500, 2299
PER_YEAR = {"half": 2, "quarter": 4, "month": 12, "week": 53}


class Stamp(NamedTuple):
    """A date as far as one cell tells it.

    Besides the units from "year" to "day" there are three that only the whole column can settle:
    "numbered" (2020-3: a month or a quarter), "kw" (a Dutch quarter or a German week) and
    "unordered" (01/02/2020: ``number``, ``day`` and ``year`` hold the fields as written).
    """

    unit: str
    year: int | None = None
    number: int = 1  # of the half, quarter, month or week; the month of a day
    day: int = 1
    short_year: bool = False
    seconds: float = 0.0
    utc_offset: int | None = None  # in seconds
    separator: str = ""


_TIME = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?\s*(?P<half>[ap]m)?"
    rf"\s*(?P<zone>{'|'.join(UTC_HOURS)})?"
    r"\s*(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
_TIME_ALONE = re.compile(_TIME, re.ASCII)
_DAY_AND_TIME = re.compile(rf"(?P<day>.{{6,}}?)(?:t|,?\s+){_TIME}", re.ASCII)
_ISO_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_COMPACT_DAY = re.compile(r"(\d{4})(\d\d)(\d\d)(?:t?(\d\d)(\d\d)?(\d\d)?)?", re.ASCII)
_EAST_ASIAN = re.compile(r"(\d{4})\s*[年년]\s*(\d\d?)\s*[月월](?:\s*(\d\d?)\s*[日일])?")
_FOOTNOTE = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|\b\d\))$")
_ALLOWED = re.compile(r"[\w\s.,:/'’°*()\-–]+")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FILLER = re.compile(r"de|del|of|st|nd|rd|th|er|e|eme|re|o|p|r|г")
_FIRST_WORD = re.compile(r"([^\W\d_]+)(?:-feira)?\W+(?:den |le )?(.*)")
_RANGE_MARK = re.compile(r" (?:[-–]|to|bis) |(?<=-\d\d)/(?=\d{4}-)")
# Statistics offices number the annual average after the last period of the year.
_ANNUAL_AVERAGE = {("month", 13), ("quarter", 5), ("half", 3)}


def is_day(year: int, month: int, day: int) -> bool:
    """Whether the calendar has this day."""
    try:
        date(year, month, day)
    except ValueError:
        return False
    return True


def read_time(text: str) -> tuple[float, int | None] | None:
    """Seconds since midnight and the offset from UTC of a cell such as ``14:30``."""
    match = _TIME_ALONE.fullmatch(text.lower())
    return _clock(match) if match else None


def _clock(match: re.Match[str]) -> tuple[float, int | None] | None:
    hour, minute, second = int(match["hour"]), int(match["minute"]), float(match["second"] or 0)
    if hour > (12 if match["half"] else 24) or minute > 59 or second >= 61:
        return None
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    offset = UTC_HOURS[match["zone"]] * 3600 if match["zone"] else None
    if match["sign"]:
        offset = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        offset *= -1 if match["sign"] == "-" else 1
    return hour * 3600 + minute * 60 + second, offset


def read_date(text: str) -> Stamp | None:
    """The date, year or season that a trimmed cell names; None if it names none."""
    if len(text) > 60:
        return None
    text = fold(text).strip("'")
    if len(ends := _RANGE_MARK.split(text)) == 2:
        start, end = map(_read_moment, ends)
        if start and end and {start.unit, end.unit} <= {"day", "unordered"}:
            return start
    return _read_moment(text)


def _read_moment(text: str) -> Stamp | None:
    if (match := _FIRST_WORD.fullmatch(text)) and match[1] in WEEKDAYS:
        # "mar" is also a month, so it is a weekday only if a whole day follows.
        stamp = _read_moment(match[2])
        if stamp and stamp.unit in ("day", "unordered"):
            return stamp
    if match := _DAY_AND_TIME.fullmatch(text):
        stamp, clock = _read_calendar(match["day"]), _clock(match)
        if stamp is None or clock is None or stamp.unit not in ("day", "unordered"):
            return None
        return stamp._replace(seconds=clock[0], utc_offset=clock[1])
    stamp = _read_calendar(text)
    if stamp is None and (shorter := _FOOTNOTE.sub("", text)) != text:
        return _read_calendar(shorter)
    return stamp


def _read_calendar(text: str) -> Stamp | None:
    if match := _ISO_DAY.fullmatch(text):
        return _day(*match.groups())
    if match := _COMPACT_DAY.fullmatch(text):
        stamp = _day(*match.groups()[:3])
        hour, minute, second = (int(part or 0) for part in match.groups()[3:])
        if stamp is None or hour > 24 or max(minute, second) > 59 or not _is_year(match[1]):
            return None
        return stamp._replace(seconds=hour * 3600 + minute * 60 + second)
    if re.fullmatch(r"[0-9]{6}", text):
        return _period("numbered", text[:4], text[4:]) if _is_year(text[:4]) else None
    if match := _EAST_ASIAN.fullmatch(text):
        return _day(*match.groups()) if match[3] else _period("month", match[1], match[2])
    if not _ALLOWED.fullmatch(text) or text.startswith(("-", "–")):
        return None
    if re.search(r"\(\d+\)$", text):
        return None  # a footnote, not the number of a month
    tokens = [word for word in _TOKEN.findall(text) if not _FILLER.fullmatch(word)]
    if any(token in MONTHS for token in tokens):
        return _with_month_name([token for token in tokens if token not in UNITS])
    return _without_month_name(tokens, text)


def _is_year(digits: str) -> bool:
    return FIRST_YEAR <= int(digits) <= LAST_YEAR


def _shape(tokens: list[str]) -> str:
    """A letter for each token: Year, Number, Month name, Unit, or ? for anything else."""

    def letter(token: str) -> str:
        if token.isascii() and token.isdigit():
            return {1: "N", 2: "N", 4: "Y"}.get(len(token), "?")
        if token in MONTHS:
            return "M"
        return "U" if token in UNITS or token == "kw" else "?"

    return "".join(map(letter, tokens))


def _day(year: str, month: str | int, day: str) -> Stamp | None:
    short = len(year) <= 2
    if not is_day(int(year) + 2000 * short, int(month), int(day)):
        return None
    return Stamp("day", int(year), int(month), int(day), short)


def _period(unit: str, year: str | None, number: str | int) -> Stamp | None:
    if (unit, int(number)) in _ANNUAL_AVERAGE or (unit == "year" and int(number) <= 1 and year):
        unit, number = "year", 1
    elif unit in ("year", "day", "hour", "minute") or not 1 <= int(number) <= PER_YEAR.get(
        unit, 53
    ):
        return None
    if year is None:
        return Stamp(unit, None, int(number))
    if year == "0000":
        return None
    return Stamp(unit, int(year), int(number), short_year=len(year) <= 2)


def _with_month_name(tokens: list[str]) -> Stamp | None:
    shape = _shape(tokens)
    months = [MONTHS[token] for token in tokens if token in MONTHS]
    numbers = [token for token in tokens if token not in MONTHS]
    if shape in ("M", "MY", "YM", "MN", "NM"):
        return _period("month", numbers[0] if numbers else None, months[0])
    if shape in ("NMY", "MNY", "NMN", "MNN"):
        return _day(numbers[1], months[0], numbers[0])
    if shape == "YMN":
        return _day(numbers[0], months[0], numbers[1])
    if shape in ("MM", "MMY", "YMM"):  # Jan-Mar 2020
        length = months[1] - months[0] + 1
        unit = {3: "quarter", 6: "half", 12: "year"}.get(length)
        if unit and months[1] % length == 0:
            return _period(unit, numbers[0] if numbers else None, months[1] // length)
    return None


def _without_month_name(tokens: list[str], text: str) -> Stamp | None:
    roman = any(token in _ROMAN for token in tokens)
    tokens = [str(_ROMAN.index(token) + 1) if token in _ROMAN else token for token in tokens]
    shape = _shape(tokens)
    numbers = [token for token, letter in zip(tokens, shape, strict=True) if letter in "YN"]
    if shape.count("U") == 1:
        unit = UNITS.get(tokens[shape.index("U")], "kw")
        if shape in ("UY", "YU"):
            return (
                Stamp("year", int(numbers[0])) if unit == "year" and _is_year(numbers[0]) else None
            )
        if shape in ("UN", "NU"):
            return _period(unit, None, numbers[0])
        year_first = shape == "NUN" and (len(numbers[0]) == 2 and len(numbers[1]) == 1)
        if shape in ("YUN", "YNU") or year_first:
            return _period(unit, numbers[0], numbers[1])
        if shape in ("UNY", "NUY") or (shape in ("UNN", "NUN") and len(numbers[1]) == 2):
            return _period(unit, numbers[1], numbers[0])
        return None
    if shape == "Y":
        return Stamp("year", int(numbers[0])) if _is_year(numbers[0]) else None
    if shape == "N" and roman:
        return _period("numbered", None, numbers[0])
    if shape in ("YN", "NY"):
        year, number = numbers if shape == "YN" else numbers[::-1]
        iso = re.match(r"\d{4}-\d\d", text) is not None
        if iso and int(number) > 12:
            return None
        return _period("month" if iso else "numbered", year, number)
    if shape == "YNN":
        return _day(*numbers)
    if shape in ("NNY", "NNN") and (match := re.match(r"\d+\s?([./\- ])", text)):
        first, second, third = map(int, numbers)
        stamp = Stamp("unordered", third, first, second, shape == "NNN", separator=match[1])
        if len(numbers[2]) > 1 and any(in_order(stamp, order) for order in ("dmy", "mdy", "ymd")):
            return stamp
    return None


def in_order(stamp: Stamp, order: str) -> Stamp | None:
    """An unordered stamp read as "dmy", "mdy" or "ymd"; None if there is no such day."""
    if order == "ymd" and not stamp.short_year:
        return None
    fields = dict(zip(order, (stamp.number, stamp.day, stamp.year or 0), strict=True))
    if not is_day(fields["y"] + 2000 * stamp.short_year, fields["m"], fields["d"]):
        return None
    return stamp._replace(unit="day", year=fields["y"], number=fields["m"], day=fields["d"])
