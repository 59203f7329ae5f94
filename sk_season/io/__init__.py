"""Read series from files. A file passes three rooms: ``grid``, ``cells`` and ``layout``."""

from sk_season.io._options import Options
from sk_season.io._read import read_series

__all__ = ["Options", "read_series"]
