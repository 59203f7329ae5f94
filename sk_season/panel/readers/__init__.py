"""Readers of the layouts that users hold their series in."""

from sk_season.panel.readers._inputs import as_panel, read_any, read_one, read_rows, width_of

__all__ = ["as_panel", "read_any", "read_one", "read_rows", "width_of"]
