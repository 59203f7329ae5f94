"""The page of verdicts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sk_season._typing import FloatArray, IntArray
from sk_season.detection import Survey
from sk_season.panel import as_panel
from sk_season.report._cells import format_column, summarise_verdicts
from sk_season.report._lines import Numbering, pack_lines, pack_means
from sk_season.report._page import Column, Page, Source, Status, facts_of
from sk_season.report._pictures import N_PICTURES, draw_pictures
from sk_season.report._sentences import verdict_sentence
from sk_season.report._survey import Surveyed

# In the order in which they need attention.
_LEGEND = (
    Status("seasonal", "hot", "a pattern repeats"),
    Status("negative", "cold", "troughs at the seasonal frequencies, as over-adjustment leaves"),
    Status("untestable", "unknown", "no verdict could be reached, and the row says why"),
    Status("none", "calm", "no evidence of a season"),
)
_FACTS = {
    "period": "Period",
    "n_obs": "Values",
    "pvalue": "p-value",
    "pvalue_negative": "p-value, negative",
    "probability": "Forest's probability, of either sign",
    "note": "Note",
}


def survey_page(
    data: Any,
    *,
    source: str | None = None,
    notes: Sequence[str] | None = None,
    titles: Any = None,
    figures: int = N_PICTURES,
    alpha: float = 0.01,
    **options: Any,
) -> tuple[Survey, str]:
    """The survey of ``data`` under the ``options`` of `detect`, and the page that shows it."""
    axes, labels = Numbering(), Numbering()
    surveyed = Surveyed.of(as_panel(data), labels, alpha=alpha, **options)
    (results, _), seasons, whole, tested = surveyed
    verdicts = results["verdict"].to_numpy()
    pvalues = np.where(verdicts == "negative", results["pvalue_negative"], results["pvalue"])
    page = Page(
        subject="Seasonality",
        summary=summarise_verdicts(
            results, alpha, options.get("correction"), options.get("last_years")
        ),
        source=Source.of(data, source, notes, titles),
        legend=_LEGEND,
        columns=[
            Column("Series", "name"),
            Column("History", "sparkline"),
            Column("Seasonal profile", "profile"),
            Column("Verdict", "status"),
            *surveyed.size_columns(),
            Column("p-value", "number", format_column(pd.Series(pvalues, name="pvalue"))),
        ],
        facts=facts_of(results, _FACTS) | surveyed.classical_tests(),
        ids=results.index,
        statuses=verdicts.tolist(),
        order=_by_attention(verdicts.tolist(), surveyed.strengths(), pvalues),
        sentences=[
            verdict_sentence(result, own, alpha)
            for result, own in zip(results.itertuples(), seasons, strict=True)
        ],
        drawings={
            "raw": pack_lines(whole, axes),
            "rawCloseUp": pack_lines(whole, axes, close_up=True),
            "means": pack_means(whole, axes),
            "skipped": (1 - tested.lengths / np.maximum(whole.lengths, 1)).round(4).tolist(),
            "seasons": seasons,
        },
        axes=axes,
        labels=labels,
        pictures=draw_pictures(
            surveyed, alpha, figures, options.get("model"), options.get("progress", "auto")
        ),
    )
    return surveyed.survey, page.render()


def _by_attention(verdicts: list[str], strengths: list[str], pvalues: FloatArray) -> IntArray:
    """By verdict; within that, the strongest season or else the smallest p-value first."""
    ranks = {status.name: rank for rank, status in enumerate(_LEGEND)}
    sizes = [-float(strength or 0) for strength in strengths]
    return np.lexsort(np.array([pvalues, sizes, [ranks[verdict] for verdict in verdicts]]))
