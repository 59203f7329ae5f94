"""Tell the rows of a table from the titles, headers, totals and footnotes around them."""

import re

import numpy as np

from sk_season._messages import counted, quote, quote_some
from sk_season.io._options import Options
from sk_season.io.cells import Kind, words
from sk_season.io.layout._axis import Axis
from sk_season.io.layout._search import HEADER_DEPTH


class Body:
    """A table's dated ``rows``, from the first with a number to the last, and its ``header``."""

    def __init__(self, axis: Axis, options: Options, notes: list[str]) -> None:
        self.axis, self.grid, self.options, self.notes = axis, (grid := axis.grid), options, notes
        self.columns: list[int] = np.delete(np.arange(grid.codes.shape[1]), axis.columns).tolist()
        self.given_header = given = None if grid.transposed else options.header
        self.top = max([axis.season_row, *(given or ())]) + 1
        dated = axis.index >= 0
        dated[: self.top] = False
        filled = dated & (grid.kinds.T[self.columns] == Kind.NUMBER).any(axis=0)
        if not (filled := dated if options.aggregate == "count" else filled).any():
            raise ValueError("The dates have no values beside them.")
        breaks = np.flatnonzero(~dated)
        breaks = breaks[grid.codes[breaks].any(axis=1)]
        start = breaks[breaks < filled.argmax()].max(initial=-1) + 1
        stop = breaks[breaks >= len(filled) - filled[::-1].argmax()].min(initial=len(dated))
        header = breaks[breaks < start] if start or not grid.transposed else breaks[breaks >= stop]
        self.header: list[int] = header[-HEADER_DEPTH:].tolist() if given is None else list(given)
        self.rows = start + np.flatnonzero(dated[start:stop])
        kinds = grid.kinds[start:stop] * dated[start:stop, None]
        self.counts = np.array([np.count_nonzero(kinds == kind, axis=0) for kind in Kind])
        self.counts[Kind.EMPTY] -= len(kinds) - len(self.rows)  # shape (n_kinds, n_columns)
        self.is_numeric = self.counts[Kind.NUMBER] >= np.maximum(self.counts[Kind.TEXT], 1)
        self.is_numeric[axis.columns] = False
        worded = {*np.flatnonzero(self.counts[Kind.TEXT] == len(self.rows))} - {*axis.columns}
        self.constant_labels = [c for c in sorted(worded) if not np.ptp(grid.codes[self.rows, c])]
        self.corner_row = self._find_corner_row()
        self.name_row = row = self._find_name_row()
        self.names = [""] * len(self.is_numeric) if row is None else grid.text(row, ...).tolist()
        if grid.widths is not None:
            self._check_widths(grid.widths)

    def _find_corner_row(self) -> int | None:
        """The row of the header that names the date column, as "Date" or "Year" would."""
        codes = self.grid.codes
        for row in self.header[::-1]:
            # "Release date, 18-05-2022" is a fact about a series.
            stamps = [self.grid.cells.stamps.get(c) for c in codes[row, self.columns] if c]
            named = any(map(words.time_role, self.grid.text(row, self.axis.columns)))
            if named and not all(stamp and stamp.is_day for stamp in stamps):
                return row
        return None

    def _find_name_row(self) -> int | None:
        """The one row of the header that names the columns best."""
        if self.axis.season_row >= 0 or not self.header:
            return self.axis.season_row if self.header else None
        grid, columns = self.grid, self.is_numeric if self.is_numeric.any() else self.columns
        below_titles = max(row for row in self.header if row - 1 not in self.header)
        has_labels = self.counts[Kind.TEXT].sum() > len(self.rows) * 1.5

        def merit(row: int) -> tuple:
            codes, kinds = grid.codes[row, columns], grid.kinds[row, columns]
            label, worded = self.axis.label(row), codes[kinds == Kind.TEXT].tolist()
            return (
                codes.any(),
                row == self.corner_row and not grid.transposed and codes.all(),
                row >= below_titles or grid.transposed,
                (kinds == Kind.NUMBER).sum() < len(kinds) / 2 or row == self.corner_row,
                not worded or not all(code in grid.cells.stamps for code in worded),
                not label.endswith(":") and not label.startswith("#"),
                len(np.unique(codes[codes > 0])),
                row == self.corner_row,
                np.count_nonzero(grid.codes[row]) * has_labels,
            )

        best = max(self.header, key=merit)
        # Between spaces, the words of a title do not stand over the columns.
        widths = grid.widths if grid.separator == " " and not grid.transposed else None
        is_title = widths is not None and widths[best] != np.median(widths[self.rows])
        return best if grid.codes[best, columns].any() and not is_title else None

    def name(self, column: int) -> str:
        """A name by which the options can find this column."""
        return self.names[column] or self.grid.name_column(column)

    def _check_widths(self, widths: np.ndarray) -> None:
        """Refuse lines with numbers beyond the header: an unquoted 1,234 would be 1 and 234."""
        grid, axis, is_spaced = self.grid, self.axis, self.grid.separator == " "
        lines, kinds, header = np.flatnonzero(self.is_numeric), grid.kinds.T, axis.columns
        if not grid.transposed:
            header = [row for row in self.header if widths[row] > 1 or not grid.codes[row, 0]]
            lines, kinds, header = self.rows, grid.kinds, [] if is_spaced else header
        usual = np.bincount(widths[lines], minlength=1).argmax() if axis.columns else widths.max()
        width = widths[header].max() if header else usual
        odd = lines[(kinds[lines, width:] == Kind.NUMBER).any(axis=1)]
        advice = f"A number or name that contains {grid.separator!r} needs quotation marks."
        if not len(odd) and is_spaced and self.is_numeric.sum() > 1:
            # An absent cell moves all later ones. Only the last of years by months may end early.
            lines = np.r_[axis.season_row, lines[:-1]] if axis.season_row >= 0 else lines
            odd, advice = lines[widths[lines] < width], "Write NA in the place of each absent one."
        for line in odd[:1]:
            found = f"Line {grid.lines[line]} has {widths[line]} cells"
            raise ValueError(f"{found} where {width} are expected. {advice}")

    def check_undated_rows(self, values: list[int]) -> None:
        """Account for every row that has ``values`` and no date: a header, a total or an error."""
        grid, axis, first, last = self.grid, self.axis, self.rows[0], self.rows[-1]
        undated = np.ones(len(grid.codes), dtype=bool)
        undated[self.rows] = undated[: self.top if values else first] = False
        columns, left_out = np.array(values or range(grid.codes.shape[1])), []
        headers = {grid.codes[row, columns].tobytes() for row in self.header}
        shapes = {_shape(axis.label(row)) for row in self.rows[:: len(self.rows) // 50 + 1]}
        for row in np.flatnonzero(undated)[grid.codes[undated].any(axis=1)].tolist():
            if row > first and grid.codes[row, columns].tobytes() in headers:
                continue
            kinds, label, place = grid.kinds[row, columns], axis.label(row), grid.name_row(row)
            is_inside, is_next = first < row < last, row in (first - 1, last + 1)
            if values and Kind.NUMBER not in kinds:
                is_header = (kinds >= Kind.FLAG).all() and np.count_nonzero(grid.codes[row]) > 1
                if is_header and is_inside and not grid.transposed:
                    raise ValueError(f"A second table starts in {place}. Save each on its own.")
                continue
            is_total = any(map(words.is_summary, grid.text(row, slice(20))))
            if is_next and not is_total and self._lacks_only_a_year(row):
                raise ValueError(f"There are values in {place}, but {quote(label)} has no year.")
            if row == self.corner_row or (row < first and row not in self.header[-1:]):
                continue
            has_digits = re.search(r"\d", label)
            looks_dated = has_digits and (_shape(label) in shapes or re.fullmatch(r"\d\S*", label))
            if not is_total and (is_inside or (is_next and looks_dated)):
                found = f"{quote(label)} is not a date" if label else "it has no date"
                way = ' Correct it, or give header or date_format="FORMAT".' if has_digits else ""
                raise ValueError(f"There are values in {place}, but {found}.{way}")
            is_odd = not label or has_digits or (row - 1 == self.corner_row and label[-1] != ":")
            if row > first or (row - 1 in self.header and is_odd):
                left_out.append(row)
        if left_out:
            what = counted(len(left_out), "column" if grid.transposed else "row")
            labels = quote_some(filter(None, map(axis.label, left_out)))
            where = f"{grid.name_row(left_out[0])}{labels and ': '}{labels}"
            self.notes.append(f"Left out {what} with numbers and no date, first {where}.")

    def _lacks_only_a_year(self, row: int) -> bool:
        label, codes = self.axis.label(row), self.grid.codes[row, self.axis.columns].tolist()
        if len(codes) > 1 and not codes[0]:
            return bool(label) and not words.time_role(label)
        stamps = [self.grid.cells.stamps.get(code) for code in codes if code]
        return bool(stamps) and all(s and s.year is None and s.unit != "year" for s in stamps)


def _shape(label: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", label))
