"""Long frames that come in parts, with a series' rows in any of them, and need not fit in memory.

A first pass finds the ids. A second swaps them for numbers, by which the rows are brought together.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from sk_season._typing import IntArray
from sk_season.panel._panel import Panel, PanelStream
from sk_season.panel._parallel import cut_by_size
from sk_season.panel._values import as_floats, label_at
from sk_season.panel.readers._dates import as_labels
from sk_season.panel.readers._long import read_long, runs_of

# Rows that are read together: about 40 MB as numbers, and ten times that while they are sorted.
GROUP_ROWS = 2**21


def _id_runs(part: pd.DataFrame) -> tuple[pd.Index, IntArray]:
    keys = part["unique_id"]
    if keys.hasnans:
        raise ValueError("A row has no series id. Name it or drop it.")
    heads, lengths = runs_of(keys) if len(keys) else (keys, np.zeros(0, np.int64))
    return as_labels(heads), lengths


def count_rows(part: pd.DataFrame) -> pd.Series:
    """The number of rows of each id, in order of appearance."""
    heads, lengths = _id_runs(part)
    return add_counts(pd.Series(lengths, heads))


def add_counts(*counts: pd.Series) -> pd.Series:
    """Join the counts of consecutive parts."""
    joined = pd.concat([one for one in counts if len(one)] or counts[:1])
    numbers, ids = joined.index.factorize()
    sums = np.bincount(numbers, joined.to_numpy(), len(ids)).astype(np.int64)
    return pd.Series(sums, ids.rename(joined.index.name))


def number_rows(part: pd.DataFrame, counts: pd.Series) -> pd.DataFrame:
    """A part with ``number``, the place of each row's id in ``counts``, and ``ds`` and ``y``."""
    ids = counts.index
    heads, lengths = _id_runs(part)
    places = (ids.append(heads) if len(heads) else ids).factorize()[0][len(ids) :]
    if places.max(initial=-1) >= len(ids):
        raise ValueError("The data changed while it was being read: new series have appeared.")
    numbers = places.astype(np.int32).repeat(lengths)
    values = as_floats(part["y"], lambda row: label_at(ids, numbers[row]))
    times = part["ds"].reset_index(drop=True)
    if isinstance(times.dtype, pd.CategoricalDtype):  # each part has categories of its own
        times = pd.Series(as_labels(times))
    return pd.DataFrame({"number": numbers, "ds": times, "y": values}, copy=False)


def read_numbered(rows: pd.DataFrame, ids: pd.Index) -> PanelStream:
    """Read all the numbered rows of some series. Those keep the order of their first rows."""
    return read_long(rows["number"], rows["ds"], rows["y"], ids.take)


@dataclass(frozen=True)
class LongParts:
    """An input that ``scan`` reads afresh, in parts with the columns it is asked for.

    Those are among ``unique_id``, ``ds`` and ``y``. Rows wait in temporary files for their turn.
    """

    scan: Callable[[list[str]], Iterable[pd.DataFrame]]

    @cached_property
    def counts(self) -> pd.Series:
        """The number of rows of each id, in order of appearance."""
        counts = pd.Series([], dtype=np.int64)
        for part in self.scan(["unique_id"]):
            heads, lengths = _id_runs(part)
            counts = add_counts(counts, pd.Series(lengths, heads))
        return counts

    def stream(self) -> PanelStream:
        return PanelStream(self.counts.index, self._pieces())

    def _pieces(self) -> Iterator[Panel]:
        groups = cut_by_size(self.counts.to_numpy(), GROUP_ROWS)
        parts = (number_rows(part, self.counts) for part in self.scan(["unique_id", "ds", "y"]))
        for rows in _regroup(parts, groups):
            yield from read_numbered(pd.concat(rows, ignore_index=True), self.counts.index).pieces


def _regroup(parts: Iterator[pd.DataFrame], groups: list[slice]) -> Iterator[list[pd.DataFrame]]:
    """The rows of each range of numbers in turn."""
    if len(groups) < 2:
        yield from (list(parts) for _ in groups)
        return
    sizes = [group.stop - group.start for group in groups]
    group_of = np.arange(len(groups)).repeat(sizes)
    with TemporaryDirectory(prefix="sk-season-") as folder:
        paths = [Path(folder, str(number)) for number in range(len(groups))]
        for part in parts:
            for number, rows in part.groupby(group_of[part["number"].to_numpy()]):
                with paths[number].open("ab") as file:
                    pickle.dump(rows.reset_index(drop=True), file)
        for path in paths:
            yield list(_unpickle(path))
            path.unlink()


def _unpickle(path: Path) -> Iterator[pd.DataFrame]:
    with path.open("rb") as file:
        while file.peek(1):
            yield pickle.load(file)
