"""The command ``detect``."""

from argparse import Namespace

import sk_season as ss
from sk_season.cli._finish import Outcome, finish
from sk_season.cli._input import read_input
from sk_season.cli._output import serialise
from sk_season.cli._progress import progress_bar
from sk_season.cli._wording import in_command_terms
from sk_season.report._cells import VERDICT_COLUMNS, summarise_verdicts


def detect(arguments: Namespace) -> Outcome:
    """A verdict for each series, and on request the report."""
    frame, notes = read_input(arguments)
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
    return finish(shown, summary, files), notes
