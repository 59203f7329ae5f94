"""Read a block of cells as numbers, settling the decimal mark from the evidence in all of them."""

import numpy as np

from sk_season._messages import counted, quote, quote_some
from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.io._grid import Grid
from sk_season.io._numbers import BRACKETED, Kind

_MARK_NAMES = {".": "point", ",": "comma"}
_SETTLE = 'decimal="." or decimal=","'
_MISSING_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)
_DASHES = ("-", "–", "—")


def read_values(
    grid: Grid, rows: IntArray, columns: IntArray, decimal: str | None, notes: list[str]
) -> FloatArray:
    """The values at ``rows`` by ``columns``, NaN where they are missing."""
    block = _Block(grid, rows, columns)
    if (text := grid.cells.kind[block.codes] == Kind.TEXT).any():
        mark = block.first_text(text)
        hint = f' If it marks a missing value, pass missing="{mark}".' if len(mark) < 30 else ""
        raise ValueError(f"The value {block.describe(text)} is not a finite number.{hint}")
    values = block.read_as(decimal) if decimal else block.read_by_evidence(notes)
    block.note_marks(values, notes)
    return values


class _Block:
    def __init__(self, grid: Grid, rows: IntArray, columns: IntArray) -> None:
        self.grid, self.rows, self.columns = grid, rows, columns
        self.codes = grid.codes[np.ix_(rows, columns)]
        self.point, self.comma = grid.cells.point[self.codes], grid.cells.comma[self.codes]
        self.needs_point = np.isnan(self.comma) & ~np.isnan(self.point)
        self.needs_comma = np.isnan(self.point) & ~np.isnan(self.comma)

    def first_text(self, where: BoolArray) -> str:
        return self.grid.cells.text[self.codes.flat[where.argmax()]]

    def describe(self, where: BoolArray) -> str:
        row, column = np.unravel_index(where.argmax(), where.shape)
        place = self.grid.name_cell(self.rows[row], self.columns[column])
        return f"{quote(self.first_text(where))} ({place})"

    def read_as(self, decimal: str) -> FloatArray:
        misfits = self.needs_comma if decimal == "." else self.needs_point
        if misfits.any():
            raise ValueError(
                f'The value {self.describe(misfits)} is not a number under decimal="{decimal}".'
            )
        return self.point if decimal == "." else self.comma

    def read_by_evidence(self, notes: list[str]) -> FloatArray:
        has_point, has_comma = self.needs_point.any(axis=0), self.needs_comma.any(axis=0)
        if (mixed := has_point & has_comma).any():
            raise ValueError(
                f"The values mix decimal marks: {self.describe(self.needs_point & mixed)} needs "
                f"a point and {self.describe(self.needs_comma & mixed)} a comma."
            )
        values = np.where(has_comma, self.comma, self.point)
        either = np.abs(self.point - self.comma) > 0
        undecided = either & ~(has_point | has_comma)
        if not undecided.any():
            return values
        if has_point.any() != has_comma.any():
            return self.point if has_point.any() else self.comma
        decimal = None if has_point.any() else self._customary_mark(undecided, notes)
        if decimal is None:
            raise ValueError(
                f"The decimal mark is ambiguous: in {self.describe(undecided)} it could also "
                f"separate thousands. Settle it with {_SETTLE}."
            )
        return self.read_as(decimal)

    def _customary_mark(self, undecided: BoolArray, notes: list[str]) -> str | None:
        """The decimal mark of a table whose every mark has three digits after it, if any."""
        with_point = undecided & (np.abs(self.point) < np.abs(self.comma))
        if with_point.any() and (undecided & ~with_point).any():
            return None
        written, other = (".", ",") if with_point.any() else (",", ".")
        separator = self.grid.separator
        if written == "." and separator in (",", " "):
            return "."
        if separator == "," or self._joins_hundreds(undecided):
            decimal = other
        elif written == "." and separator != ";":
            decimal = "."
        else:
            return None
        value = (self.point if decimal == "." else self.comma).flat[undecided.argmax()]
        notes.append(
            f"The decimal mark is ambiguous, and was taken to be a {_MARK_NAMES[decimal]}: "
            f"{self.describe(undecided)} was read as {value:g}. "
            f'decimal="{"," if decimal == "." else "."}" reads it the other way.'
        )
        return decimal

    def _joins_hundreds(self, undecided: BoolArray) -> bool:
        """Whether, as thousands, the values follow on from bare hundreds: 987, 1.012, 995."""
        large = np.fmax(np.abs(self.point), np.abs(self.comma))
        hundreds = ~undecided & (large >= 100) & (large < 1000)
        low_thousands = undecided & (large < 5000)
        neighbours = (hundreds[1:] & low_thousands[:-1]) | (hundreds[:-1] & low_thousands[1:])
        return neighbours.sum() >= 3

    def note_marks(self, values: FloatArray, notes: list[str]) -> None:
        """Say what was made of flags, letters, dashes and the usual codes for missing values."""
        cells = self.grid.cells
        uses = np.bincount(self.codes.ravel(), minlength=len(cells.text))
        flags = {code: flag for code, flag in cells.flag.items() if uses[code]}
        if bracketed := [code for code, flag in flags.items() if flag == BRACKETED]:
            notes.append(
                f"Numbers in brackets were read as negative: {quote_some(cells.text[bracketed])}."
            )
        if flagged := [code for code, flag in flags.items() if flag != BRACKETED]:
            notes.append(
                f"Kept {counted(uses[flagged].sum(), 'value')} without the flags: "
                f"{quote_some(flags[code] for code in flagged)}."
            )
        marks = np.flatnonzero((uses > 0) & (cells.kind < Kind.NUMBER)).tolist()
        if letters := [code for code in marks if cells.kind[code] == Kind.FLAG]:
            notes.append(f"Read {quote_some(cells.text[letters])} as missing values.")
        if dashes := [code for code in marks if cells.text[code] in _DASHES]:
            notes.append(
                f"Read {counted(uses[dashes].sum(), 'value')} written as a dash as missing. "
                f'If the publisher means zero by it, pass zero="{cells.text[dashes[0]]}".'
            )
        if errors := [code for code in marks if cells.text[code].endswith(("!", "?"))]:
            notes.append(f"Read {quote_some(cells.text[errors])} as missing values.")
        lowest = np.fmin.reduce(values, axis=0)
        for code in np.intersect1d(lowest, _MISSING_CODES):
            is_code = (values == code) & ~((values < code / 2) & (values != code)).any(axis=0)
            if is_code.any():
                notes.append(
                    f"Kept {self.describe(is_code)} as a value. If it marks missing ones, pass "
                    f'missing="{code:g}".'
                )
