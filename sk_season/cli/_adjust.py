"""The commands ``adjust`` and ``reconcile``."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import sk_season as ss
from sk_season.cli._finish import Outcome, finish_series
from sk_season.cli._hierarchy import read_hierarchy_file
from sk_season.cli._holidays import read_calendar_option
from sk_season.cli._input import read_input
from sk_season.cli._progress import stopwatch
from sk_season.cli._wording import in_command_terms
from sk_season.forest import resolve_model

_REGARIMA: dict[str, bool | str] = {"auto": "auto", "always": True, "never": False}
_ON_SCREEN = [
    *("period", "adjusted", "method", "mode", "seasons", "calendar", "n_outliers"),
    *("pvalue_raw", "pvalue_adjusted", "adequate", "remaining", "note"),
]
# The table and the summary say as much.
_SAID_IN_THE_SUMMARY = r"\d+ of \d+ (series (could not be|are still)|\w+ keep a significant)"


def _judge(arguments: Namespace, name: str) -> Any:
    """What --model, or else the option ``name``, stands for."""
    chosen = getattr(arguments, name)
    if arguments.model is None:
        return None if chosen == "none" else chosen
    if chosen != "forest":
        raise ValueError(f"--model takes the place of --{name} {chosen}. Pass one of the two.")
    return resolve_model(ss.load_model(arguments.model))


def _adjuster(arguments: Namespace, **options: Any) -> ss.SeasonalAdjuster:
    return ss.SeasonalAdjuster(
        alpha=arguments.alpha,
        regarima=_REGARIMA[arguments.regarima],
        outliers=arguments.outliers,
        **options,
    )


def _calendar_left(report: pd.DataFrame, arguments: Namespace) -> str:
    if not (count := (report["calendar_left"] != "").sum()):
        return ""
    if arguments.calendar:
        return f" A calendar effect remains in {count:,}, in spite of --calendar."
    return f" A significant calendar effect is left in {count:,}: add --calendar to remove it."


def _pages(
    arguments: Namespace, frame: pd.DataFrame, fitted: Any, notes: list[str]
) -> dict[Path, str]:
    if arguments.report is None:
        return {}
    from sk_season.report import adjustment_page

    notes = [in_command_terms(note) for note in notes]
    source = arguments.file.name
    page = adjustment_page(frame, fitted, source=source, notes=notes, reword=in_command_terms)
    return {arguments.report: page}


def _worded(table: pd.DataFrame) -> pd.DataFrame:
    """With the note last, and in the terms of the command."""
    return table.drop(columns="note").assign(note=table["note"].map(in_command_terms))


def adjust(arguments: Namespace) -> Outcome:
    """Each series without its seasons."""
    pretest, calendar = _judge(arguments, "pretest"), read_calendar_option(arguments)
    frame, notes = read_input(arguments)
    adjuster = _adjuster(
        arguments,
        period=arguments.period,
        mode=arguments.mode,
        pretest=pretest,
        calendar=calendar,
        n_jobs=arguments.jobs,
        progress="auto" if arguments.progress is None else arguments.progress,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _SAID_IN_THE_SUMMARY)
        adjusted = adjuster.set_output(transform="default").fit_transform(frame)
    report = adjuster.report_.rename_axis("series")
    seasonal = report["remaining"] != ""
    untested = ~report["adjusted"] & (report["pvalue_raw"].isna() | ~report["adequate"])
    counts = {
        "adjusted": report["adjusted"].sum(),
        "not seasonal and unchanged": (~report["adjusted"] & ~untested).sum(),
        "untestable and unchanged": (untested & ~seasonal).sum(),
        "seasonal and unchanged": (untested & seasonal).sum(),
    }
    listed = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    summary = f"{len(report):,} series: {listed}; {seasonal.sum():,} still seasonal."
    summary += _calendar_left(report, arguments)
    shown = report[_ON_SCREEN].rename(columns={"n_outliers": "outliers"})
    if not report["regarima"].any():
        del shown["outliers"]
    pages, reading = _pages(arguments, frame, adjuster, notes), frame.attrs.get("reading", "")
    return finish_series(adjusted, _worded(shown), summary, arguments.output, pages, reading), notes


def reconcile(arguments: Namespace) -> Outcome:
    """Every node of a hierarchy, adjusted so that the accounts hold."""
    test, calendar = _judge(arguments, "test"), read_calendar_option(arguments)
    frame, notes = read_input(arguments)
    path = arguments.hierarchy
    pretest = ss.QSTest(log=arguments.log) if arguments.test == "qs" else test
    reconciler = ss.Reconciler(
        hierarchy=None if path is None else read_hierarchy_file(path, frame.columns, notes),
        method=arguments.method,
        adjuster=_adjuster(arguments, pretest=pretest, progress=False),
        test=test,
        alpha=arguments.alpha,
        log=arguments.log,
        fixed=arguments.fixed,
        annual_totals=arguments.annual_totals,
        period=arguments.period,
        calendar=calendar,
        outside_span=arguments.outside_span,
    )
    with stopwatch("Reconciling", arguments.progress), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _SAID_IN_THE_SUMMARY)
        nodes = reconciler.set_output(transform="default").fit_transform(frame)
    report = reconciler.report_.rename_axis("node")
    adequate = report["adequate"].sum()
    summary = (
        f"{len(report):,} nodes: {adequate:,} adequate, {len(report) - adequate:,} not "
        f"(method {arguments.method}, alpha {arguments.alpha:g})."
    ) + _calendar_left(report, arguments)
    shown = _worded(report.drop(columns="calendar_left"))
    pages, reading = _pages(arguments, frame, reconciler, notes), frame.attrs.get("reading", "")
    return finish_series(nodes, shown, summary, arguments.output, pages, reading), notes
