"""Readers of the layouts that users hold their series in, and the way back to them."""

from sk_season.panel.readers._arrays import read_matrix
from sk_season.panel.readers._familiar import as_familiar
from sk_season.panel.readers._inputs import as_panel, read_any, read_one, read_rows, width_of
from sk_season.panel.readers._layout import TOTAL, Heading, node_path
from sk_season.panel.readers._source import Source, read_source
from sk_season.panel.readers._steps import are_dates
from sk_season.panel.readers._transactions import AGGREGATES, aggregate_by_date

__all__ = [
    "AGGREGATES",
    "TOTAL",
    "Heading",
    "Source",
    "aggregate_by_date",
    "are_dates",
    "as_familiar",
    "as_panel",
    "node_path",
    "read_any",
    "read_matrix",
    "read_one",
    "read_rows",
    "read_source",
    "width_of",
]
