"""The column of notes, as verdicts and adjustments both have it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sk_season._messages import counted
from sk_season._typing import IntArray

Texts = NDArray[Any]


def blank(*shape: int) -> Texts:
    return np.full(shape, "", dtype=object)


def joined(first: Texts, *others: Texts) -> Texts:
    """Each row's notes in one, without the empty ones."""
    notes = first.astype(object)
    for more in others:
        if (rows := more != "").any():
            notes[rows] += np.where(notes[rows] == "", "", "; ").astype(object) + more[rows]
    return notes


def count_notes(counts: IntArray, noun: str, done: str) -> Texts:
    """Such as "3 gaps filled"."""
    notes = blank(len(counts))
    for count in np.unique(counts[counts > 0]):
        notes[counts == count] = f"{counted(count, noun)} {done}"
    return notes


def listed(names: Sequence[str]) -> str:
    """Such as "day, week and year"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
