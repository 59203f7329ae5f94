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
    def _of(
        cls, estimator: Any, roles: ClassRoles, nulls: NullScores, intake: Intake | None = None
    ) -> Self:
        model = cls(estimator)
        model._intake, model._roles, model._nulls = intake or Intake(), roles, nulls
        return model

    def set_params(self, **params: Any) -> Self:
        """Refuse any change, which would leave the calibration behind."""
        if params:
            raise ValueError(
                f"A calibrated model cannot be changed; got {sorted(params)}. Set them on the "
                "model itself, fit it, and calibrate it again."
            )
        return self
