"""Fill the report's template."""

import base64
import hashlib
import io
from collections.abc import Callable, Hashable, Iterable, Sequence
from importlib.resources import files
from itertools import chain, zip_longest

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sk_season import __version__
from sk_season.plot._diagnostics import FIGURE_SIZE, draw_diagnostics
from sk_season.plot._subject import read_subject
from sk_season.report._cells import VERDICTS, format_column, is_number_column

_DOTS_PER_INCH = 100
_HEADINGS = {
    "period": "Period",
    "n_obs": "Values",
    "verdict": "Verdict",
    "probability": "Probability",
    "pvalue": "p-value",
    "pvalue_negative": "p-value, negative",
    "note": "Note",
}


def _drawable(results: pd.DataFrame) -> pd.DataFrame:
    """The series that the forest saw: neither untestable nor left without a period by a search."""
    return results[results["probability"].notna()]


def choose_for_figures(results: pd.DataFrame, alpha: float, limit: int) -> list[Hashable]:
    """All testable series if they fit; else the closest calls and the clearest cases, in turn."""
    testable = _drawable(results)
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
    chosen = list(dict.fromkeys(name for name in in_turn if name is not None))[:limit]
    return list(testable.index[testable.index.isin(chosen)])


def _draw(series: pd.Series, result: pd.Series) -> str:
    """The diagnostics of the values that were judged, as a PNG in base 64."""
    judged = series.dropna().iloc[-int(result["n_obs"]) :]
    figure = Figure(FIGURE_SIZE, layout="constrained")
    draw_diagnostics(figure, read_subject(judged, int(result["period"])))
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def render_report(
    frame: pd.DataFrame,
    results: pd.DataFrame,
    *,
    source: str,
    summary: str,
    notes: Sequence[str],
    alpha: float,
    n_figures: int,
    track: Callable[[list[Hashable]], Iterable[Hashable]] = iter,
) -> str:
    """The page for ``results``, which `detect` gave for the columns of ``frame``."""
    drawn = track(choose_for_figures(results, alpha, n_figures))
    images = {name: _draw(frame[name], results.loc[name]) for name in drawn}
    texts = {column: format_column(results[column]) for column in _HEADINGS}
    exact = {column: results[column].tolist() for column in _HEADINGS}
    rows = [
        {
            "number": row,
            "name": str(name),
            "image": images.get(name),
            "text": {column: texts[column][row] for column in _HEADINGS},
            "exact": {column: exact[column][row] for column in _HEADINGS},
        }
        for row, name in enumerate(results.index)
    ]
    counts = results["verdict"].value_counts()
    assets = {
        name: files("sk_season.report").joinpath(f"report.{name}").read_text(encoding="utf-8")
        for name in ("html", "css", "js")
    }
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string(assets["html"]).render(
        source=source,
        summary=summary,
        notes=notes,
        version=__version__,
        first=frame.index[0].date(),
        last=frame.index[-1].date(),
        counts={verdict: int(counts.get(verdict, 0)) for verdict in VERDICTS},
        headings=_HEADINGS,
        numeric={column for column in _HEADINGS if is_number_column(results[column])},
        rows=rows,
        figures=[row for row in rows if row["image"]],
        n_drawable=len(_drawable(results)),
        image_size=[round(inches * _DOTS_PER_INCH) for inches in FIGURE_SIZE],
        style=assets["css"],
        script=assets["js"],
        script_hash=base64.b64encode(hashlib.sha256(assets["js"].encode()).digest()).decode(),
    )
