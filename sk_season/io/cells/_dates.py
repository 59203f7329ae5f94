"""Read one cell as a date, or as the part of a date that it holds."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from sk_season.calendar.names import ERAS, UTC_HOURS
from sk_season.io.cells.words import MONTHS, UNITS, WEEKDAYS, fold

YEARS = range(1500, 2300)  # four digits alone count as a year only within this range
PER_YEAR = {"half": 2, "quarter": 4, "month": 12, "week": 53}

_TIME = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?\s*(?P<half>[ap]m)?"
    rf"\s*(?P<zone>{'|'.join(UTC_HOURS)})?\s*(?:(?P<hours>[+-]\d\d):?(?P<minutes>\d\d)?)?"
)
_DAY_AND_TIME = re.compile(rf"(?P<day>.{{6,}}?)(?:t|,?\s+)(?P<time>{_TIME})", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(?:(\d\d)(?:t?(\d\d)(\d\d)?(\d\d)?)?)?", re.ASCII)
_EAST_ASIAN = str.maketrans("年년第日일一二三四", "     1234")
_ERA_YEAR = re.compile(rf"^({'|'.join(ERAS)})\s*(\d+|元)(?=\s*年)")
_FOOTNOTE = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|\b\d\))$")
# Signs that no date has, and a number in brackets, which is a footnote and not that of a month.
_FOREIGN = re.compile(r"[^\w\s.,:/'’°*()\-–]|^[-–]|\(\d+\)$")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FILLER = re.compile(r"de|del|of|st|nd|rd|th|er|e|eme|re|o|p|r|г|года")
_FIRST_WORD = re.compile(r"([^\W\d_]+)(?:-feira)?\W+(?:den |le )?(.*)")
_RANGE_MARK = re.compile(r" (?:[-–]|to|bis) |(?<=-\d\d)/(?=\d{4}-)")
# From the shapes of the tokens (Year, Number, Month name, Unit) to what each is: the year, the
# number of a period, its unit, the day, or the last of a range of months.
_FIELDS = {
    **{"M": "n", "MY": "ny", "YM": "yn", "MN": "ny", "NM": "yn", "MM": "nl", "MMY": "nly"},
    **{"YMM": "ynl", "NMY": "dny", "MNY": "ndy", "NMN": "dny", "MNN": "ndy", "YMN": "ynd"},
    **{"Y": "y", "UY": "uy", "YU": "yu", "UN": "un", "NU": "nu", "YUN": "yun", "YNU": "ynu"},
    **{"UNY": "uny", "NUY": "nuy", "UNN": "uny", "NUN": "nuy", "YN": "yn", "NY": "ny"},
    **{"YNN": "ynd", "YNUN": "ynud"},
}
# Statistics offices number the annual average after the last period of the year.
_WHOLE_YEAR = {("month", 13), ("quarter", 5), ("half", 3), ("year", 0), ("year", 1)}


class Stamp(NamedTuple):
    """A date as far as one cell tells it.

    Besides the units from "year" to "day" there are three that only the whole column can settle:
    "numbered" (2020-3: a month or a quarter), "kw" (a Dutch quarter or a German week) and
    "unordered" (01/02/2020: the fields as written). A "step" has a number and no date.
    """

    unit: str
    year: int | None = None
    number: int = 1  # of the half, quarter, month or week; the month of a day
    day: int = 1
    short_year: bool = False
    seconds: float = 0.0
    utc_offset: int | None = None  # in seconds
    separator: str = ""

    @property
    def is_day(self) -> bool:
        """Whether it names a day, and not a longer period."""
        return self.unit in ("day", "unordered")

    def in_order(self, order: str) -> "Stamp | None":
        """The day, with ``number``, ``day`` and ``year`` read as "dmy", "mdy" or "ymd", if any."""
        at = dict(zip(order, (self.number, self.day, self.year or 0), strict=True))
        with suppress(ValueError):
            if date(at["y"] + 2000 * self.short_year, at["m"], at["d"]):
                day = self._replace(unit="day", year=at["y"], number=at["m"], day=at["d"])
                return day if self.short_year or order != "ymd" else None
        return None


def stamp_of(moment: datetime) -> Stamp:
    """The stamp of a day and its time."""
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
    offset = None if (shift := moment.utcoffset()) is None else int(shift.total_seconds())
    return Stamp("day", moment.year, moment.month, moment.day, False, seconds, offset)


def read_formatted(text: str, form: str) -> Stamp | None:
    """A cell by the codes of ``strptime``, and ``%q`` for a quarter; None if it does not fit."""
    codes = set(re.findall("%(.)", form := form.replace("%Y", "%G") if "%V" in form else form))
    if codes & set("VUW") and not codes & set("aAuw"):  # strptime wants a day of each week
        text, form = f"{text} {int('U' not in codes)}", f"{form} %w"
    try:
        stamp = stamp_of(datetime.strptime(text, form.replace("%q", "%m")))
    except (ValueError, re.error):
        return None
    stamp = stamp._replace(year=(stamp.year or 0) % 100, short_year=True) if "y" in codes else stamp
    unit = "quarter" if "q" in codes else "month" if codes & set("mbB") else "year"
    return stamp if codes & set("djVUW") else stamp._replace(unit=unit)


def with_time(day: Stamp | None, text: str) -> Stamp | None:
    """A day at the time of a cell such as ``14:30``; None unless both are what they should be."""
    if not day or not day.is_day or not (match := re.fullmatch(_TIME, text.lower(), re.ASCII)):
        return None
    hour, minute, second = int(match["hour"]), int(match["minute"]), float(match["second"] or 0)
    if hour > (12 if match["half"] else 24) or minute > 59 or second >= 61:
        return None
    hour = hour % 12 + 12 * (match["half"] == "pm") if match["half"] else hour
    offset = UTC_HOURS[match["zone"]] * 3600 if match["zone"] else None
    if hours := match["hours"]:
        offset = int(hours) * 3600 + int(hours[0] + (match["minutes"] or "0")) * 60
    return day._replace(seconds=hour * 3600 + minute * 60 + second, utc_offset=offset)


def read_date(text: str) -> Stamp | None:
    """The date, year or season that a trimmed cell names; None if it names none."""
    if len(text) > 60:
        return None
    if _ISO.fullmatch(text):
        with suppress(ValueError):
            return stamp_of(datetime.fromisoformat(text))
    if not (text := fold(text).strip("'")).isascii():
        text = _ERA_YEAR.sub(lambda era: str(ERAS[era[1]] + int(era[2].replace("元", "1"))), text)
        text = text.translate(_EAST_ASIAN)
    if len(ends := _RANGE_MARK.split(text)) == 2:
        start, end = map(_read_moment, ends)
        if start and end and start.is_day and end.is_day:
            return start
    return _read_moment(text)


def _read_moment(text: str) -> Stamp | None:
    # "mar" is also a month, so it is a weekday only if a whole day follows.
    match = _FIRST_WORD.fullmatch(text)
    if match and match[1] in WEEKDAYS and (stamp := _read_moment(match[2])) and stamp.is_day:
        return stamp
    if match := _DAY_AND_TIME.fullmatch(text):
        return with_time(_read_calendar(match["day"]), match["time"])
    return _read_calendar(text) or _read_calendar(_FOOTNOTE.sub("", text))


def _shape(token: str) -> str:
    if token.isascii() and token.isdigit():
        return {1: "N", 2: "N", 4: "Y"}.get(len(token), "?")
    return "M" if token in MONTHS else "U" if token in UNITS or token == "kw" else "?"


def _read_calendar(text: str) -> Stamp | None:
    if (match := _COMPACT.fullmatch(text)) and int(match[1]) in YEARS:
        stamp = _read_calendar(" ".join(filter(None, match.groups()[:3])))
        return with_time(stamp, ":".join(match.groups("00")[3:])) if match[4] else stamp
    if _FOREIGN.search(text):
        return None
    tokens = [word for word in re.findall(r"[0-9]+|[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
    if any(token in MONTHS for token in tokens):
        tokens = [token for token in tokens if token not in UNITS]
    elif len(tokens) == 1 and tokens[0] in _ROMAN:
        return Stamp("numbered", None, _ROMAN.index(tokens[0]) + 1)
    else:
        tokens = [str(_ROMAN.index(token) + 1) if token in _ROMAN else token for token in tokens]
    shape = "".join(map(_shape, tokens))
    if shape in ("NNY", "NNN") and (match := re.match(r"\d+\s?([./\- ])", text)) and tokens[2][1:]:
        first, second, third = map(int, tokens)
        stamp = Stamp("unordered", third, first, second, shape == "NNN", separator=match[1])
        return stamp if any(map(stamp.in_order, ("dmy", "mdy", "ymd"))) else None
    if shape in ("UNN", "NUN") and len(tokens[2]) == 1:  # 20Q3 has its year first
        shape = "YUN" if shape == "NUN" and len(tokens[0]) == 2 else "?"
    is_month = "M" in shape or re.match(r"\d{4}-\d\d", text)
    fields = dict(zip(_FIELDS.get(shape, ""), tokens, strict=False))
    return _from_fields(fields, "month" if is_month else "numbered") if fields else None


def _from_fields(fields: dict[str, str], unit: str) -> Stamp | None:
    at = {field: MONTHS.get(token) or int(token) for field, token in fields.items() if field != "u"}
    year, is_short = at.get("y"), len(fields.get("y", "none")) <= 2
    unit = UNITS.get(fields["u"], "kw") if "u" in fields else unit
    if "n" not in at:
        return Stamp("year", year) if year in YEARS and unit in ("year", "numbered") else None
    if "d" in at:
        day = Stamp("day", year, at["n"], at["d"], is_short).in_order("mdy")
        return day if unit in ("month", "numbered") else None
    if "l" in at:  # Jan-Mar
        length = at["l"] - at["n"] + 1
        unit = {3: "quarter", 6: "half", 12: "year"}.get(length, "")
        at["n"] = at["l"] // length if unit and at["l"] % length == 0 else 99
    # 2012-13 is a fiscal year.
    if (unit, at["n"]) in _WHOLE_YEAR and fields.keys() & "ul" and (year or unit != "year"):
        unit, at["n"] = "year", 1
    elif not 1 <= at["n"] <= (PER_YEAR | {"numbered": 53, "kw": 53}).get(unit, 0):
        return None
    return None if fields.get("y") == "0000" else Stamp(unit, year, at["n"], short_year=is_short)
