"""Turn series in any pandas layout into arrays: their dates, gaps and padding."""

from sk_season.panel._blocks import ANNUAL, MIN_CYCLES, ROUNDING, Block, split_into_blocks
from sk_season.panel._gaps import MAX_GAP_SHARE, fill_gaps
from sk_season.panel._grid import Grid
from sk_season.panel._mapping import map_series
from sk_season.panel._panel import Panel, PanelStream, from_blocks, with_periods
from sk_season.panel._parallel import map_panel
from sk_season.panel._wide import Wide, read_wide, rows_of, with_rows
from sk_season.panel._windows import count_gaps, last_years_of
from sk_season.panel.readers import as_panel, read_any, read_one, read_rows, width_of

__all__ = [
    "ANNUAL",
    "MAX_GAP_SHARE",
    "MIN_CYCLES",
    "ROUNDING",
    "Block",
    "Grid",
    "Panel",
    "PanelStream",
    "Wide",
    "as_panel",
    "count_gaps",
    "fill_gaps",
    "from_blocks",
    "last_years_of",
    "map_panel",
    "map_series",
    "read_any",
    "read_one",
    "read_rows",
    "read_wide",
    "rows_of",
    "split_into_blocks",
    "width_of",
    "with_periods",
    "with_rows",
]
