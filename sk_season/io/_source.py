"""Open a file by what it holds, whatever its name, and give a grid for each of its sheets."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sk_season._messages import quote, quote_some
from sk_season.io._grid import LARGEST_EXACT, Grid, encode_mixed
from sk_season.io._options import MAX_BYTES, MAX_CELLS, Marks, check_cells
from sk_season.io._text import decode, split_text

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


def load_grids(
    path: Path,
    *,
    sheet: str | int | None,
    encoding: str | None,
    marks: Marks,
    notes: list[str],
) -> list[Grid]:
    """The sheets of a workbook, or the one table of any other file."""
    data = read_bytes(path)
    try:
        data = _unpack(data, notes)
        if data.startswith(_ZIP):
            _check_workbook(zipfile.ZipFile(io.BytesIO(data)))
    except _DAMAGE as error:
        raise ValueError(f"The file is damaged, cut short or encrypted ({error}).") from None
    if data.startswith((_ZIP, _OLD_EXCEL)):
        return _read_workbook(data, sheet, marks, notes)
    if sheet is not None:
        raise ValueError(f"The file is not a workbook, so it has no sheet {quote(sheet)}.")
    if data.startswith(_PARQUET):
        return [_read_parquet(data, marks)]
    return [split_text(decode(data, encoding, notes), marks)]


def read_bytes(path: Path) -> bytes:
    """The contents of a file or a pipe, if they are within the limit."""
    _check_size(path.stat().st_size)
    with path.open("rb") as stream:
        return _read_bounded(stream)


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"The file holds more than the limit of {MAX_BYTES // 10**6} MB. Split it into parts."
        )


def _read_bounded(stream: IO[bytes]) -> bytes:
    blocks, size = [], 0
    while block := stream.read(1 << 24):
        size += len(block)
        _check_size(size)
        blocks.append(block)
    return b"".join(blocks)


def _unpack(data: bytes, notes: list[str]) -> bytes:
    for magic, opener in _COMPRESSED.items():
        if data.startswith(magic):
            return _read_bounded(opener(io.BytesIO(data)))
    if not data.startswith(_ZIP):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}.intersection(archive.namelist()):
        return data
    members = [member for member in archive.infolist() if not member.is_dir()]
    if not members:
        raise ValueError("The archive is empty.")
    # Agencies pack a table with a description of it, which can be the larger of the two.
    largest = max(members, key=lambda m: ("metadata" not in m.filename.lower(), m.file_size))
    if others := [member.filename for member in members if member is not largest]:
        notes.append(f"Read {quote(largest.filename)} of the archive, not {quote_some(others)}.")
    _check_size(largest.file_size)
    return _read_bounded(archive.open(largest))


def _check_workbook(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook whose cells would not fit: a sheet is read as one full rectangle."""
    _check_size(sum(member.file_size for member in archive.infolist()))
    for name in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            continue
        with archive.open(name) as part:
            declared = re.findall(rb'dimension ref="\w+:([A-Z]{1,3})(\d+)"', part.read(2000))
        if not declared or _area(declared) > MAX_CELLS:
            # The declared range also covers cells that are formatted but empty.
            filled = re.findall(rb'c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>', archive.read(name))
            check_cells(_area(filled), "A sheet, out to its last filled row and column,")


def _area(references: list[tuple[bytes, bytes]]) -> int:
    if not references:
        return 0
    letters = max({column for column, _ in references}, key=lambda column: (len(column), column))
    n_columns = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
    return n_columns * max(int(row) for _, row in references)


def _read_workbook(
    data: bytes, sheet: str | int | None, marks: Marks, notes: list[str]
) -> list[Grid]:
    import python_calamine as calamine

    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in workbook.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [s.name for s in sheets]
        if sheet is None:
            wanted = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
            if hidden := [name for name in names if name not in wanted]:
                notes.append(f"Left out hidden sheets: {quote_some(hidden)}.")
        elif sheet in names or sheet in range(len(names)):
            wanted = [sheet if isinstance(sheet, str) else names[sheet]]
        else:
            raise ValueError(f"There is no sheet {quote(sheet)}, only {quote_some(names, 20)}.")
        tables = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in wanted
        }
    except calamine.CalamineError as error:
        raise ValueError(
            f"The file is not a workbook, or is damaged or protected by a password ({error})."
        ) from None
    grids = [_sheet_grid(rows, name, marks) for name, rows in tables.items() if rows]
    if not grids:
        raise ValueError("The workbook is empty." if sheet is None else "The sheet is empty.")
    return grids


def _sheet_grid(rows: list[list[Any]], name: str, marks: Marks) -> Grid:
    check_cells(len(rows) * len(rows[0]), f"Sheet {quote(name)}")
    numbers = np.array(
        [[cell if type(cell) in (float, int) else np.nan for cell in row] for row in rows], float
    )
    texts = [str(rows[row][column]) for row, column in np.argwhere(np.isnan(numbers)).tolist()]
    codes, cells = encode_mixed(texts, numbers, marks)
    return Grid(codes, cells, np.arange(1, len(rows) + 1), sheet=name)


def _read_parquet(data: bytes, marks: Marks) -> Grid:
    import pyarrow.parquet as parquet

    try:
        source = parquet.ParquetFile(pa.BufferReader(data))
        check_cells(source.metadata.num_rows * source.metadata.num_columns, "The file")
        frame = source.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"The Parquet file is damaged or cut short ({error}).") from None
    names = [" / ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    columns = [column for _, column in frame.items()]
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name:
        names = [str(name or "") for name in frame.index.names] + names
        levels = range(frame.index.nlevels)
        columns = [frame.index.get_level_values(level).to_series() for level in levels] + columns
    numbers = np.full((len(columns), len(frame) + 1), np.nan)
    texts, timezone = [], None
    for name, column, values in zip(names, columns, numbers, strict=True):
        texts.append(name)
        if column.dtype.kind == "f" or (
            column.dtype.kind in "iu" and not (column.abs() > LARGEST_EXACT).any()
        ):
            values[1:] = column.to_numpy(dtype=float, na_value=np.nan)
            texts += [""] * int(np.isnan(values[1:]).sum())
            continue
        timezone = timezone or getattr(column.dtype, "tz", None)
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.start_time
        try:
            positions, distinct = pd.factorize(column)
        except TypeError:
            raise ValueError(f"Column {quote(name)} holds lists, not single values.") from None
        texts += np.array([*map(str, distinct), ""], dtype=object)[positions].tolist()
    codes, cells = encode_mixed(texts, numbers, marks)
    # Numbers reach here as text only from decimal columns, which are written with a point.
    cells.comma = np.where(np.isnan(cells.point), cells.comma, cells.point)
    return Grid(codes.T, cells, np.arange(len(frame) + 1), timezone=timezone)
