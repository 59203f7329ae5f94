"""Cut delimited text into cells: its separator and its quoting."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from sk_season.io._options import Options, check_cells
from sk_season.io.cells import Cells, Kind, read_date, read_number, tidy
from sk_season.io.grid._aligned import align_header
from sk_season.io.grid._grid import Grid, encode

_OTHER_FORMS = {
    r'\A\s*[\[{].*"(dimension|class)"\s*:': "JSON-stat",
    r'\A\s*(\{\s*"|\[\s*[\[{])': "JSON",
    r"\A\s*<(\?xml|!doctype|html|table)": "HTML or XML",
    r"^@(relation|attribute) ": "series in the .tsf or ARFF format",
    r"^(AXIS-VERSION|MATRIX)=": "a PC-Axis table",
}


def split_text(data: bytes, options: Options) -> Grid:
    """The grid of a text in UTF-8."""
    text = data.decode().lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise ValueError("The file is empty.")
    for pattern, form in _OTHER_FORMS.items():
        if re.search(pattern, text[:5000], re.IGNORECASE | re.MULTILINE | re.DOTALL):
            raise ValueError(f"The file holds {form}. Export it as CSV or as a workbook.")
    if match := re.match(r'"?sep=([^"\n])"?\n', text):
        separator, text = match[1], text[match.end() - 1 :]
    else:
        separator = _find_separator(text)
    if separator == " ":
        text = align_header(text, options.header)
    else:
        check_cells(text.count(separator) + text.count("\n"), "The file")
    try:
        chunks, widths, lines = _split(text, separator, strict=True)
    except ValueError:
        chunks, widths, lines = _split(text, separator, strict=False)
    check_cells(len(widths) * widths.max(), "The file, with all lines as long as its longest,")
    codes = np.zeros((len(widths), max(widths.max(), 1)), dtype=np.int32)
    codes[np.arange(codes.shape[1]) < widths[:, None]], texts = encode(chunks)
    codes[: min(options.header or [0])] = 0  # what stands above a given header is not looked at
    return Grid(codes, Cells(texts, np.empty(0), options.marks), lines, separator, widths)


def _reader(lines: Iterable[str], separator: str, *, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip().lstrip("# ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_separator(text: str) -> str:
    """The separator that leaves the most characters in cells that are dates or numbers."""
    starts = {text.rfind("\n", 0, len(text) * step // 40) + 1 for step in range(40)}
    lines = [text[start : start + 1000].partition("\n")[0] for start in starts]

    def score(separator: str) -> float:
        rows: list[list[str]] = [next(_reader([line], separator), []) for line in lines]
        cells = [tidy(cell) for row in rows if len(row) > 1 for cell in row[:6] + row[6:][-4:]]
        numbers = {cell for cell in cells if read_number(cell).kind == Kind.NUMBER}
        understood = (len(cell) for cell in cells if cell in numbers or read_date(cell))
        # Spaces also occur inside names, dates and numbers.
        weight = 1 if separator != " " else 0.45 if numbers else 0.001
        return weight * (sum(understood) + sum(len(row) > 1 for row in rows) / 100)

    return max("\t;|, ", key=score)


def _split(text: str, separator: str, *, strict: bool) -> tuple[list[pa.Array], Any, list[int]]:
    """All fields, and each record's width and line. A stray quote may never swallow a line."""
    reader = _reader(io.StringIO(text), separator, strict=strict)
    chunks, widths, lines, fields = [], [], [1], list[str]()
    try:
        for record in reader:
            if not strict and reader.line_num > lines[-1]:
                raise csv.Error
            if len(fields) > 500_000:  # Python's strings take many times the memory of Arrow's
                chunks.append(pa.array(fields, pa.large_string()))
                fields = []
                check_cells(sum(map(len, chunks)), "The start of the file")
            fields += record
            widths.append(len(record))
            lines.append(reader.line_num + 1)
    except csv.Error:
        raise ValueError(f"Line {lines[-1]} has a quotation mark that is never closed.") from None
    return [*chunks, pa.array(fields, pa.large_string())], np.array(widths), lines[:-1]
