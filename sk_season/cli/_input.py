"""Read the file that a command was given."""

import warnings
from argparse import Namespace

import pandas as pd

import sk_season as ss
from sk_season.cli._options.reading import READING_OPTIONS
from sk_season.cli._output import check_target
from sk_season.cli._progress import stopwatch


def read_input(arguments: Namespace) -> tuple[pd.DataFrame, list[str]]:
    inputs = [arguments.file, getattr(arguments, "hierarchy", None)]
    check_target("--output", arguments.output, (".csv", ".json"), inputs)
    check_target("--report", getattr(arguments, "report", None), (".html", ".htm"), inputs)
    options = {name: getattr(arguments, name) for name in READING_OPTIONS}
    with stopwatch("Reading", arguments.progress), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        frame = ss.read_series(arguments.file, **options)
    return frame, frame.attrs.pop("notes")
