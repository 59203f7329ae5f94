"""A sheet of cells, in which each distinct text is stored and interpreted once."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sk_season._typing import FloatArray, IntArray
from sk_season.io._dates import FIRST_YEAR, LAST_YEAR, Stamp, read_date
from sk_season.io._numbers import Kind, read_number
from sk_season.io._options import Marks

LARGEST_EXACT = 2**53  # floats hold every whole number up to this
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u2060\ufeff]"
)
_PLAIN = r"^-?[0-9]{1,30}([.,][0-9]{1,30})?$"
_COULD_BE_THOUSANDS = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"


def tidy(text: str) -> str:
    """A cell without invisible characters, on one line, with accents composed."""
    text = " ".join(_INVISIBLE.sub("", text).split())
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from converting
        text = text[2:-1]
    return text if text.isascii() else unicodedata.normalize("NFC", text)


class Cells:
    """The distinct cells of a sheet; the first is the empty one.

    ``texts`` come from the file as text. ``stored`` are the numbers of a workbook or a Parquet
    file, which no decimal mark can change.
    """

    def __init__(self, texts: pa.Array, stored: FloatArray, marks: Marks) -> None:
        # A code such as 4006381333931 may name a series, and must not become 4.006381333931e+12.
        is_code = (stored == np.floor(stored)) & (np.abs(stored) <= LARGEST_EXACT)
        digits = pc.cast(pa.array(np.where(is_code, stored, 0).astype(np.int64)), pa.string())
        spelled = pc.if_else(pa.array(is_code), digits, pc.cast(pa.array(stored), pa.string()))
        self.text: NDArray[Any] = np.concatenate(
            [texts.to_numpy(zero_copy_only=False), spelled.to_numpy(zero_copy_only=False)]
        )
        self.kind = np.full(len(self.text), Kind.NUMBER, dtype=np.int8)
        self.point = np.concatenate([np.full(len(texts), np.nan), stored])
        self.comma = self.point.copy()
        self.flag: dict[int, str] = {}
        self.kind[np.isinf(self.point)] = Kind.TEXT
        for code in np.flatnonzero(~self._read_plain_numbers(texts)).tolist():
            self.kind[code], self.point[code], self.comma[code], flag = read_number(self.text[code])
            if flag:
                self.flag[code] = flag
        for mark, meaning in marks.items():
            marked = self.text == mark
            marked |= (
                np.where(np.isnan(self.point), self.comma, self.point) == read_number(mark).point
            )
            marked[0] = False
            self.kind[marked] = Kind.MISSING if np.isnan(meaning) else Kind.NUMBER
            self.point[marked] = self.comma[marked] = meaning
        self.point[self.kind != Kind.NUMBER] = self.comma[self.kind != Kind.NUMBER] = np.nan

    def with_texts(self, texts: list[str]) -> "Cells":
        """A copy with further cells, whose codes follow on from these."""
        more = Cells(pa.array(texts, pa.large_string()), np.empty(0), {})
        for name in ("text", "kind", "point", "comma"):
            setattr(more, name, np.concatenate([getattr(self, name), getattr(more, name)]))
        more.flag = self.flag
        return more

    def _read_plain_numbers(self, texts: pa.Array) -> NDArray[np.bool_]:
        """Do in bulk what ``read_number`` does, for the cells that make up most large files."""

        def matches(strings: pa.Array, pattern: str) -> NDArray[np.bool_]:
            return pc.match_substring_regex(strings, pattern).to_numpy(zero_copy_only=False)

        plain = matches(texts, _PLAIN)
        codes, numbers = np.flatnonzero(plain), texts.filter(pa.array(plain))
        as_decimal = pc.cast(pc.replace_substring(numbers, ",", "."), pa.float64()).to_numpy()
        as_thousands = np.where(
            matches(numbers, _COULD_BE_THOUSANDS), np.round(as_decimal * 1000), np.nan
        )
        self.point[codes] = np.where(matches(numbers, ","), as_thousands, as_decimal)
        self.comma[codes] = np.where(matches(numbers, r"\."), as_thousands, as_decimal)
        return plain

    @cached_property
    def whole(self) -> FloatArray:
        """The value of each cell that is a whole number, and NaN for the others."""
        value = np.where(np.isnan(self.point), self.comma, self.point)
        return np.where(value == np.floor(value), value, np.nan)

    @cached_property
    def stamps(self) -> dict[int, Stamp]:
        """The cells that name a date, a year or a season whatever their column is called."""
        words = np.flatnonzero((self.kind == Kind.TEXT) | (self.kind == Kind.FLAG)).tolist()
        stamps = {code: stamp for code in words if (stamp := read_date(self.text[code]))}
        for code in np.flatnonzero((self.whole >= FIRST_YEAR) & (self.whole <= LAST_YEAR)).tolist():
            if self.text[code][:4].isdigit():
                stamps[code] = Stamp("year", int(self.whole[code]))
        return stamps


@dataclass(frozen=True)
class Grid:
    """Codes into ``cells``, shape (n_rows, n_columns), and where in the file they came from."""

    codes: NDArray[np.int32]
    cells: Cells
    lines: IntArray  # the number in the file of each row
    separator: str | None = None  # None unless the file is text
    widths: IntArray | None = None  # how many fields each line of text has
    sheet: str | None = None
    timezone: Any = None
    transposed: bool = False

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """The ``Kind`` of every cell."""
        return self.cells.kind[self.codes]

    def text(self, row: int | np.integer, column: int | np.integer) -> str:
        """One cell, as written."""
        return self.cells.text[self.codes[row, column]]

    def transpose(self) -> "Grid":
        """The same sheet with dates across turned into dates down."""
        return replace(self, codes=self.codes.T, transposed=not self.transposed)

    def name_row(self, row: int | np.integer) -> str:
        """What the user's file calls this row."""
        return f"column {row + 1}" if self.transposed else self._name_line(row)

    def name_column(self, column: int | np.integer) -> str:
        """What the user's file calls this column."""
        return self._name_line(column) if self.transposed else f"column {column + 1}"

    def name_cell(self, row: int | np.integer, column: int | np.integer) -> str:
        """Such as ``"line 7, column 2"``."""
        names = self.name_row(row), self.name_column(column)
        return ", ".join(names[::-1] if self.transposed else names)

    def _name_line(self, index: int | np.integer) -> str:
        return f"{'row' if self.separator is None else 'line'} {self.lines[index]}"


def encode(chunks: Sequence[pa.Array]) -> tuple[NDArray[np.int32], pa.Array]:
    """Codes for the strings in ``chunks``, and the tidied distinct strings, the empty one first."""
    strings = pa.chunked_array([pa.array([""], pa.large_string()), *chunks])
    raw = pc.dictionary_encode(strings).combine_chunks()
    texts = pc.ascii_trim_whitespace(raw.dictionary)
    untidy = pc.match_substring_regex(texts, r'[^ -~]|  |^="')
    tidied = pa.array(map(tidy, texts.filter(untidy).to_pylist()), pa.large_string())
    distinct = pc.dictionary_encode(pc.replace_with_mask(texts, untidy, tidied))
    return distinct.indices.to_numpy()[raw.indices.to_numpy()[1:]], distinct.dictionary


def encode_mixed(
    texts: list[str], numbers: FloatArray, marks: Marks
) -> tuple[NDArray[np.int32], Cells]:
    """Codes for cells that hold ``numbers``, or where that is NaN the next of ``texts``."""
    is_text = np.isnan(numbers)
    codes = np.empty(numbers.shape, dtype=np.int32)
    codes[is_text], distinct = encode([pa.array(texts, pa.large_string())])
    stored, inverse = np.unique(numbers[~is_text], return_inverse=True)
    codes[~is_text] = len(distinct) + inverse
    return codes, Cells(distinct, stored, marks)
