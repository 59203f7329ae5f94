import io
import warnings

import openpyxl
import pytest

from sk_season.io import read_series


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file and read it; the notes stay in ``attrs``."""

    def write_and_read(content, name="data.csv", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return read_series(path, **options)

    return write_and_read


@pytest.fixture
def workbook():
    """The bytes of a workbook, from the rows of each sheet by its name."""

    def write(sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()

    return write
