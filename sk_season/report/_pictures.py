"""The picture of `plot_diagnostics`, for the few series that most repay a longer look."""

import base64
import io
from itertools import chain, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from sk_season._progress import series_bar
from sk_season.report._page import Picture
from sk_season.report._survey import Surveyed

# One of each kind that is chosen. A picture takes as long as the rows of a thousand series.
N_PICTURES = 3
_DOTS_PER_INCH = 100


def choose_for_figures(results: pd.DataFrame, alpha: float, limit: int) -> list[Any]:
    """All that the forest saw if they fit; else the closest calls and clearest cases, in turn."""
    testable = results[results["probability"].notna()]
    if len(testable) <= limit:
        return list(testable.index)
    smaller = testable[["pvalue", "pvalue_negative"]].min(axis=1).clip(lower=1e-300)
    ranked = testable.iloc[np.argsort(smaller.to_numpy(), kind="stable")]
    queues = [
        np.log(smaller / alpha).abs().sort_values(kind="stable").index,
        ranked.index[ranked["verdict"] == "seasonal"],
        ranked.index[ranked["verdict"] == "negative"],
    ]
    in_turn = chain.from_iterable(zip_longest(*(queue[:limit] for queue in queues)))
    return list(dict.fromkeys(name for name in in_turn if name is not None))[:limit]


def draw_pictures(
    surveyed: Surveyed, alpha: float, limit: int, model: Any, progress: bool | str
) -> list[Picture]:
    """Of the series as they were tested, each at the season that `detect` reports."""
    rows = choose_for_figures(surveyed.verdicts.reset_index(drop=True), alpha, limit)
    pictures = []
    with series_bar(len(rows), progress, "Drawing") as bar:
        for row in rows:
            pictures.append(_draw(surveyed, row, model))
            bar.update()
    return pictures


def _draw(surveyed: Surveyed, row: int, model: Any) -> Picture:
    # Only here is matplotlib needed, which takes a while to load.
    from sk_season.plot import untitled_diagnostics

    period = surveyed.verdicts["period"].iloc[row]
    names = {one.period: one.name for one in surveyed.seasons[row] if one.period}
    length = min(names, key=lambda one: abs(one - period))
    by_calendar = len(names) > 1 and names[length] != "cycle"
    figure = untitled_diagnostics(surveyed.tested[[row]], names[length], length, model, by_calendar)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    width, height = (round(inches * _DOTS_PER_INCH) for inches in figure.get_size_inches())
    return Picture(row, base64.b64encode(image.getvalue()).decode(), width, height)
