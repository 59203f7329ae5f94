"""What the caller settled about a file, and the limits on what is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

MAX_BYTES = 500_000_000
MAX_CELLS = 50_000_000
MAX_SPAN_YEARS = 500
# Dates of a single year that lie further than this from all others are taken for a typing error.
MAX_ISOLATION_YEARS = 25

FREQUENCIES = {
    "annual": "year",
    "half-yearly": "half",
    "quarterly": "quarter",
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
}


# Cells to which the caller gives a value: NaN or zero.
Marks = Mapping[str, float]


@dataclass(frozen=True)
class Options:
    """The arguments of ``read_series`` that bear on one table."""

    decimal: str | None = None
    dayfirst: bool | None = None
    frequency: str | None = None
    id_col: tuple[str, ...] = ()
    time_col: str | None = None
    value_col: str | None = None


def check_cells(count: int, what: str) -> None:
    """Refuse a table before it is allocated."""
    if count > MAX_CELLS:
        raise ValueError(
            f"{what} has {count:,} cells, and the limit is {MAX_CELLS:,}. Split it into parts."
        )


def quote(text: object, width: int = 60) -> str:
    """Text from a file, fit for a one-line message."""
    text = str(text)
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def quote_some(texts: Iterable[object], limit: int = 5) -> str:
    """The first few distinct ``texts``, quoted, with a count of the rest."""
    distinct = list(dict.fromkeys(texts))
    listed = ", ".join(map(quote, distinct[:limit]))
    return listed if len(distinct) <= limit else f"{listed} and {len(distinct) - limit:,} more"


def counted(count: int, noun: str) -> str:
    """``"1 value"`` or ``"2 values"``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
