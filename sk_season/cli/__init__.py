"""The ``sk-season`` command."""

from sk_season.cli._main import main

__all__ = ["main"]
