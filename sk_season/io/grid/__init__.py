"""From bytes to a grid of cells: archives, workbooks, encodings, separators and quotes."""

from sk_season.io.grid._encoding import as_utf8
from sk_season.io.grid._grid import Grid
from sk_season.io.grid._source import load_grids, read_bytes

__all__ = ["Grid", "as_utf8", "load_grids", "read_bytes"]
