"""Fill the report's template."""

import base64
import hashlib
import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sk_season import __version__
from sk_season._typing import IntArray
from sk_season.report._cells import format_column, format_name
from sk_season.report._lines import Line, Numbering
from sk_season.report._packing import Axis
from sk_season.report._seasons import POINTS_PER_CYCLE, STAND_IN_PERIOD, Season

_SCRIPTS = ("unpack", "charts", "figures", "details", "rows", "table")


class Status(NamedTuple):
    """A word for a series. Its ``tone`` is a class of the style sheet."""

    name: str
    tone: str
    meaning: str


class Column(NamedTuple):
    """A column of the table, whose ``kind`` tells ``assets/rows.js`` how to draw it."""

    heading: str
    kind: str
    texts: Sequence[str] | None = None


class Picture(NamedTuple):
    """A PNG in base 64, with its size in pixels."""

    row: int
    png: str
    width: int
    height: int


class Source(NamedTuple):
    """Where the series came from, and what their ids stand for."""

    name: str | None
    reading: str
    notes: Sequence[str]
    titles: Mapping[Hashable, Any]

    @classmethod
    def of(
        cls, data: Any, name: str | None, notes: Sequence[str] | None, titles: Any = None
    ) -> "Source":
        """With what `read_series` left in the ``attrs`` of ``data``."""
        attrs = data.attrs if isinstance(data, pd.DataFrame | pd.Series) else {}
        return cls(
            name,
            str(attrs.get("reading", "")),
            attrs.get("notes", ()) if notes is None else notes,
            dict(attrs.get("titles", {}) if titles is None else titles),
        )

    def titles_of(self, ids: pd.Index) -> list[str]:
        """Blank where a series has none, or only its id again."""
        found = (self.titles.get(one) for one in ids)
        titles = ("" if title is None or title != title else str(title) for title in found)
        return ["" if title == str(one) else title for one, title in zip(ids, titles, strict=True)]


@dataclass
class Page:
    """All that a page shows. Each list but the first three has an entry per series."""

    subject: str
    summary: str
    source: Source
    legend: Sequence[Status]
    columns: Sequence[Column]
    #: Labelled texts for the details of a row. Blank ones are left out.
    facts: Mapping[str, Sequence[str]]
    ids: pd.Index
    statuses: Sequence[str]
    #: The rows, from the most to the least in need of attention.
    order: IntArray
    sentences: Sequence[str]
    #: What the scripts draw, by the names that they know it by.
    drawings: Mapping[str, Any]
    axes: Numbering
    labels: Numbering
    pictures: Sequence[Picture] = field(default_factory=list)

    def render(self) -> str:
        import jinja2

        names, titles = list(map(format_name, self.ids)), self.source.titles_of(self.ids)
        counts = pd.Series(self.statuses, dtype=object).value_counts()
        script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS)])
        environment = jinja2.Environment(
            autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
        )
        text = environment.from_string(_asset("page.html")).render(
            page=self,
            heading=" of ".join(filter(None, [self.subject, self.source.name])),
            version=__version__,
            counts=[(one, int(counts[one.name])) for one in self.legend if one.name in counts],
            names=names,
            titles=titles,
            data=self._data(names, titles),
            style=_asset("page.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
        # A name may hold half of a surrogate pair, which no file can.
        return text.encode(errors="replace").decode()

    def _data(self, names: list[str], titles: list[str]) -> str:
        """JSON that is safe inside a script element. Records are lists, named by ``fields``."""
        data = {
            "fields": {kind.__name__: kind._fields for kind in (Axis, Column, Line, Season)},
            "pointsPerCycle": POINTS_PER_CYCLE,
            "standInPeriod": STAND_IN_PERIOD,
            "tones": {one.name: one.tone for one in self.legend},
            "columns": self.columns,
            "facts": [(label, texts) for label, texts in self.facts.items() if any(texts)],
            "names": names,
            "titles": titles,
            "statuses": list(self.statuses),
            "order": self.order.tolist(),
            "sentences": self.sentences,
            "axes": list(self.axes),
            "labels": list(self.labels),
            **self.drawings,
        }
        text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        return text.replace("<", "\\u003c")


def _asset(name: str) -> str:
    return files("sk_season.report").joinpath("assets", name).read_text(encoding="utf-8")


def facts_of(table: pd.DataFrame, labels: Mapping[str, str]) -> dict[str, list[str]]:
    """Those of the columns named in ``labels`` that ``table`` has, as text."""
    return {label: format_column(table[name]) for name, label in labels.items() if name in table}


def number_column(heading: str, numbers: Any, spelling: str, kind: str = "number") -> Column:
    """Blank where a number is missing."""
    values = np.asarray(numbers, dtype=float).tolist()
    return Column(heading, kind, ["" if np.isnan(one) else format(one, spelling) for one in values])
