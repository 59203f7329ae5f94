"""Fill the gaps inside series."""

import numpy as np

from sk_season._typing import FloatArray

MAX_GAP_SHARE = 0.1


def fill_gaps(values: FloatArray) -> FloatArray:
    """Interpolate linearly in rows that begin and end with a value.

    Filling from the same season of other years would plant the pattern that is being tested for.
    """
    filled = values.flatten()
    missing = np.isnan(filled)
    gaps, known = np.flatnonzero(missing), np.flatnonzero(~missing)
    following = np.searchsorted(known, gaps)
    before, after = known[following - 1], known[following]
    share = (gaps - before) / (after - before)
    filled[gaps] = filled[before] + share * (filled[after] - filled[before])
    return filled.reshape(values.shape)
