"""Bring sheets of unusual shapes into one that the search for dates understands."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sk_season.io._axis import Axis
from sk_season.io._grid import Grid
from sk_season.io._numbers import Kind

_DATE_IN_NAME = re.compile(
    r"(.*?)[ _]?(?<!\d)(\d{4}(?:[MKQT]|[-_. ]Q|[-_.](?=\d\d))\d\d?(?:[-_.]\d\d)?)(?:[ _](.*))?"
)


def split_dated_names(grid: Grid) -> Grid:
    """Turn a header such as "Index 2020M01" into a row of names above a row of dates."""
    for row, codes in enumerate(grid.codes[:50]):
        matches = map(_DATE_IN_NAME.fullmatch, (text[:200] for text in grid.cells.text[codes]))
        found = {column: match for column, match in enumerate(matches) if match}
        if len(found) < 3 or (grid.kinds[row] == Kind.NUMBER).any():
            continue
        names = [" ".join(filter(None, match.group(1, 3))) for match in found.values()]
        dates = [re.sub("[_.]", "-", match[2]) for match in found.values()]
        texts, positions = np.unique(names + dates, return_inverse=True)
        doubled = np.insert(np.arange(len(grid.codes)), row, row)
        split = grid.codes[doubled]
        split[row] = 0
        split[row : row + 2, list(found)] = len(grid.cells.text) + positions.reshape(2, -1)
        return replace(
            grid,
            codes=split,
            cells=grid.cells.with_texts(texts.tolist()),
            lines=grid.lines[doubled],
            widths=None if grid.widths is None else grid.widths[doubled],
        )
    return grid


def side_by_side(axes: list[Axis]) -> list[Axis]:
    """The best of ``axes``, or one for each table where several stand next to each other."""
    best = axes[0]
    grid = best.grid
    rivals = {axis.columns[0]: axis for axis in axes[::-1] if axis.grid is grid}
    rivals = {
        column: axis
        for column, axis in sorted(rivals.items())
        if (len(axis.stamps) > 2 or axis.seasons)
        and len(axis.stamps) == (axis.index >= 0).sum()
        and (axis.stamps[-1].unit == "year") == (best.stamps[-1].unit == "year")
    }
    if best.columns[0] not in rivals or len(rivals) < 2 or len(best.columns) > 1:
        return [best]
    parts = []
    for start, stop in pairwise([*rivals, grid.codes.shape[1]]):
        codes = np.zeros_like(grid.codes)
        codes[:, start:stop] = grid.codes[:, start:stop]
        seasons = {c: season for c, season in rivals[start].seasons.items() if start <= c < stop}
        part = replace(grid, codes=codes, widths=None)
        parts.append(replace(rivals[start], grid=part, seasons=seasons))
    before = grid.kinds[best.index >= 0, : min(rivals)] == Kind.NUMBER
    return parts if all(part.score for part in parts) and not before.any() else [best]
