"""Read series from the files that analysts download or save."""

from sk_season.io._read import read_series

__all__ = ["read_series"]
