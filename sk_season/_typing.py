"""Array types shared by every layer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
DateArray = NDArray[np.datetime64]
# What a piece of work gives: arrays with a row for each series.
Columns = tuple[NDArray[Any], ...]
