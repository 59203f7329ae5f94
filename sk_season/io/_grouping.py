"""Group and fill arrays of cell codes."""

import numpy as np
import pandas as pd

from sk_season._typing import BoolArray, IntArray


def last_where(condition: BoolArray) -> IntArray:
    """For each position, the last one up to it that meets ``condition``, or itself if none does."""
    positions = np.arange(len(condition))
    last = np.maximum.accumulate(np.where(condition, positions, -1))
    return np.where(last < 0, positions, last)


def number_groups(codes: np.ndarray) -> IntArray:
    """Number the distinct rows of a 2-D array of codes, in order of first appearance."""
    groups = np.zeros(len(codes), dtype=np.int64)
    for column in codes.T:
        groups = pd.factorize(groups * (int(column.max(initial=0)) + 2) + column)[0]
    return groups


def first_of_each(groups: IntArray) -> IntArray:
    """The position at which each group first appears."""
    return np.unique(groups, return_index=True)[1]


def count_groups(codes: np.ndarray) -> int:
    """How many distinct rows a 2-D array of codes has."""
    return int(number_groups(codes).max(initial=-1)) + 1
