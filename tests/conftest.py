from functools import cache
from pathlib import Path

import pandas as pd
import pytest

REFERENCE = Path(__file__).parent / "reference"


@cache
def _read_reference(name):
    # Rank tests depend on the last bit, which older pandas parsers can get wrong.
    return pd.read_csv(REFERENCE / f"{name}.csv.gz", converters={"y": float})


@pytest.fixture(scope="session")
def reference():
    """Read a table of known answers by name."""
    return _read_reference


@pytest.fixture(scope="session")
def reference_series():
    """The 40 real series behind the known answers, by id, each with a DatetimeIndex."""
    return {
        name: pd.Series(rows["y"].to_numpy(), index=pd.to_datetime(rows["ds"]), name=name)
        for name, rows in _read_reference("series").groupby("unique_id", sort=False)
    }
