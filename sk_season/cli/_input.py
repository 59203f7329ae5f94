"""Read the file that a command was given."""

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import Any

import sk_season as ss
from sk_season.cli._folder import read_folder
from sk_season.cli._options.reading import READING_OPTIONS
from sk_season.cli._output import check_target
from sk_season.cli._progress import stopwatch


def read_input(arguments: Namespace) -> tuple[Any, list[str]]:
    """The series, with the one-line reading in their ``attrs``, and the notes on them."""
    inputs = [arguments.file, getattr(arguments, "hierarchy", None)]
    check_target("--output", arguments.output, (".csv", ".json"), inputs)
    check_target("--report", getattr(arguments, "report", None), (".html", ".htm"), inputs)
    options = {name: getattr(arguments, name) for name in READING_OPTIONS}
    with _quiet_libraries(), stopwatch("Reading", arguments.progress), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        if arguments.file.is_dir():
            whole = arguments.command != "detect" or bool(arguments.report)
            return _read_parts(arguments.file, options, whole=whole)
        frame = ss.read_series(arguments.file, **options)
    return frame, frame.attrs.pop("notes")


@contextmanager
def _quiet_libraries() -> Iterator[None]:
    """Let only Python write to the error stream: Rust prints a panic before it is caught."""
    stream = sys.__stderr__
    if stream is None or stream is not sys.stderr:  # a caller has redirected it
        yield
        return
    spelling: dict[str, Any] = {"encoding": stream.encoding, "errors": stream.errors}
    with open(os.dup(2), "w", **spelling) as shown, Path(os.devnull).open("wb") as hidden:
        os.dup2(hidden.fileno(), 2)
        try:
            with redirect_stderr(shown):
                yield
        finally:
            os.dup2(shown.fileno(), 2)


def _read_parts(folder: Path, options: dict[str, Any], *, whole: bool) -> tuple[Any, list[str]]:
    for name in ("time_col", "value_col"):
        options[name], *others = options[name] or [None]
        if others:
            raise ValueError(f"A folder takes --{name.replace('_', '-')} only once.")
    data, (reading, *notes) = read_folder(folder, options, whole=whole)
    data.attrs.update(reading=reading, titles={})
    return data, notes
