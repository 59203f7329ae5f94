"""What the caller settled about a file, and the limits on what is read."""

from collections.abc import Mapping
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
