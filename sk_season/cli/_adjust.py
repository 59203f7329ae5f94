"""The commands ``adjust`` and ``reconcile``."""

import warnings
from argparse import Namespace

import pandas as pd

import sk_season as ss
from sk_season.cli._finish import Outcome, finish_series
from sk_season.cli._hierarchy import read_hierarchy_file
from sk_season.cli._input import read_input
from sk_season.cli._progress import progress_bar, stopwatch

_VALUES_PER_STEP = 100_000


def adjust(arguments: Namespace) -> Outcome:
    """Each series without its seasonal."""
    frame, notes = read_input(arguments)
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
    return finish_series(adjusted, report, summary, arguments.output, frame.attrs["reading"]), notes


def reconcile(arguments: Namespace) -> Outcome:
    """Every node of a hierarchy, adjusted so that the accounts hold."""
    frame, notes = read_input(arguments)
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
    return finish_series(nodes, report, summary, arguments.output, frame.attrs["reading"]), notes
