"""What a classifier's classes mean, and the scores that their probabilities give."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sk_season._typing import FloatArray

# Keeps the logarithm of a probability of 0 finite. It is far below one tree's vote.
_OFFSET = 2e-4
_NUMBERED = {(0, 1): ["none", "seasonal"], (-1, 0, 1): ["negative", "none", "seasonal"]}


def log_odds(signs: FloatArray, none: FloatArray) -> FloatArray:
    """The score of each sign against none, from columns of probabilities."""
    logs = np.log(signs + _OFFSET)
    # Evidence for the other sign counts against this one.
    return logs - np.log(none + _OFFSET) - np.maximum(logs[:, ::-1] - logs, 0)


@dataclass(frozen=True)
class ClassRoles:
    """The columns of ``predict_proba`` for "none" and "negative". Any other is seasonal."""

    none: int
    negative: int | None = None

    @classmethod
    def from_labels(cls, classes: Sequence[Any]) -> Self | None:
        """The roles that the labels give away, if they do."""
        labels = _NUMBERED.get(tuple(classes)) or [str(label).lower() for label in classes]
        unknown = [label for label in labels if label not in ("negative", "seasonal")]
        if "none" not in labels and "seasonal" in labels and len(unknown) == 1:
            labels = ["none" if label in unknown else label for label in labels]
        if "none" not in labels or not set(labels) - {"none", "negative"}:
            return None
        return cls(labels.index("none"), labels.index("negative") if "negative" in labels else None)

    def scores(self, probabilities: FloatArray) -> FloatArray:
        """A column for "seasonal", and one for "negative" if that is a class."""
        negative = [] if self.negative is None else [self.negative]
        seasonal = np.delete(probabilities, [self.none, *negative], axis=1).sum(axis=1)
        signs = np.column_stack([seasonal, probabilities[:, negative]])
        return log_odds(signs, probabilities[:, [self.none]])
