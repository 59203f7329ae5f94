"""Turn the bytes of a text file into a grid: its encoding, its separator, its quoting."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from sk_season._typing import IntArray
from sk_season.io._dates import read_date
from sk_season.io._grid import Cells, Grid, encode, tidy
from sk_season.io._numbers import Kind, read_number
from sk_season.io._options import Marks, check_cells

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1255", "cp1256"]
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SEPARATORS = "\t;|, "
_CHUNK_CELLS = 500_000


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with one kind of line end."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data, notes)
    except UnicodeError as error:
        raise ValueError(
            f'The file is not valid {encoding} ({error}). Name another, as in encoding="cp1252".'
        ) from None
    if len(re.findall("[\x00-\x08\x0e-\x19]", text[:4000])) > max(len(text[:4000]) // 12, 2):
        raise ValueError("The file is not text, an Excel workbook or Parquet.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_unmarked(data: bytes, notes: list[str]) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        start = max(data.rfind(b"\n", 0, error.start), error.start - 1000, 0)
    sample = data[start : start + 200_000]
    encoding = "cp1252"
    # Western text has its accents singly among ASCII letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    as_utf8 = data[: start + 200_000].decode("utf-8", "surrogateescape")
    n_stray = len(_STRAY_BYTE.findall(as_utf8))
    if len(re.findall("[^\x00-\x7f]", as_utf8)) > 3 * n_stray:
        encoding = "UTF-8 with stray cp1252 bytes"
        text = _STRAY_BYTE.sub(
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
            data.decode("utf-8", "surrogateescape"),
        )
    else:
        if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
            from charset_normalizer import from_bytes

            words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff ]*", sample)[:2000])
            guess = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
            encoding = guess.encoding if guess else encoding
        text = data.decode(encoding, "replace")
    notes.append(
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, give its "
        'encoding, as in encoding="cp1250".'
    )
    return text


def _reader(lines: Iterable[str], separator: str, *, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip().lstrip("# ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def find_separator(text: str) -> str:
    """The separator that leaves the most characters in cells that are dates or numbers."""
    starts = {text.rfind("\n", 0, len(text) * step // 40) + 1 for step in range(40)}
    lines = [text[start : start + 1000].partition("\n")[0] for start in starts]

    def score(separator: str) -> float:
        rows: list[list[str]] = [next(_reader([line], separator), []) for line in lines]
        cells = [tidy(cell) for row in rows if len(row) > 1 for cell in row]
        numbers = {cell for cell in cells if read_number(cell).kind == Kind.NUMBER}
        understood = (len(cell) for cell in cells if cell in numbers or read_date(cell))
        # Spaces also occur inside names, dates and numbers.
        weight = 1 if separator != " " else 0.45 if numbers else 0.001
        return weight * (sum(understood) + sum(len(row) > 1 for row in rows) / 100)

    return max(_SEPARATORS, key=score)


def split_text(text: str, marks: Marks) -> Grid:
    """Cut delimited text into cells."""
    head = text[:200].lstrip()
    if not text.strip():
        raise ValueError("The file is empty.")
    if re.match(r"<(\?xml|!doctype|html|table)|\{\s*\"|\[\s*[\[{]", head, re.IGNORECASE):
        raise ValueError("The file holds HTML, XML or JSON. Export it as CSV or as a workbook.")
    if match := re.match(r'"?sep=([^"\n])"?\n', text):
        separator, text = match[1], text[match.end() - 1 :]
    else:
        separator = find_separator(text)
    if separator != " ":
        check_cells(text.count(separator) + text.count("\n"), "The file")
    try:
        chunks, widths, lines = _split(text, separator, strict=True)
    except ValueError:
        chunks, widths, lines = _split(text, separator, strict=False)
    check_cells(len(widths) * max(widths), "The file, with all lines as long as its longest,")
    flat, texts = encode(chunks)
    codes = np.zeros((len(widths), max(widths)), dtype=np.int32)
    codes[np.arange(codes.shape[1]) < np.array(widths)[:, None]] = flat
    cells = Cells(texts, np.empty(0), marks)
    grid = Grid(codes, cells, np.array(lines), separator, np.array(widths))
    return _with_blank_corner(grid, np.array(widths)) if separator == " " else grid


def _with_blank_corner(grid: Grid, widths: IntArray) -> Grid:
    """Spaces cannot show an empty first cell, so move a header that is one cell short."""
    has_numbers = (grid.kinds == Kind.NUMBER).any(axis=1)
    width = np.bincount(widths[has_numbers], minlength=1).argmax()
    short = np.flatnonzero((widths[:-1] == width - 1) & ~has_numbers[:-1] & has_numbers[1:])
    if not len(short) or grid.kinds[short[0] + 1, widths[short[0] + 1] - 1] != Kind.NUMBER:
        return grid
    codes = grid.codes.copy()
    codes[short[0]], widths[short[0]] = np.roll(codes[short[0]], 1), width
    return replace(grid, codes=codes, widths=widths)


def _split(
    text: str, separator: str, *, strict: bool
) -> tuple[list[pa.Array], list[int], list[int]]:
    """All fields, and the width and line number of each record.

    Without ``strict``, stray quotes are accepted as long as they swallow no other line.
    """
    reader = _reader(io.StringIO(text), separator, strict=strict)
    chunks, widths, lines = [], [], []
    fields: list[str] = []
    line, n_fields = 1, 0
    try:
        for record in reader:
            if not strict and reader.line_num > line:
                raise csv.Error
            if len(fields) > _CHUNK_CELLS:
                chunks.append(pa.array(fields, pa.large_string()))
                n_fields, fields = n_fields + len(fields), []
                check_cells(n_fields, "The start of the file")
            fields += record
            widths.append(len(record))
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"Line {line} has a quotation mark that is never closed, or a cell that is too long."
        ) from None
    return [*chunks, pa.array(fields, pa.large_string())], widths, lines
