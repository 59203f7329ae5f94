"""The layout of a table: which columns hold values, which name series, which are left out."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sk_season._messages import quote_some, suggest
from sk_season.calendar.numbering import numbers_dates
from sk_season.io.cells import Kind, read_date, words
from sk_season.io.grid import Grid
from sk_season.io.layout._dates import DatedBody
from sk_season.io.layout._groups import group_by, is_fixed
from sk_season.io.layout._names import choose_header, guess_keys, key_codes
from sk_season.io.layout._search import columns_called


@dataclass(frozen=True)
class Layout:
    """Where a table keeps its dates, names and values, in a ``grid`` whose dates run down."""

    grid: Grid = field(repr=False, compare=False)
    kind: str  # as the argument ``layout`` names it
    time: tuple[int, ...]  # the columns of the dates; none if only the order gives the time
    header: tuple[int, ...]  # the rows that name the columns of values
    keys: tuple[int, ...]  # the columns that name the series of each row
    values: tuple[int, ...]
    unused: tuple[int, ...]  # columns of numbers that say the time again or describe a series

    def __str__(self) -> str:
        column, row = self.grid.name_column, self.grid.name_row
        names = [column(at) if at >= 0 else "headings" for at in self.keys]
        names += [row(at) if at >= 0 else "headings" for at in self.header]
        places = {"time": [*map(column, self.time)], "names": names}
        places["no series"] = [*map(column, self.unused[:4]), *["others"] * (len(self.unused) > 4)]
        parts = "; ".join(f"{what} in {', '.join(at)}" for what, at in places.items() if at)
        return f"{self.kind} ({parts or 'no names'})"


def find_layout(body: DatedBody) -> Layout:
    """Give each column its part: that which the options say, or else the likeliest."""
    grid, options = body.grid, body.options
    keys = [] if grid.transposed else [_find(body, name, "id_col")[0] for name in options.id_col]
    filled = np.flatnonzero(body.counts[Kind.EMPTY] < len(body.rows)).tolist()
    timelike = _say_time_again(body, sorted({*np.flatnonzero(body.is_numeric).tolist()} - {*keys}))
    used = sorted({*filled} - {*timelike, *keys, *body.axis.columns})
    values, is_settled = _find_values(body, used)
    if not keys and options.layout != "wide":
        keys = guess_keys(body, sorted({*used} - {*values}) if is_settled else used, values)
    series = group_by(body.dates * 0, *(key_codes(body, key) for key in keys))
    if not (values := [c for c in values if c not in keys]) and options.aggregate != "count":
        raise ValueError("No column of numbers stands beside the dates.")
    body.check_undated_rows(values)
    taken = {*values, *keys}
    if not is_settled and values:
        values = _keep_series(body, series, values, is_long=bool(keys))
    _note_left_out(body, series, [column for column in used if column not in taken], values)
    values, kind = body.season_columns or values, body.axis.kind
    is_named = len(values) == 1 and keys and not (grid.transposed and options.id_col)
    header = () if is_named or not values else choose_header(body, values)
    unused = sorted({*timelike, *taken} - {*values, *keys, *body.axis.seasons})
    kind = "long" if keys and kind == "wide" else kind
    return Layout(grid, kind, *map(tuple, (body.axis.columns, header, keys, values, unused)))


def _find(body: DatedBody, name: str, option: str) -> list[int]:
    """The columns with the label that an option names; where dates run across, the rows."""
    found = [column for column in body.columns if name and body.names[column] == name]
    called = columns_called(body.grid, name, body.rows[0])
    if found := found or [column for column in called if column not in body.axis.columns]:
        return found
    wanted = f"{'row' if body.grid.transposed else 'column'} for {suggest(option, name)}"
    raise ValueError(f"There is no {wanted} among {quote_some(map(body.name, body.columns), 20)}.")


def _say_time_again(body: DatedBody, numeric: list[int]) -> list[int]:
    """The columns that number the rows, or give the date in another form, unless all do."""
    # The first rows and a spread of the others are evidence enough.
    at = np.union1d(range(len(body.dates[:14])), np.linspace(0, len(body.dates) - 1, 18, dtype=int))
    at, is_down = at[np.argsort(body.dates[at], kind="stable")], not body.grid.transposed
    values, found = body.grid.numbers(*np.ix_(body.in_use[at], numeric)), []
    counts = [np.ptp(values - steps[at, None], axis=0) == 0 for steps in (body.in_use, body.dates)]
    is_first = np.less(numeric, min(body.axis.columns, default=len(body.names) - 1))
    is_whole, counts_on = (values == np.floor(values)).all(axis=0), np.any(counts, 0)
    is_small = is_whole & ((values >= 0) & (values <= 53)).all(axis=0) & is_down
    surely = maybe = np.zeros(len(numeric), dtype=bool)
    if has_dates := isinstance(body.index, pd.DatetimeIndex) and not body.axis.seasons:
        maybe, surely = numbers_dates(values, body.index[body.dates[at]])
    for i in np.flatnonzero(counts_on | is_first | is_small | maybe):
        name, role = words.squeeze(body.names[numeric[i]]), words.time_role(body.names[numeric[i]])
        is_counter = counts_on[i] and body.rows[2:].size and (role or name in words.COUNTER_NAMES)
        if is_down and not name:  # pandas and R save their row numbers first, in any order
            is_distinct = len(set(values[:, i])) == len(at)
            is_counter = is_first[i] and is_whole[i] and is_distinct and body.name_row is not None
        is_part = has_dates and role and is_small[i] and len(name) > 1
        if is_counter or is_part or surely[i] or (maybe[i] and (role or name in words.DAY_NAMES)):
            found.append(numeric[i])
    return found if len(found) < len(numeric) else []


def _find_values(body: DatedBody, used: list[int]) -> tuple[list[int], bool]:
    """The columns of values, and whether that is settled or some may yet prove to be labels."""
    options, numeric = body.options, [column for column in used if body.is_numeric[column]]
    if body.axis.seasons:
        return list(body.axis.seasons), True
    if options.value_col or (options.aggregate == "count" and not body.grid.transposed):
        given = (column for name in options.value_col for column in _find(body, name, "value_col"))
        return list(dict.fromkeys(given)), True
    if body.grid.transposed:
        return numeric, False
    named = [column for column in used if words.squeeze(body.names[column]) in words.VALUE_NAMES]
    named = [column for column in named if body.is_numeric[column]] or named
    is_long = len(body.index) < len(body.dates) or options.id_col or options.layout == "long"
    if len(named) == 1 and options.layout != "wide" and (is_long or body.constant_labels):
        return named, True
    return [c for c in numeric if not words.is_annotation(body.names[c])] or numeric, False


def _keep_series(body: DatedBody, series: np.ndarray, values: list, is_long: bool) -> list[int]:
    """``values`` less other frequencies, codes and footnotes, and with the empty series."""
    grid, counts = body.grid, body.counts
    if len(body.in_use) < len(body.rows):
        in_use = (grid.kinds[body.in_use] == Kind.NUMBER).any(axis=0)
        if listed := quote_some(body.name(column) for column in values if not in_use[column]):
            body.notes.append(f"Left out series with no value at this frequency: {listed}.")
        values = [column for column in values if in_use[column]]
    if grid.transposed:  # a footnote may quote a year or a number in its second cell
        is_note = (counts[Kind.EMPTY] > max(len(body.rows) - 2, 1)) & (grid.codes[body.rows[0]] > 0)
        kept = values[: np.flatnonzero(~is_note[values]).max(initial=-1) + 1]
    else:
        # In a plain wide table a constant is a series, unless its name, place or digits deny that.
        are_added = body.options.aggregate and len(body.index) < len(body.dates)
        codes = {column for column in values if words.is_attribute(body.names[column])}
        digits = {c for c in values if re.fullmatch(r"\d{4,}", grid.text(body.rows[0], c))}
        odd = {*digits, *range(min(body.axis.columns, default=0))} if body.rows[2:].size else set()
        suspects = values if is_long or body.constant_labels else {*values} & (codes | odd)
        fixed = {c for c in suspects if is_fixed(grid.numbers(body.in_use, c), series)}
        kept = [c for c in values if c not in fixed and not (are_added and c in codes)]
    return sorted((kept or values) + ([] if is_long else _empty_series(body, values)))


def _empty_series(body: DatedBody, values: list[int]) -> list[int]:
    """Columns that have a name and no values: a series all the same, not a flag or footnote."""
    counts, grid = body.counts, body.grid
    is_empty = ~counts[Kind.NUMBER :].any(axis=0) & (counts[Kind.FLAG] <= counts[Kind.MISSING])
    is_empty[body.axis.columns] = False
    if grid.transposed:
        # A line without marks must be labelled like the others, and no blank line may part them.
        labels, blocks = grid.codes[body.header] > 0, np.cumsum(~grid.codes.any(axis=0))
        usual = labels[labels[:, values].all(axis=1)]
        fits = usual.all(axis=0) & (len(usual) > 1) & np.isin(blocks, blocks[values])
        fits[: max(body.axis.columns, default=0)] = False
        is_empty &= fits | (counts[Kind.MISSING] > 1)
    names = {c: body.names[c] for c in np.flatnonzero(is_empty).tolist() if body.names[c]}
    names = {c: name for c, name in names.items() if grid.kinds[body.name_row, c] != Kind.MISSING}
    return [c for c in names if not (words.is_annotation(names[c]) or words.time_role(names[c]))]


def _note_left_out(body: DatedBody, series: np.ndarray, others: list[int], values: list) -> None:
    """Name the unused columns, unless they only describe a series or flag a value."""
    grid, rows, texts, numbers = body.grid, body.in_use[:50], list[str](), list[str]()
    is_chosen = bool(body.options.value_col or not values)
    for column in (c for c in others if body.counts[Kind.NUMBER :, c].any()):
        if (is_chosen and grid.transposed) or is_fixed(key_codes(body, column), series):
            continue
        name, stamps = body.name(column), list(map(read_date, grid.text(rows, column)))
        pairs = zip(stamps, (body.axis.stamps[at] for at in body.axis.index[rows]), strict=True)
        alike = ((a, b) for a, b in pairs if a and (a.unit == b.unit or (a.is_day and b.is_day)))
        if body.is_numeric[column]:
            numbers.append(name)
        elif not (all(stamps) or words.is_annotation(name) or words.time_role(name)):
            texts.append(name)
        elif not grid.transposed and any({*a[2:4]} != {*b[2:4]} for a, b in alike):
            body.notes.append(f"Left out other dates; {suggest('time_col', name)} uses those.")
    if texts and not is_chosen:
        body.notes.append(f"Left out {quote_some(texts)}: text, not numbers.")
    for way in (suggest("value_col", name) for name in numbers[:1] if not is_chosen):
        body.notes.append(f"Left out {quote_some(numbers)}, beside the values; {way} reads that.")
