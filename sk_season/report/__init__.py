"""One page that shows every series, and the wording that it shares with the command."""

from sk_season.report._adjustments import adjustment_page
from sk_season.report._cells import format_column, is_number_column, summarise_verdicts
from sk_season.report._verdicts import survey_page
from sk_season.report._write import write_report

__all__ = [
    "adjustment_page",
    "format_column",
    "is_number_column",
    "summarise_verdicts",
    "survey_page",
    "write_report",
]
