"""From a cell to a date or a number: alone, and then with the evidence of its whole column."""

from sk_season.io.cells._cells import Cells, tidy
from sk_season.io.cells._dates import PER_YEAR, Stamp, read_date, read_formatted, with_time
from sk_season.io.cells._numbers import Kind, read_number
from sk_season.io.cells._timeline import Timeline, read_numeric_dates
from sk_season.io.cells._values import Values, note_missing_codes

__all__ = ["PER_YEAR", "Cells", "Kind", "Stamp", "Timeline", "Values", "note_missing_codes", "tidy"]
__all__ += ["read_date", "read_formatted", "read_number", "read_numeric_dates", "with_time"]
