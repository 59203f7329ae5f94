"""What each command does. Each returns the text to print and the notes on its input."""

import warnings
from argparse import Namespace
from pathlib import Path

import pandas as pd

import sk_season as ss
from sk_season.cli._arguments import READING_OPTIONS
from sk_season.cli._hierarchy import read_hierarchy_file
from sk_season.cli._output import check_target, serialise, write_files
from sk_season.cli._progress import progress_bar, stopwatch
from sk_season.cli._table import format_table
from sk_season.cli._wording import in_command_terms
from sk_season.report._cells import VERDICT_COLUMNS, summarise_verdicts

Outcome = tuple[str, list[str]]

# A longer table is cut to this many rows on the screen when a file is written.
_ROWS_ON_SCREEN = 40
_VALUES_PER_STEP = 100_000


def _read(arguments: Namespace) -> tuple[pd.DataFrame, list[str]]:
    inputs = [arguments.file, getattr(arguments, "hierarchy", None)]
    check_target("--output", arguments.output, (".csv", ".json"), inputs)
    check_target("--report", getattr(arguments, "report", None), (".html", ".htm"), inputs)
    options = {name: getattr(arguments, name) for name in READING_OPTIONS}
    with stopwatch("Reading", arguments.progress), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        frame = ss.read_series(arguments.file, **options)
    return frame, frame.attrs.pop("notes")


def _finish(results: pd.DataFrame, summary: str, files: dict[Path, str]) -> str:
    shown = results.head(_ROWS_ON_SCREEN) if files else results
    table = format_table(shown)
    if len(shown) < len(results):
        table += f"\n... and {len(results) - len(shown):,} more"
    write_files(files)
    written = f" Wrote {' and '.join(map(str, files))}." if files else ""
    return f"{table}\n\n{summary}{written}"


def _finish_series(
    series: pd.DataFrame, report: pd.DataFrame, summary: str, output: Path | None
) -> str:
    if output is None:
        return _finish(report, f"{summary} Add --output FILE.csv to save the series.", {})
    # The file holds no report, so the part that is shown must have the failures.
    if len(report) > _ROWS_ON_SCREEN:
        report = report.sort_values("adequate", kind="stable")
    return _finish(report, summary, {output: serialise(series, output)})


def detect(arguments: Namespace) -> Outcome:
    """A verdict for each series, and on request the report."""
    frame, notes = _read(arguments)
    results = ss.detect(
        frame,
        period=arguments.period,
        alpha=arguments.alpha,
        correction=arguments.correction,
        n_jobs=arguments.jobs,
        last_years=arguments.last_years,
        tests=arguments.tests,
        progress="auto" if arguments.progress is None else arguments.progress,
    ).rename_axis("series")
    summary = summarise_verdicts(
        results, arguments.alpha, arguments.correction, arguments.last_years
    )
    files = {}
    if arguments.output:
        files[arguments.output] = serialise(results, arguments.output)
    if arguments.report:
        from sk_season.report._page import render_report

        files[arguments.report] = render_report(
            frame,
            results,
            source=arguments.file.name,
            summary=summary,
            notes=[in_command_terms(note) for note in notes],
            alpha=arguments.alpha,
            n_figures=arguments.figures,
            track=lambda names: progress_bar("Drawing", arguments.progress, iterable=names),
        )
    shown = results[VERDICT_COLUMNS] if arguments.output else results
    return _finish(shown, summary, files), notes


def adjust(arguments: Namespace) -> Outcome:
    """Each series without its seasonal."""
    frame, notes = _read(arguments)
    adjuster = ss.SeasonalAdjuster(
        period=arguments.period,
        mode=arguments.mode,
        pretest=None if arguments.pretest == "none" else arguments.pretest,
        alpha=arguments.alpha,
    )
    step = max(_VALUES_PER_STEP // len(frame), 1)
    parts, reports = [], []
    bar = progress_bar("Adjusting", arguments.progress, total=frame.shape[1], unit=" series")
    with bar, warnings.catch_warnings():
        # The table and the summary say the same for the whole file.
        warnings.simplefilter("ignore", UserWarning)
        for first in range(0, frame.shape[1], step):
            parts.append(adjuster.fit_transform(frame.iloc[:, first : first + step]))
            reports.append(adjuster.report_)
            bar.update(len(adjuster.report_))
    report = pd.concat(reports).rename_axis("series")
    untested = ~report["adjusted"] & report["pvalue_raw"].isna()
    counts = {
        "adjusted": report["adjusted"].sum(),
        "not seasonal and unchanged": (~report["adjusted"] & ~untested).sum(),
        "untestable and unchanged": untested.sum(),
    }
    listed = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    seasonal = (report["pvalue_adjusted"] < arguments.alpha).sum()
    summary = f"{len(report):,} series: {listed}; {seasonal:,} still seasonal."
    adjusted = pd.concat(parts, axis=1)
    return _finish_series(adjusted, report, summary, arguments.output), notes


def reconcile(arguments: Namespace) -> Outcome:
    """Every node of a hierarchy, adjusted so that the accounts hold."""
    frame, notes = _read(arguments)
    path = arguments.hierarchy
    reconciler = ss.Reconciler(
        hierarchy=None if path is None else read_hierarchy_file(path, frame.columns, notes),
        method=arguments.method,
        test=arguments.test,
        alpha=arguments.alpha,
        log=arguments.log,
        fixed=arguments.fixed,
        annual_totals=arguments.annual_totals,
        period=arguments.period,
    )
    with stopwatch("Reconciling", arguments.progress):
        nodes = reconciler.fit_transform(frame)
    report = reconciler.report_.rename_axis("node")
    adequate = report["adequate"].sum()
    summary = (
        f"{len(report):,} nodes: {adequate:,} adequate, {len(report) - adequate:,} not "
        f"(method {arguments.method}, alpha {arguments.alpha:g})."
    )
    return _finish_series(nodes, report, summary, arguments.output), notes


COMMANDS = {"detect": detect, "adjust": adjust, "reconcile": reconcile}
