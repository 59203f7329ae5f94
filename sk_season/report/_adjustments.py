"""The page of an adjustment or a reconciliation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sk_season._messages import warn_caller
from sk_season.forest import is_calibrated
from sk_season.panel import Wide, on_schedule
from sk_season.report._cells import format_column, format_size
from sk_season.report._lines import Line, Numbering, pack_lines
from sk_season.report._outcomes import LEGEND, outcome_of, summarise_outcomes
from sk_season.report._page import Column, Page, Source, facts_of, number_column
from sk_season.report._survey import Surveyed

# P-values so far apart that no difference in the options of one test explains them.
_CLEARLY_SEASONAL, _CLEARLY_NOT = 1e-4, 0.1
_NOT_RAW = (
    "The series that were clearly seasonal in fit are not seasonal in the data of this report. If "
    "those are the adjusted series, pass the raw ones."
)
_FACTS = {
    "method": "Method",
    "mode": "Mode",
    "period": "Period",
    "seasons": "Seasons removed",
    "remaining": "Seasons left",
    "regarima": "Regression model",
    "calendar": "Calendar effects removed",
    "calendar_left": "Calendar effects left",
    "m7": "M7 (good below 1)",
    "q": "Q (good below 1)",
    "pvalue_raw": "p-value, raw",
    "pvalue_adjusted": "p-value, adjusted",
    "pvalue_reconciled": "p-value, reconciled",
    "gamma": "Move towards the parent (γ)",
    "readjusted": "Further adjustment",
    "change": "Change by reconciling",
    "note": "Note",
}


def adjustment_page(
    data: Any,
    estimator: Any,
    *,
    source: str | None = None,
    notes: Sequence[str] | None = None,
    titles: Any = None,
    reword: Callable[[str], str] = str,
    **options: Any,
) -> str:
    """What an adjuster or a reconciler makes of ``data``. ``options`` are those of `detect`.

    ``reword`` puts the note on each series in the caller's terms.
    """
    # A page of verdicts is spared loading the adjuster.
    from sk_season.adjustment import compare

    comparison = compare(estimator, data)
    report, result_name, raw, result, *_ = comparison
    report = report.assign(note=report["note"].map(reword))
    is_tree = "parent" in report
    options = _tests_of(estimator) | {key: one for key, one in options.items() if one is not None}
    axes, labels = Numbering(), Numbering()
    before = Surveyed.of(raw.panel(), labels, **options | {"tests": False})
    after = Surveyed.of(result.panel(), labels, **options)
    if _looks_adjusted(estimator, report, before):
        warn_caller(_NOT_RAW)
    pvalues = report[f"pvalue_{result_name}"]
    outcomes = [
        outcome_of(*parts)
        for parts in zip(
            report.assign(pvalue=pvalues).to_dict("records"),
            before.seasons,
            after.verdicts.itertuples(),
            strict=True,
        )
    ]
    statuses = [outcome.status for outcome in outcomes]
    ranks = {status.name: rank for rank, status in enumerate(LEGEND)}
    page = Page(
        subject="Reconciliation" if is_tree else "Seasonal adjustment",
        summary=summarise_outcomes(statuses, "node" if is_tree else "series", estimator.alpha),
        source=Source.of(data, source, notes, titles),
        legend=LEGEND,
        columns=[
            Column("Node" if is_tree else "Series", "name"),
            Column(f"Raw and {result_name}", "sparkline"),
            Column("Seasonal profile", "profile"),
            Column("Result", "status"),
            *before.size_columns(),
            *_quality_columns(report),
            Column("p-value after", "number", format_column(pvalues)),
        ],
        facts=facts_of(report, _FACTS) | after.classical_tests(),
        ids=report.index,
        statuses=statuses,
        order=np.lexsort((pvalues, [-one.doubt for one in outcomes], [ranks[s] for s in statuses])),
        sentences=[outcome.sentence for outcome in outcomes],
        drawings={
            "resultName": result_name,
            "raw": pack_lines(before.whole, axes),
            "rawCloseUp": pack_lines(before.whole, axes, close_up=True),
            "result": pack_lines(after.whole, axes),
            "resultCloseUp": pack_lines(after.whole, axes, close_up=True),
            "calendar": _calendar_lines(raw, comparison.calendar, axes),
            "inPercent": comparison.in_percent.astype(int).tolist(),
            "outliers": _outliers(raw, comparison.outliers, comparison.in_percent),
            "seasons": before.seasons,
            "seasonsAfter": after.seasons,
            "parents": _parents(report) if is_tree else None,
        },
        axes=axes,
        labels=labels,
    )
    return page.render()


def _judge_of(estimator: Any) -> Any:
    return getattr(estimator, "pretest", getattr(estimator, "test", None))


def _looks_adjusted(estimator: Any, report: pd.DataFrame, given: Surveyed) -> bool:
    """Whether the forest has lost every season of which it was sure in ``fit``."""
    were_seasonal = report["pvalue_raw"].to_numpy() < _CLEARLY_SEASONAL
    pvalues = given.verdicts["pvalue"].to_numpy()[were_seasonal]
    return _judge_of(estimator) == "forest" and len(pvalues) > 0 and pvalues.min() > _CLEARLY_NOT


def _tests_of(estimator: Any) -> dict[str, Any]:
    """The options under which `detect` asks what the estimator asked."""
    test = _judge_of(estimator)
    is_model = test is not None and not isinstance(test, str) and is_calibrated(test)
    period = int(estimator.period) if isinstance(estimator.period, Integral) else None
    return {"alpha": estimator.alpha, "period": period, "model": test if is_model else None}


def _quality_columns(report: pd.DataFrame) -> list[Column]:
    """Those in which any series has an entry."""
    figures = report.reindex(columns=["n_outliers", "m7", "q", "change"])
    columns = [
        number_column("Outliers", figures["n_outliers"].replace(0, np.nan), ".0f"),
        number_column("M7", figures["m7"], ".2f", "limited"),
        number_column("Q", figures["q"], ".2f", "limited"),
        number_column("Change", figures["change"].where(figures["change"] >= 5e-5), ".2%"),
    ]
    return [column for column in columns if any(column.texts or ())]


def _calendar_lines(raw: Wide, effects: Any, axes: Numbering) -> list[Line | None]:
    """None for a series without calendar effects. A byte is enough for so small a figure."""
    lines: list[Line | None] = [None] * len(effects)
    if len(rows := np.flatnonzero(np.nan_to_num(effects).any(axis=1))):
        panel = on_schedule(replace(raw, values=effects).take(rows).panel())[0]
        for row, line in zip(rows.tolist(), pack_lines(panel, axes, n_bytes=1), strict=True):
            lines[row] = line
    return lines


def _outliers(raw: Wide, outliers: pd.DataFrame, in_percent: Any) -> list[list[tuple[Any, ...]]]:
    """For each series, the time, raw value, kind, effect and t-value of each outlier.

    A time is in milliseconds since 1970, or in steps from 1.
    """
    listed: list[list[tuple[Any, ...]]] = [[] for _ in raw.columns]
    times = outliers["time"]
    ticks = times + 1 if raw.dates is None else times.to_numpy("M8[ms]").view(np.int64)
    for one, tick in zip(outliers.itertuples(), ticks.tolist(), strict=True):
        effect = f"{one.effect - 1:+.1%}" if in_percent[one.row] else format_size(one.effect, "+")
        listed[one.row].append(
            (tick, float(f"{one.value:.7g}"), one.kind, effect, f"{one.t_value:.1f}")
        )
    return listed


def _parents(report: pd.DataFrame) -> list[int | None]:
    rows = {name: row for row, name in enumerate(report.index)}
    return [rows.get(parent) for parent in report["parent"]]
