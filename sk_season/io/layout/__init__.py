"""From a grid to a layout, which says where its dates, names and values are, and to its series."""

from sk_season.io.layout._sheets import read_sheets, survey

__all__ = ["read_sheets", "survey"]
