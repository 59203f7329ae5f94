"""Least squares on lagged values, one regression per series, through Cholesky factors."""

from collections.abc import Callable, Sequence

import numpy as np

from sk_season._typing import FloatArray, IntArray

# Just above rounding error, so that collinear columns still have a Cholesky factor.
_RIDGE = 1e-14


def lagged(values: FloatArray, lag: int, rows: int) -> FloatArray:
    """The values ``lag`` steps before each of the last ``rows`` times."""
    end = values.shape[-1] - lag
    return values[..., end - rows : end]


def own_lags(values: FloatArray, lags: int, rows: int) -> list[FloatArray]:
    """Lags 1 to ``lags`` for the last ``rows`` times."""
    return [lagged(values, lag, rows) for lag in range(1, lags + 1)]


def seasonal_difference(values: FloatArray, period: int) -> FloatArray:
    """y(t) - y(t - period)."""
    return values[:, period:] - values[:, :-period]


def _cholesky(matrices: FloatArray, ridge: float) -> FloatArray:
    try:
        return np.asarray(np.linalg.cholesky(matrices + ridge * np.eye(matrices.shape[1])))
    except np.linalg.LinAlgError:
        if ridge > 1:
            raise
    # Only the singular matrices get a larger ridge, so that no series affects another.
    if len(matrices) == 1:
        return _cholesky(matrices, 100 * ridge)
    return np.concatenate([_cholesky(half, ridge) for half in np.array_split(matrices, 2)])


def factor_products(products: FloatArray) -> FloatArray:
    """Lower Cholesky factors of cross-product matrices, which may be singular.

    With the response last, the last row holds what each regressor adds to the fit of those
    before it, and then the root of the residual sum of squares.
    """
    squares = np.diagonal(products, axis1=1, axis2=2)
    norms = np.sqrt(np.where(squares > 0, squares, 1.0))
    return _cholesky(products / norms[:, None] / norms[:, :, None], _RIDGE) * norms[:, :, None]


def factor_columns(columns: Sequence[FloatArray]) -> FloatArray:
    """`factor_products` for variables that each have shape (n_series, n_rows)."""
    stacked = np.stack(columns, axis=1)
    return factor_products(stacked @ stacked.mT)


def last_t_ratio(regressors: Sequence[FloatArray], response: FloatArray) -> FloatArray:
    """t ratio of the last regressor."""
    parts = factor_columns([*regressors, response])[:, -1]
    return parts[:, -2] / parts[:, -1] * np.sqrt(response.shape[1] - len(regressors))


def fit_autoregression(values: FloatArray, lags: int) -> FloatArray:
    """Coefficients of an autoregression without a constant, shape (n_series, lags)."""
    rows = values.shape[1] - lags
    factor = factor_columns([*own_lags(values, lags, rows), lagged(values, 0, rows)])
    return np.asarray(np.linalg.solve(factor[:, :-1, :-1].mT, factor[:, -1, :-1, None]))[..., 0]


def whiten(values: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Apply each row's autoregressive filter, which loses one value per lag."""
    rows = values.shape[1] - coefficients.shape[1]
    filtered = lagged(values, 0, rows).copy()
    for lag, coefficient in enumerate(coefficients.T, start=1):
        filtered -= coefficient[:, None] * lagged(values, lag, rows)
    return filtered


def choose_lags(values: FloatArray, max_lags: int) -> IntArray:
    """Order of the autoregression with the lowest AIC, all orders being fitted to the same rows."""
    rows = values.shape[1] - max_lags
    parts = factor_columns([*own_lags(values, max_lags, rows), lagged(values, 0, rows)])[:, -1]
    residual_sums = np.cumsum(parts[:, ::-1] ** 2, axis=1)[:, ::-1]
    return np.argmin(rows * np.log(residual_sums) + 2 * np.arange(max_lags + 1), axis=1)


def apply_by_lags(
    statistic: Callable[[FloatArray, int], FloatArray], values: FloatArray, lags: IntArray
) -> FloatArray:
    """Call ``statistic(rows, order)`` once for each order in ``lags``."""
    result = np.empty(len(values))
    for order in np.unique(lags):
        result[lags == order] = statistic(values[lags == order], int(order))
    return result
