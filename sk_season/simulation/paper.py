"""The design of Cornwall and Chen (2019), section 3.1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sk_season._typing import FloatArray
from sk_season.simulation.filters import seasonal_arma_filter

PERIODS = (4, 12)
YEARS = range(10, 50)
MAX_ORDER = 3
# Enough for the most persistent coefficients to forget that the filter started from rest.
_BURN_IN_CYCLES = 60


def draw_coefficients(rng: np.random.Generator, orders: NDArray[Any]) -> FloatArray:
    """Seasonal coefficients, N(0, 0.25²) with absolute sum below 0.95, and 0 beyond the order."""
    coefficients = np.ones((len(orders), MAX_ORDER))
    while (redraw := abs(coefficients).sum(axis=1) >= 0.95).any():
        in_model = np.arange(MAX_ORDER) < orders[redraw, None]
        coefficients[redraw] = np.where(in_model, rng.normal(0, 0.25, in_model.shape), 0.0)
    return coefficients


def seasonal_walks(
    rng: np.random.Generator, length: int, period: int, ar: FloatArray, ma: FloatArray
) -> FloatArray:
    """(0,1,0)(P,0,Q) series with stationary differences, one for each row of coefficients."""
    burn_in = _BURN_IN_CYCLES * period
    noise = rng.standard_normal((len(ar), burn_in + length))
    return seasonal_arma_filter(noise, period, ar, ma)[:, burn_in:].cumsum(axis=1)


def simulate_paper(
    rng: np.random.Generator, n_series: int, length: int, period: int
) -> tuple[FloatArray, dict[str, NDArray[Any]]]:
    """Half random walks, a quarter seasonal AR and a quarter seasonal MA, with their details."""
    models = rng.choice(["random_walk", "ar", "ma"], n_series, p=[0.5, 0.25, 0.25])
    orders = rng.integers(1, MAX_ORDER + 1, n_series) * (models != "random_walk")
    coefficients = draw_coefficients(rng, orders)
    ar, ma = (coefficients * (models == model)[:, None] for model in ("ar", "ma"))
    details = {"label": (orders > 0).astype(np.int64), "model": models, "order": orders}
    details |= {f"coefficient_{lag + 1}": coefficients[:, lag] for lag in range(MAX_ORDER)}
    return seasonal_walks(rng, length, period, ar, ma), details
