"""Give any classifier of series p-values."""

from collections.abc import Iterable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import NotFittedError

from sk_season._messages import counted, warn_caller
from sk_season._typing import FloatArray
from sk_season.forest._anatomy import fixed_periods, transformers_in, unwrap
from sk_season.forest._calibrated import CalibratedModel
from sk_season.forest._classes import ClassRoles
from sk_season.forest._classifiers import SeriesForest, StoredForest
from sk_season.forest._intake import Intake, find_intake, probabilities_of
from sk_season.forest._nulls import simulate_like, simulated_nulls
from sk_season.forest._ranks import NullScores, rows_by_shape
from sk_season.panel import (
    MIN_CYCLES,
    Panel,
    as_panel,
    map_panel,
    read_rows,
    with_periods,
)
from sk_season.transformers import untestable_reasons, warn_of_untestable

# The fewest nulls whose ranks can fall below the default alpha of 0.01.
_FEWEST_NULLS = 100


def calibrate(model: Any, nulls: Any = None) -> CalibratedModel:
    """Give a classifier of series p-values, so that `detect` and the adjusters can use it.

    A series' p-value is the share of non-seasonal series, of the nearest period and length, to
    which the model gives as high odds of being seasonal.

    Parameters
    ----------
    model : classifier
        Any fitted classifier that takes series and has ``predict_proba``, such as a pipeline from
        `make_seasonality_pipeline` or a search over one. Of two classes, one is seasonal. Three
        must be "negative", "none" and "seasonal", or -1, 0 and 1.
    nulls : array, list, dict, DataFrame or Panel, optional
        Non-seasonal series like those to be tested, in any layout that `as_panel` takes. The model
        must not have been trained on them. No p-value is below 1 / (1 + their number), and a few
        thousand hold a level of 5% well. By default they are simulated, with every background of
        `simulate`, at the model's period or at those that dates usually give.

    Returns
    -------
    classifier
        A copy of the model, for the ``model`` of `detect` and `explain` and the test of an adjuster
        or a reconciler. It predicts as before, and neither ``fit`` nor ``clone`` changes it.

    Examples
    --------
    >>> from sk_season import calibrate, make_seasonality_pipeline, simulate
    >>> shape = {"period": 4, "n_obs": 60, "kinds": "counts"}
    >>> X, y = simulate(500, random_state=0, **shape)
    >>> model = make_seasonality_pipeline(n_estimators=20, random_state=0).fit(X, y)
    >>> nulls, _ = simulate(1000, random_state=1, labels="none", **shape)
    >>> calibrate(model, nulls).classes_.tolist()
    ['negative', 'none', 'seasonal']
    """
    model = deepcopy(_fitted_classifier(model))
    panel = None if nulls is None else _read_nulls(model, nulls)
    sample = _simulated_sample(model) if panel is None else _sample_of(model, panel)
    intake = find_intake(model, sample)
    roles = _roles_of(model, intake, sample)
    panels: Iterable[Panel]
    panels = simulated_nulls(fixed_periods(model), intake.length) if panel is None else [panel]

    shapes, scores = [], []
    for part in panels:
        probabilities, reasons = map_panel(partial(_classify, model, intake), read_rows(part))
        if panel is not None:
            _check_testable(reasons)
            warn_of_untestable(reasons, panel.ids, "are left out of the calibration")
        shapes.append(np.column_stack([part.periods, part.lengths])[reasons == ""])
        scores.append(roles.scores(probabilities[reasons == ""]))
    if not (n_nulls := sum(map(len, scores))):
        raise ValueError("The model can test no simulated series. Pass nulls like your own series.")
    if n_nulls < _FEWEST_NULLS:
        warn_caller(
            f"Too few nulls for alpha=0.01: with {counted(n_nulls, 'null')}, no p-value can be "
            f"below {1 / (1 + n_nulls):.2g}. Pass a thousand or more."
        )
    ranks = NullScores.of(np.concatenate(shapes), np.concatenate(scores))
    return CalibratedModel._of(model, roles, ranks, intake)


def _fitted_classifier(model: Any) -> Any:
    model = unwrap(model)
    if isinstance(model, CalibratedModel):
        return model.estimator
    if isinstance(model, type) or not hasattr(model, "predict_proba"):
        raise TypeError(f"calibrate takes a classifier that has predict_proba; got {model!r}.")
    if isinstance(model, SeriesForest | StoredForest):
        raise ValueError("calibrate takes a whole pipeline from series to classes, not its forest.")
    if not len(getattr(model, "classes_", ())):
        raise NotFittedError("The model is not fitted. Fit it on labelled series, then calibrate.")
    return model


def _read_nulls(model: Any, nulls: Any) -> Panel:
    panel, periods = as_panel(nulls), fixed_periods(model)
    if periods:
        fits = np.isin(panel.periods, periods)
        return with_periods(panel, np.where(fits, panel.periods, periods[0]))
    if transformers_in(model) and (panel.periods[panel.lengths > 1] == 0).all():
        raise ValueError(
            "The nulls have no dates to read their period from. Pass as_panel(nulls, period)."
        )
    return panel


def _with_some_period(model: Any, panel: Panel) -> Panel:
    """A model without our transformers needs no period, but screening its series does."""
    if transformers_in(model):
        return panel
    return with_periods(panel, np.where(panel.periods == 0, 2, panel.periods))


def _classify(model: Any, intake: Intake, panel: Panel) -> tuple[FloatArray, NDArray[Any]]:
    return probabilities_of(model, intake, _with_some_period(model, panel))


def _check_testable(reasons: NDArray[Any]) -> None:
    if not (reasons == "").any():
        cause = reasons[0] if len(reasons) else "there are none"
        raise ValueError(f"None of the nulls can be tested: {cause}.")


def _sample_of(model: Any, nulls: Panel) -> Panel:
    """A few testable nulls of one shape: that of the model's training, or the commonest."""
    nulls = _with_some_period(model, nulls)
    reasons = untestable_reasons(transformers_in(model), nulls)
    _check_testable(reasons)
    nulls, width = nulls[reasons == ""], getattr(model, "n_features_in_", None)
    *_, rows = max(rows_by_shape(nulls), key=lambda group: (group[1] == width, len(group[2])))
    return nulls[rows[:20]]


def _simulated_sample(model: Any) -> Panel:
    width = getattr(model, "n_features_in_", None) or 120
    period = next(iter(fixed_periods(model)), 12 if width >= MIN_CYCLES * 12 else 2)
    return simulate_like(20, period, max(width, MIN_CYCLES * period), "none")


def _roles_of(model: Any, intake: Intake, sample: Panel) -> ClassRoles:
    classes = np.asarray(model.classes_).tolist()
    if roles := ClassRoles.from_labels(classes):
        return roles
    if len(classes) != 2 or set(classes) < {"negative", "none", "seasonal"}:
        raise ValueError(
            f"Cannot tell which of the classes {classes} is seasonal and which is not. Train the "
            'model on 0 and 1, or on "none", "seasonal" and perhaps "negative".'
        )
    # Two labels of the user's own: the seasonal one gains where there is a season.
    shape = int(sample.periods[0]), int(sample.lengths[0])
    without, with_season = (
        np.nanmean(probabilities_of(model, intake, simulate_like(300, *shape, label))[0][:, 1])
        for label in ("none", "seasonal")
    )
    if not abs(with_season - without) > 0.05:
        raise ValueError(
            f"Cannot tell which of the classes {classes} is seasonal: a simulated season hardly "
            'moves the model. Train it on 0 and 1, or on "none" and "seasonal".'
        )
    return ClassRoles(none=0 if with_season > without else 1)
