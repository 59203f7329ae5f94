"""Name the columns of a table from the rows above them."""

import unicodedata
from collections import Counter

import numpy as np

from sk_season._messages import quote, quote_some
from sk_season._typing import IntArray
from sk_season.io._body import Body
from sk_season.io._grouping import count_groups, first_of_each, last_where, number_groups
from sk_season.io._numbers import Kind

JOINER = " / "


def name_row(body: Body) -> int | None:
    """The one row of the header that names the columns best."""
    grid = body.grid
    columns = np.flatnonzero(body.is_numeric)
    if not len(body.header) or not len(columns):
        return None
    # A blank line parts the titles from the header.
    starts = np.flatnonzero(np.diff(body.header) > 1)
    block = body.header[starts[-1] + 1 :] if len(starts) else body.header

    def merit(row: int) -> tuple[float, ...]:
        codes, kinds = grid.codes[row, columns], grid.kinds[row, columns]
        label, n_words = body.axis.label(row), (kinds == Kind.TEXT).sum()
        return (
            codes.any(),
            row == body.corner_row and not grid.transposed and codes.all(),
            row in block or grid.transposed,
            np.mean(kinds == Kind.NUMBER) < 0.5 or row == body.corner_row,
            not all(code in grid.cells.stamps for code in codes[kinds == Kind.TEXT]) or not n_words,
            not label.endswith(":") and not label.startswith("#"),
            len(set(codes[codes > 0])),
            row == body.corner_row,
            (grid.codes[row] > 0).sum()
            if body.counts[Kind.TEXT].sum() > len(body.rows) * 1.5
            else 0,
            -row,
        )

    best = max(body.header.tolist(), key=merit)
    if grid.separator == " " and grid.widths is not None and not grid.transposed:
        # Words of a title, or of names with spaces in them, do not stand over their columns.
        usual = np.bincount(grid.widths[body.rows]).argmax()
        return best if grid.widths[best] == usual else None
    return best if merit(best)[0] else None


def column_names(body: Body, columns: IntArray, row: int | None) -> list[str]:
    """Names from ``row``, joined with as many other rows as it takes to tell the columns apart."""
    if row is None:
        return [""] * len(columns)
    grid = body.grid
    parts = {row: grid.codes[row, columns]}
    if count_groups(parts[row][:, None]) < len(columns):
        parts |= _distinguishing_rows(body, columns, row)
    texts = grid.cells.text[np.array([parts[row] for row in sorted(parts)]).T]
    return [JOINER.join(filter(None, dict.fromkeys(labels))) for labels in texts]


def _distinguishing_rows(body: Body, columns: IntArray, row: int) -> dict[int, np.ndarray]:
    codes = body.grid.codes

    def spread(labels: np.ndarray) -> np.ndarray:
        """A label above a group of columns stands over the first of them only."""
        return labels[body.columns][last_where(labels[body.columns] > 0)][positions]

    positions = np.searchsorted(body.columns, columns)
    candidates = {other: spread(codes[other]) for other in body.header.tolist()}
    if body.grid.transposed:
        # Headings between the rows of the file, such as "Men" and "Women".
        headings = np.where(body.counts[Kind.EMPTY] == len(body.rows), codes[row], 0)
        candidates[-1] = spread(headings)
    chosen = {row: candidates.pop(row)}
    distinct = count_groups(chosen[row][:, None])
    while distinct < len(columns) and candidates:
        gains = {
            other: count_groups(np.column_stack([*chosen.values(), labels]))
            for other, labels in candidates.items()
        }
        best = max(gains, key=gains.__getitem__)
        if gains[best] == distinct:
            break
        chosen[best], distinct = candidates.pop(best), gains[best]
    return chosen if len(chosen) > 1 else {}


def key_names(texts: np.ndarray, keys: np.ndarray) -> tuple[IntArray, list[str]]:
    """The series of each row of ``keys``, shape (n_rows, n_keys), and the name of each series."""
    series = number_groups(keys)
    return series, [JOINER.join(filter(None, row)) for row in texts[keys[first_of_each(series)]]]


def join_misspelt(
    series: IntArray, names: list[str], dates: IntArray, notes: list[str]
) -> tuple[IntArray, list[str]]:
    """Give "NORTH" or "north." to "north" if it has few rows, all on dates that "north" lacks."""
    sizes = np.bincount(series)
    usual: dict[str, int] = {}
    target = np.arange(len(names))
    for own in np.argsort(-sizes, kind="stable").tolist():
        spelling = unicodedata.normalize("NFKC", names[own]).casefold().rstrip(".")
        other = usual.setdefault(spelling, own)
        if sizes[own] * 10 <= sizes[other]:
            shared = np.intersect1d(dates[series == own], dates[target[series] == other])
            if not len(shared):
                target[own] = other
                notes.append(f"Took {quote(names[own])} for {quote(names[other])}.")
    joined = number_groups(target[series][:, None])
    return joined, [names[own] for own in target[series][first_of_each(joined)]]


def make_unique(names: list[str], notes: list[str]) -> list[str]:
    """Number the later series of a repeated name."""
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if not repeated:
        return names
    notes.append(f"Several series share a name, and were numbered: {quote_some(repeated)}.")
    taken, seen, unique = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return unique
