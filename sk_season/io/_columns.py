"""Decide which columns of a table hold values, which name the series, and which are left out."""

import numpy as np

from sk_season._messages import quote, quote_some
from sk_season._typing import IntArray
from sk_season.io._body import Body
from sk_season.io._grouping import count_groups, last_where
from sk_season.io._names import name_row
from sk_season.io._numbers import Kind
from sk_season.io._options import Options
from sk_season.io._words import (
    COUNTER_NAMES,
    DAY_OF_YEAR_NAMES,
    ID_NAMES,
    VALUE_NAMES,
    is_annotation,
    squeeze,
    time_role,
)


class Columns:
    """The roles of the columns beside the dates.

    ``rows`` are the rows in use, and ``dates`` numbers their dates. Dates that repeat mark a long
    table, in which ``keys`` tell the series apart.
    """

    def __init__(self, body: Body, rows: IntArray, dates: IntArray, options: Options) -> None:
        self.body, self.grid, self.rows, self.dates = body, body.grid, rows, dates
        self.row = body.axis.season_row if body.axis.seasons else name_row(body)
        header = self.grid.codes[self.row] if self.row is not None else body.counts[0] * 0
        self.names: list[str] = self.grid.cells.text[header].tolist()
        self._squeezed = [squeeze(name) for name in self.names]
        filled = body.counts[Kind.EMPTY] < len(body.rows)
        self._used = [c for c in body.columns.tolist() if filled[c] and not self._is_counter(c)]
        self._labels = [column for column in self._used if not body.is_numeric[column]]

        chosen_keys = [self._find(name, "id_col") for name in options.id_col]
        self.values = self._value_columns(options, chosen_keys)
        self.keys = chosen_keys or self._key_columns()
        if not chosen_keys:
            self._refuse_days_of_year()
        self.values = [column for column in self.values if column not in self.keys]
        if not self.values:
            raise ValueError("No column of numbers stands beside the dates.")
        self.is_long = bool(self.keys)
        self._elsewhere = self._of_other_frequencies()
        self.values = [column for column in self.values if column not in self._elsewhere]
        if len(self.values) > 1 and not body.axis.seasons:
            self.values = self._without_attributes() or self.values
        if not self.is_long and not body.axis.seasons and not self._single_value:
            self.values = sorted(self.values + self._empty_series())

    def _find(self, name: str, option: str) -> int:
        for spelling, names in ((name, self.names), (squeeze(name), self._squeezed)):
            for column in self.body.columns.tolist():
                if spelling and names[column] == spelling:
                    return column
        listed = quote_some(filter(None, self.names), 20)
        raise ValueError(f'There is no column for {option}="{name}" among {listed or "none"}.')

    def _codes(self, column: int) -> np.ndarray:
        return self.grid.codes[self.rows, column]

    def _refuse_days_of_year(self) -> None:
        """Days numbered through the year would pass for the names of 365 annual series."""
        if self.body.axis.seasons or any(stamp.unit != "year" for stamp in self.body.axis.stamps):
            return
        for column in self.keys:
            if column >= 0 and self._squeezed[column] in DAY_OF_YEAR_NAMES:
                name = self.names[column]
                raise ValueError(
                    f"{quote(name)} seems to number the days of each year. Write full dates, as in "
                    f'2020-01-31, or pass id_col="{name}" if it names the series.'
                )

    def _is_counter(self, column: int) -> bool:
        """Whether the column only numbers the rows, as pandas and R do when they save."""
        if self._squeezed[column] not in COUNTER_NAMES or self.grid.transposed or self.row is None:
            return False
        if self.names[column] == "" and column > min(self.body.axis.columns):
            return False
        whole = self.grid.cells.whole[self.grid.codes[self.body.rows, column]]
        if self.names[column] == "":
            return not np.isnan(whole).any() and len(np.unique(whole)) == len(whole)
        return len(whole) > 2 and bool((np.diff(whole) == 1).all())

    def _is_calendar(self, column: int) -> bool:
        """Whether the column repeats part of the date, as "Year" beside "Date" does."""
        if self.grid.transposed or not time_role(self.names[column]):
            return False
        values = self.grid.cells.point[self._codes(column)]
        stamps = self.body.axis.stamps
        years = np.array([stamp.year or 0 for stamp in stamps])[self.body.axis.index[self.rows]]
        small = (values == np.floor(values)) & (values >= 0) & (values <= 53)
        in_year = (np.floor(values) % 100 == years % 100) | (values // 100 == years)
        return bool(in_year.all() or (small.all() and len(self.names[column]) > 1))

    def _value_columns(self, options: Options, keys: list[int]) -> list[int]:
        self._single_value = True
        if self.body.axis.seasons:
            return list(self.body.axis.seasons)
        if options.value_col is not None:
            return [self._find(options.value_col, "value_col")]
        numeric = [c for c in self._used if self.body.is_numeric[c] and c not in keys]
        numeric = [column for column in numeric if not self._is_calendar(column)]
        if self.grid.transposed:
            self._single_value = False
            return numeric
        named = [column for column in self._used if self._squeezed[column] in VALUE_NAMES]
        named = [column for column in named if column in numeric] or named
        repeats = len(np.unique(self.dates)) < len(self.dates)
        described = any(self._is_constant(column) for column in self._labels)
        if len(named) == 1 and (repeats or described or keys):
            return named
        self._single_value = False
        return [c for c in numeric if not is_annotation(self.names[c])] or numeric

    def _of_other_frequencies(self) -> list[int]:
        """The series whose values all stand in rows that are not in use."""
        in_use = (self.grid.kinds[np.ix_(self.rows, np.array(self.values))] == Kind.NUMBER).sum(
            axis=0
        ) > 0
        if self.body.axis.seasons or not in_use.any():
            return []
        return np.array(self.values)[~in_use].tolist()

    def _without_attributes(self) -> list[int]:
        """The value columns, less codes that describe a series and years quoted in a footnote."""
        if self.grid.transposed:
            counts = self.body.counts
            is_note = counts[Kind.EMPTY] >= max(len(self.body.rows) - 1, 2)
            is_note &= self.grid.codes[self.body.rows[0]] > 0
            last = max((column for column in self.values if not is_note[column]), default=-1)
            return [column for column in self.values if column <= last]
        if not self.keys and not any(self._is_constant(column) for column in self._labels):
            return self.values
        keys = [np.zeros(len(self.rows), dtype=int), *map(self.key_codes, self.keys)]
        n_series = count_groups(np.column_stack(keys))
        return [
            column
            for column in self.values
            if count_groups(np.column_stack([*keys, self._codes(column)])) > n_series
        ]

    def _is_constant(self, column: int) -> bool:
        codes = self._codes(column)
        return self.grid.cells.kind[codes[0]] == Kind.TEXT and bool((codes == codes[0]).all())

    def key_codes(self, column: int) -> np.ndarray:
        """The label of each row in use; a label written once holds for the rows below it."""
        if column < 0:
            return self._section_codes()
        codes = self.grid.codes[self.body.rows, column]
        if codes[0] and np.mean(codes == 0) >= 0.5:
            codes = codes[last_where(codes > 0)]
        return codes[np.searchsorted(self.body.rows, self.rows)]

    def _section_codes(self) -> np.ndarray:
        """For each row, the last line above it that holds nothing but a heading."""
        codes = self.grid.codes
        is_heading = ((codes > 0).sum(axis=1) == 1) & (self.body.axis.index < 0)
        return np.where(is_heading, codes.max(axis=1), 0)[last_where(is_heading)[self.rows]]

    def _key_columns(self) -> list[int]:
        """The fewest columns within which no date repeats; -1 stands for section headings."""
        ranks = {c: ID_NAMES.index(n) for c in self._used if (n := self._squeezed[c]) in ID_NAMES}
        ids = [] if self.grid.transposed else sorted(ranks, key=ranks.__getitem__)
        ids = [column for column in ids if [column] != self.values]
        repeats = np.bincount(self.dates)
        if repeats.max() == 1:
            # Series that follow one another in time share no date.
            few = [c for c in ids if count_groups(self._codes(c)[:, None]) <= len(self.rows) / 2]
            return [c for c in few if c in self._labels or ranks[c] < 2][:1]
        codes = {c: self.key_codes(c) for c in [*self._used, -1] if self._could_be_key(c)}

        def separates(columns: list[int]) -> bool:
            parts = np.column_stack([self.dates, *(codes[column] for column in columns)])
            return count_groups(parts) == len(self.rows)

        sizes = {column: count_groups(labels[:, None]) for column, labels in codes.items()}
        varying = [column for column in codes if 1 < sizes[column] <= len(self.rows) / 2]
        for column in ids:
            if column in codes and sizes[column] < len(self.rows) and separates([column]):
                return [column]
        keys = [column for column in varying if column in self._labels or column in ids]
        # One repeated date in a table of counts must not turn a count into the name of a series.
        if np.mean(repeats[self.dates] > 1) >= 0.5:
            spare = [c for c in varying if c not in keys and sizes[c] <= 2 * repeats.max()]
            for column in sorted(spare, key=lambda c: (c >= 0, sizes[c])):
                if not separates(keys) and set(self.values) - {*keys, column}:
                    keys.append(column)
        if not separates(keys):
            return sorted(c for c in keys if c in self._labels or c in ids)
        for column in keys[::-1]:
            if separates([key for key in keys if key != column]):
                keys.remove(column)
        if len(keys) == 1 and not codes[keys[0]].all() and np.mean(codes[keys[0]] == 0) > 0.5:
            return []
        return sorted(keys)

    def _could_be_key(self, column: int) -> bool:
        if column < 0:
            return not self.grid.transposed
        if is_annotation(self.names[column]):
            # "Status" may be a dimension, such as employed and unemployed, if most dates repeat.
            shared = np.mean(np.bincount(self.dates)[self.dates] > 1)
            return self._squeezed[column] == "status" and bool(shared > 0.9)
        if column in self.values and self._single_value:
            return False
        if self.body.is_numeric[column]:
            whole = self.grid.cells.whole[self._codes(column)]
            return not np.isnan(whole).any() and not self._is_calendar(column)
        return not self.grid.transposed or column < min(self.values, default=0)

    def _empty_series(self) -> list[int]:
        """Columns that have a name and no values: a series all the same, not a flag or footnote."""
        counts, grid = self.body.counts, self.grid
        empty = [
            column
            for column in self.body.columns.tolist()
            if self.names[column]
            and not counts[Kind.NUMBER :, column].any()
            and grid.kinds[self.row, column] != Kind.MISSING
            and counts[Kind.FLAG, column] <= counts[Kind.MISSING, column]
            and not is_annotation(self.names[column])
            and not time_role(self.names[column])
        ]
        if not grid.transposed:
            return empty
        labels = grid.codes[self.body.header] > 0
        usual = labels[:, self.values].all(axis=1)
        return [
            column
            for column in empty
            if counts[Kind.MISSING, column] > 1
            or (usual.sum() > 1 and labels[usual, column].all() and self._adjoins_values(column))
        ]

    def _adjoins_values(self, column: int) -> bool:
        """Whether no blank line or row of dates lies between the column and the values."""
        nearest = min(self.values, key=lambda other: abs(other - column))
        between = self.grid.codes[:, min(column, nearest) : max(column, nearest) + 1]
        return column > max(self.body.axis.columns) and bool(between.any(axis=0).all())

    def title(self) -> str:
        """The name of the only series of a long table: its first label that never changes."""
        if not self._single_value or self.grid.transposed:
            return ""
        constant = [column for column in self._labels if self._is_constant(column)]
        named = [column for column in constant if self._squeezed[column] in ID_NAMES]
        if not self.body.axis.seasons:
            constant = named
        return self.grid.text(self.rows[0], (named or constant)[0]) if constant else ""

    def _is_expected_beside_values(self, column: int) -> bool:
        """Whether the column holds flags, or says the date again."""
        if self.body.is_numeric[column]:
            return self._is_calendar(column)
        dated = all(code in self.grid.cells.stamps for code in self._codes(column)[:50].tolist())
        return dated or is_annotation(self.names[column]) or bool(time_role(self.names[column]))

    def _gives_other_dates(self, column: int) -> bool:
        """Whether a column of dates, such as those of delivery, contradicts the one in use."""
        axis, rows = self.body.axis, self.rows[:50]
        pairs = (
            (self.grid.cells.stamps.get(code), axis.stamps[position])
            for code, position in zip(self.grid.codes[rows, column], axis.index[rows], strict=True)
        )
        return any(
            other and other.year and other.unit == own.unit and other[:4] != own[:4]
            for other, own in pairs
        )

    def note_left_out(self, series: IntArray, notes: list[str]) -> None:
        """Name the unused columns, unless they only describe a series or flag a value."""
        counts = self.body.counts
        used = {*self.values, *self.keys, *self._elsewhere}
        if elsewhere := [self.names[c] or self.grid.name_column(c) for c in self._elsewhere]:
            notes.append(
                f"Left out series with no value at this frequency: {quote_some(elsewhere)}."
            )
        lost = []
        for column in self._used:
            if column in used or not counts[Kind.NUMBER :, column].any():
                continue
            expected, name = self._is_expected_beside_values(column), self.names[column]
            if expected and (self.grid.transposed or not self._gives_other_dates(column)):
                continue
            codes = self._codes(column) if self.body.is_numeric[column] else self.key_codes(column)
            if count_groups(np.column_stack([series, codes])) <= series.max() + 1:
                continue
            if not expected:
                lost.append(column)
            elif name:
                notes.append(
                    f'Left out the other dates in {quote(name)}; time_col="{name}" uses those.'
                )
        names = {column: self.names[column] or self.grid.name_column(column) for column in lost}
        if text := [names[column] for column in lost if not self.body.is_numeric[column]]:
            notes.append(f"Left out {quote_some(text)}: text, not numbers.")
        if numbers := [names[column] for column in lost if self.body.is_numeric[column]]:
            if self.body.axis.seasons:
                notes.append(
                    f"Left out annual or other figures beside the seasons: {quote_some(numbers)}."
                )
            elif self._single_value:
                notes.append(
                    f"Read the values from {quote(self.names[self.values[0]])} and left out "
                    f'{quote_some(numbers)}; value_col="{numbers[0]}" reads that instead.'
                )
            else:
                notes.append(f"Left out {quote_some(numbers)}: flags or footnotes, not values.")
