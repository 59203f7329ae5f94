import warnings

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
