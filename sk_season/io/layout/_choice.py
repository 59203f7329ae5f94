"""Choose the time axis of a sheet: dates if it has any, and otherwise numbered steps."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from sk_season._messages import quote, quote_some
from sk_season.io._options import Options
from sk_season.io.cells import Kind, Stamp, words
from sk_season.io.grid import Grid
from sk_season.io.layout._axis import Axis, make_axis, rank
from sk_season.io.layout._search import Search, counts_on

_DATE_IN_NAME = re.compile(
    r"(.*?)[ _]?(?<!\d)(\d{4}(?:[MKQT]|[-_. ]Q|[-_.](?=\d\d))\d\d?(?:[-_.]\d\d)?)(?:[ _](.*))?"
)
_STEP = re.compile(r"([^\W\d_]*)[ _.]?(\d{1,9})")


def _search(grid: Grid, options: Options, find: Callable, year: int | None = None) -> list[Axis]:
    """The axes with values that ``find`` gives, down and across as far as the options allow."""
    sides = [grid] if grid.parsed is not None else [grid, grid.transpose()]
    kinds = {None: ("wide", "across", "years"), "long": ("wide",)}.get(options.layout)
    found = (axis for side in sides for axis in find(Search(side, options, year)) if axis.stamps)
    axes = [axis for axis in found if axis.kind in (kinds or [options.layout])]
    counts_rows = options.aggregate == "count"
    axes = [a for a in axes if a.count_numbers() or (counts_rows and not a.grid.transposed)]
    # The name in the corner is that of a column before it is that of a row.
    return [axis for axis in axes if options.time_col and not axis.grid.transposed] or axes


def find_dates(grid: Grid, options: Options) -> list[Axis]:
    """Every way to date the values of a sheet. Its name may give the year."""
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", grid.sheet)
    year = int(years[0]) if len(years) == 1 and not words.is_fiscal(grid.sheet) else None
    axes = _search(grid, options, Search.axes)
    return axes or _search(_split_dated_names(grid), options, Search.axes, year)


def _split_dated_names(grid: Grid) -> Grid:
    """Turn a header such as "Index 2020M01" into a row of names above a row of dates."""
    for row in np.flatnonzero(~(grid.kinds[:50] == Kind.NUMBER).any(axis=1)):
        matches = (_DATE_IN_NAME.fullmatch(text[:200]) for text in grid.text(row, ...))
        if len(found := {column: match for column, match in enumerate(matches) if match}) > 2:
            texts = [" ".join(filter(None, match.group(1, 3))) for match in found.values()]
            texts += [re.sub("[_.]", "-", match[2]) for match in found.values()]
            distinct, positions = np.unique(texts, return_inverse=True)
            doubled = np.insert(np.arange(len(grid.codes)), row, row)
            codes, cells = grid.codes[doubled], grid.cells.with_texts(distinct.tolist())
            codes[row] = 0
            codes[row : row + 2, list(found)] = len(grid.cells.text) + positions.reshape(2, -1)
            widths = None if grid.widths is None else grid.widths[doubled]
            lines = [grid.lines[at] for at in doubled.tolist()]
            return replace(grid, codes=codes, cells=cells, lines=lines, widths=widths)
    return grid


def find_steps(grid: Grid, options: Options) -> list[Axis]:
    """Time that is only numbered, as by "d_1" or under "Day"; with ``layout``, the file's order."""
    return [] if options.date_format else _search(grid, options, _steps)[:1]


def _steps(search: Search) -> Iterator[Axis]:
    grid, options = search.grid, search.options
    for at, column in enumerate(search.candidates(grid.codes.any(axis=0))):
        codes = pd.unique(grid.codes[:, column]).tolist()
        found = {code: match for code in codes if (match := _STEP.fullmatch(grid.cells.text[code]))}
        prefixes = {words.fold(match[1]) for match in found.values()}
        numbers = [int(match[2]) for match in found.values()]
        reasons = (
            column in search.roles or {"t", "step", "time_idx"} & {*grid.text(slice(50), column)},
            prefixes <= {*words.UNITS, "step", "period"} and numbers[7:],  # M1 to M3 are names
            options.layout and not at and numbers[:5] == [1, 2, 3, 4, 5] and prefixes == {""},
        )
        last = [found[code][2] for code in grid.codes[-50:, column].tolist() if code in found][-1:]
        wraps = last and int(last[0]) + 1 == numbers[0] > 1  # as weeks 40 to 39 do
        if any(reasons) and len(prefixes) == 1 and counts_on(np.sort(numbers)) and not wraps:
            steps = {code: Stamp("step", None, int(match[2])) for code, match in found.items()}
            yield make_axis(grid, [column], [grid.codes[:, column]], steps.get)
    if options.layout and all(search.given):
        n_numbers, n_words = ((grid.kinds == kind).sum(axis=1) for kind in (Kind.NUMBER, Kind.TEXT))
        has_values = n_numbers >= np.maximum(n_words * grid.transposed, 1)
        has_values &= ~np.isin(grid.text(..., slice(50)), options.id_col).any(axis=1)
        has_values[: 0 if grid.transposed else max(options.header or [-1]) + 1] = False
        is_inside = (has_values.cumsum() > 0) & (has_values[::-1].cumsum()[::-1] > 0)
        if grid.widths is not None and not grid.transposed:  # among several columns, "," is a gap
            is_inside &= (grid.widths > 0) | (grid.widths.max() == 1)
        has_values |= is_inside & (n_words <= grid.transposed)  # a gap must not move later steps
        columns = search.given[0][:1] if options.time_col else []
        labels = has_values * (grid.codes[:, columns[0]] if columns else has_values.cumsum())
        order = enumerate(pd.unique(labels[labels > 0]).tolist(), 1)
        axis = make_axis(grid, columns, [labels], {x: Stamp("step", 0, n) for n, x in order}.get)
        yield replace(axis, note="Found no dates, and numbered the steps in the file's order.")


def choose(axes: list[Axis]) -> list[Axis]:
    """The best of ``axes``, or one for each table where several stand next to each other."""
    best, *_ = axes = rank(axes)
    grid, parts = best.grid, []

    def heads_a_table(axis: Axis) -> bool:
        is_alike = (axis.stamps[-1].unit, axis.note) == (best.stamps[-1].unit, best.note)
        is_own = len(axis.stamps) == (axis.index >= 0).sum() and (axis.stamps[2:] or axis.seasons)
        return is_alike and bool(is_own) and len(axis.columns) == 1

    rivals = {axis.columns[0]: axis for axis in axes[::-1] if heads_a_table(axis)}
    if len(rivals) < 2 or best not in rivals.values():
        return [best]
    for start, stop in pairwise([*sorted(rivals), grid.codes.shape[1]]):
        codes = grid.codes * np.isin(np.arange(grid.codes.shape[1]), range(start, stop))
        seasons = {c: season for c, season in rivals[start].seasons.items() if start <= c < stop}
        part = replace(grid, codes=codes, widths=None)
        parts.append(replace(rivals[start], grid=part, seasons=seasons))
    before = grid.kinds[best.index >= 0, : min(rivals)] == Kind.NUMBER
    return parts if all(part.count_numbers() for part in parts) and not before.any() else [best]


def explain_no_dates(grid: Grid, options: Options) -> str:
    """Why a sheet gave no axis, and what to do about it."""
    rows = np.flatnonzero((grid.kinds == Kind.NUMBER).any(axis=1))
    row = rows[len(rows) // 2] if len(rows) else np.nonzero(grid.codes)[0].max(initial=0)
    texts, place = list(filter(None, grid.text(row, ...))), grid.name_row(row)
    example = f"{place} has {quote_some(texts) or 'nothing'}."
    given = [key for key in ("layout", "header", "time_col", "date_format") if vars(options)[key]]
    cause = f"Found no dates with values beside them: {example}"
    if given:
        return f"Found no dates with values under the given {' and '.join(given)}: {example}"
    if not len(rows):
        can_count = find_dates(grid, replace(options, aggregate="count"))
        hint = ' If each row is an event, aggregate="count" counts them.' if can_count else ""
        return f"Found no numbers, so no rows of data: {example}{hint}"
    if fiscal := [text for text in texts if re.search(r"\bFY ?\d\d|^\d{4}[/-]\d\d Q\d", text)]:
        cause = f"{quote(fiscal[0])} ({place}) is in a fiscal year, whose start is not known."
    elif len(seasons := [code for code, s in grid.cells.stamps.items() if s.year is None]) > 3:
        cause = f"Found no dates, only {quote_some(grid.cells.text[seasons], 3)} without a year."
    dates = (
        'Write dates as in 2020-01-31 or 2020 Q1, or give date_format="FORMAT" or time_col="NAME"'
    )
    steps = 'layout="wide" if each column is a series, or layout="across" if each row is'
    return f"{cause} {dates}. To do without dates, pass {steps}."
