"""Find the columns that tell apart the series of a long table."""

import numpy as np

from sk_season._messages import quote, suggest
from sk_season.io.cells import Kind, words
from sk_season.io.layout._dates import DatedBody
from sk_season.io.layout._groups import count_groups, fill_down, group_by

HEADINGS = -1  # in the place of a row or column: the lines that only name the section below them


def is_grouped(labels: np.ndarray, others: list[np.ndarray]) -> bool:
    """Whether a blank label stands for the one before it, as where a name heads its group.

    Then the ``others`` start again in each group. If they tell the blanks apart, as countries do
    that have no province, a blank is only a blank.
    """
    if not (blank := labels == 0).any():
        return False
    rest = group_by(labels * 0, *(own for own in others if count_groups(own) < len(own)))
    each_heads_blanks = not blank[0] and blank[-1] and (blank[1:] | blank[:-1]).all()
    parts = [rest[blank], rest[~blank]] if each_heads_blanks else [rest[blank]]
    return any(np.mean(np.bincount(part)[part] > 1) >= 0.5 for part in parts)


def key_codes(body: DatedBody, column: int) -> np.ndarray:
    """The label of each row in use. Within groups, one written once holds for the rows below."""
    codes = body.grid.codes
    if column == HEADINGS:
        rows = np.flatnonzero(body.axis.index < 0)
        rows = rows[np.count_nonzero(codes[rows], axis=1) == 1]
        return np.insert(codes[rows].max(axis=1), 0, 0)[np.searchsorted(rows, body.in_use)]
    if body.counts[Kind.EMPTY, column] and (labels := codes[body.rows, column])[0]:
        worded = np.flatnonzero(body.counts[Kind.FLAG :].any(axis=0) & ~body.is_numeric)
        others = [c for c in worded if c != column and not words.is_annotation(body.names[c])]
        if is_grouped(labels, [body.axis.index[body.rows], *codes[:, others[:20]][body.rows].T]):
            return fill_down(labels)[np.searchsorted(body.rows, body.in_use)]
    return codes[body.in_use, column]


def guess_keys(body: DatedBody, candidates: list[int], values: list[int]) -> list[int]:
    """The fewest of ``candidates`` within which no date repeats."""
    n_rows, repeats, is_down = len(body.dates), np.bincount(body.dates), not body.grid.transposed
    names = {c: words.squeeze(body.names[c]) for c in candidates if is_down}
    ids = [c for name in words.ID_NAMES for c in names if names[c] == name and [c] != values]
    if repeats.max() == 1:  # series that follow one another in time share no date
        ids = [c for c in ids if not body.is_numeric[c] or names[c] in words.ID_NAMES[:2]]
        return [c for c in ids if count_groups(body.grid.codes[body.in_use, c]) <= n_rows / 2][:1]
    are_years = not body.axis.seasons and all(stamp.unit == "year" for stamp in body.axis.stamps)
    for day in (body.name(c) for c in names if are_years and names[c] in words.DAY_NAMES):
        time = suggest("time_col", body.name(body.axis.columns[0]), day)
        ways = f'{time} with date_format="%Y %j", or {suggest("id_col", day)} if they are series'
        raise ValueError(f"{quote(day)} seems to number the days of a year. Pass {ways}.")
    shared = repeats[repeats > 1].sum() / n_rows
    candidates = [c for c in candidates if _could_be_key(body, c, values, shared)]
    codes = {column: key_codes(body, column) for column in candidates + [HEADINGS] * is_down}
    sizes = {column: count_groups(labels) for column, labels in codes.items()}

    def separate(columns: list[int]) -> bool:
        return count_groups(body.dates, *(codes[column] for column in columns)) == n_rows

    varying = [column for column in codes if 1 < sizes[column] <= n_rows / 2]
    named = [c for c in varying if c in ids or (c != HEADINGS and not body.is_numeric[c])]
    keys = [c for c in ids if c in codes and sizes[c] < n_rows and separate([c])][:1] or named
    # One repeated date in a table of counts must not turn a count into the name of a series.
    spare = [c for c in varying if c not in keys and sizes[c] <= 2 * repeats.max()]
    spare.sort(key=lambda c: (c != HEADINGS, not words.is_attribute(body.names[c]), sizes[c]))
    for column in spare if shared >= 0.5 else []:
        if (not values or {*values} - {*keys, column}) and not separate(keys):
            keys = [*keys, column]
    suffice = separate(keys)
    for column in keys[::-1] if suffice and len(keys) > 1 else []:
        keys = fewer if separate(fewer := [key for key in keys if key != column]) else keys
    # In a true long table most series have most dates. The rows of any other are added up.
    n_cells = len(body.index) * count_groups(body.dates * 0, *(codes[c] for c in keys))
    if body.options.aggregate and (not suffice or n_rows < n_cells / 2):
        return [column for column in ids if names[column] in words.SERIES_NAMES][:1]
    if not suffice or (len(keys) == 1 and np.mean(codes[keys[0]] == 0) > 0.5):
        return [] if suffice else named
    return sorted(keys)


def _could_be_key(body: DatedBody, column: int, values: list[int], shared: float) -> bool:
    if words.is_annotation(name := body.names[column]):
        # "Status" may be a dimension, such as employed and unemployed, if most dates repeat.
        return words.squeeze(name) == "status" and shared > 0.9
    if body.is_numeric[column]:
        codes = body.grid.codes[body.in_use, column]
        return bool(codes.all()) and not (body.grid.cells.value % 1 > 0)[codes].any()
    return not body.grid.transposed or column < min(values, default=0)
