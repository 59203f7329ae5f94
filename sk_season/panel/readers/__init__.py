"""Readers of the layouts that users hold their series in, and the way back to them."""

from sk_season.panel.readers._arrays import read_matrix
from sk_season.panel.readers._familiar import as_familiar
from sk_season.panel.readers._foreign import is_dask_frame
from sk_season.panel.readers._frames import LONG_COLUMNS
from sk_season.panel.readers._inputs import as_panel, read_any, read_one, read_rows, width_of
from sk_season.panel.readers._layout import TOTAL, Heading, node_path
from sk_season.panel.readers._parts import (
    GROUP_ROWS,
    LongParts,
    add_counts,
    count_rows,
    read_group,
    split_by_group,
)
from sk_season.panel.readers._source import Source, read_source
from sk_season.panel.readers._steps import are_dates
from sk_season.panel.readers._transactions import AGGREGATES, aggregate_by_date

__all__ = [
    "AGGREGATES",
    "GROUP_ROWS",
    "LONG_COLUMNS",
    "TOTAL",
    "Heading",
    "LongParts",
    "Source",
    "add_counts",
    "aggregate_by_date",
    "are_dates",
    "as_familiar",
    "as_panel",
    "count_rows",
    "is_dask_frame",
    "node_path",
    "read_any",
    "read_group",
    "read_matrix",
    "read_one",
    "read_rows",
    "read_source",
    "split_by_group",
    "width_of",
]
