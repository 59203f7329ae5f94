"""Write a command's files, and word what it prints."""

from pathlib import Path

import pandas as pd

from sk_season.cli._output import serialise, write_files
from sk_season.cli._table import format_table

# The text to print, and the notes on the input.
Outcome = tuple[str, list[str]]

# A longer table is cut to this many rows on the screen when a file is written.
_ROWS_ON_SCREEN = 40


def finish(results: pd.DataFrame, summary: str, files: dict[Path, str], reading: str = "") -> str:
    shown = results.head(_ROWS_ON_SCREEN) if files else results
    table = format_table(shown)
    if len(shown) < len(results):
        table += f"\n... and {len(results) - len(shown):,} more"
    write_files(files)
    written = f" Wrote {' and '.join(map(str, files))}." if files else ""
    return f"{table}\n{reading}\n{summary}{written}"


def finish_series(
    series: pd.DataFrame,
    report: pd.DataFrame,
    summary: str,
    output: Path | None,
    files: dict[Path, str],
    reading: str,
) -> str:
    if output is None:
        summary += " Add --output FILE.csv to save the series."
    else:
        files = {output: serialise(series, output), **files}
    # The file holds no report, so the part that is shown must have the failures.
    if files and len(report) > _ROWS_ON_SCREEN:
        report = report.sort_values("adequate", kind="stable")
    return finish(report, summary, files, reading)
