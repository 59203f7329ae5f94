"""What `calibrate` returns."""

from typing import Any, Self

from sklearn.frozen import FrozenEstimator

from sk_season.forest._classes import ClassRoles
from sk_season.forest._intake import Intake
from sk_season.forest._ranks import NullScores


class CalibratedModel(FrozenEstimator):
    """A fitted classifier of series, with the scores that it gave to non-seasonal ones.

    It predicts as the classifier does and has its attributes. ``fit`` and ``clone`` leave it as it
    is, since the scores would not hold for a classifier that was trained again.

    Attributes
    ----------
    estimator : classifier
        A copy of the model that was calibrated.
    """

    _intake: Intake
    _roles: ClassRoles
    _nulls: NullScores

    @classmethod
    def _of(cls, estimator: Any, intake: Intake, roles: ClassRoles, nulls: NullScores) -> Self:
        model = cls(estimator)
        model._intake, model._roles, model._nulls = intake, roles, nulls
        return model
