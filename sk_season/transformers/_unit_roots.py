"""Tests of whether a seasonal pattern wanders, which is not whether there is one."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from sk_season._typing import BoolArray, FloatArray
from sk_season._validation import check_choice, check_flag, check_integer
from sk_season.panel import ROUNDING, Block
from sk_season.stats.canova_hansen import CanovaHansen
from sk_season.stats.lag_regression import seasonal_difference
from sk_season.stats.unit_root_null import (
    SimulatedTest,
    batched_statistic,
    critical_statistics,
    simulated_pvalues,
)
from sk_season.stats.unit_roots import HEGY, OCSB, Dickey
from sk_season.transformers._base import Obstacle, SeasonalityTest
from sk_season.transformers._docs import with_shared_parameters
from sk_season.transformers._null import TAIL_PROBABILITIES

NO_NOISE = "no noise: every cycle repeats the last exactly"
_LONGEST_QUICK_PERIOD = 60


def repeats_exactly(block: Block) -> BoolArray:
    """Rows that are a fixed pattern on a straight line, for which every statistic is 0/0."""
    return np.ptp(seasonal_difference(block.values, block.period), axis=1) <= 10 * ROUNDING


def _check_lags(lags: object) -> None:
    if isinstance(lags, str):
        if lags != "auto":
            raise ValueError(f'lags must be "auto" or an integer of at least 0; got {lags!r}.')
    else:
        check_integer('lags, unless "auto",', lags, 0)


class _StabilityTest(SeasonalityTest):
    """A test with a null of its own. Subclasses build the statistic in `_model`."""

    _small_pvalue_means_seasonal = False
    # For tests with a coefficient per season, whose work grows with the cube of the period.
    _longest_period: ClassVar[int | None] = None

    def _model(self, period: int) -> SimulatedTest:
        raise NotImplementedError

    def _obstacles(self, block: Block) -> Iterator[Obstacle]:
        if self._longest_period and block.period > self._longest_period:
            limit = f"periods up to {self._longest_period}"
            yield f"{type(self).__name__} takes {limit}; DickeyTest and OCSBTest take any", True
        needed = self._model(block.period).shortest()
        if block.length < needed:
            yield f"too short: {type(self).__name__} needs {needed} values with these options", True
        yield NO_NOISE, repeats_exactly(block)

    def _null_series(
        self, rng: np.random.Generator, n_series: int, length: int, period: int
    ) -> FloatArray:
        return self._model(period).draw_null(rng.standard_normal((n_series, length)))

    def _stored_null(self, period: int, length: int, first_season: int) -> FloatArray | None:
        model = self._model(period)
        # Where the usual simulation would take minutes, reuse the one behind the p-values.
        slow = _LONGEST_QUICK_PERIOD < period <= (self._longest_period or 0)
        if slow and length >= model.shortest():
            return critical_statistics(model, TAIL_PROBABILITIES, length)
        return None

    def _test(self, block: Block) -> tuple[FloatArray, None]:
        return batched_statistic(self._model(block.period), block.values), None

    def _pvalues(self, block: Block, statistic: FloatArray) -> FloatArray:
        return simulated_pvalues(self._model(block.period), statistic, block.length)

    def _compute(self, block: Block) -> FloatArray:
        statistic, _ = self._test(block)
        return np.column_stack([statistic, self._pvalues(block, statistic)])


class _UnitRootTest(_StabilityTest):
    def __init__(
        self,
        period: int | None = None,
        *,
        lags: int | str = "auto",
        max_lags: int = 3,
        log: bool = False,
        pvalues: str = "nominal",
        n_jobs: int | None = None,
    ) -> None:
        super().__init__(period, log=log, pvalues=pvalues, n_jobs=n_jobs)
        self.lags = lags
        self.max_lags = max_lags

    def _check_parameters(self) -> None:
        super()._check_parameters()
        _check_lags(self.lags)
        check_integer("max_lags", self.max_lags, 0)

    def _lag_options(self) -> tuple[int, bool]:
        return (int(self.max_lags), True) if self.lags == "auto" else (int(self.lags), False)


@with_shared_parameters
class DickeyTest(_UnitRootTest):
    """Dickey's (2009) test for a seasonal unit root, made for long periods.

    Null: around a few sinusoids, the series is a seasonal random walk. A small p-value means that
    no seasonal difference is needed beside those sinusoids, not that the series is seasonal.

    The statistic is the t ratio of the lag one period back, plus (1 + k√2)/(2√period) for k
    periodic regressors; it rejects when negative. Its p-value is standard normal from period 52
    with up to two harmonics. Elsewhere that is too rough, and it comes from a seeded simulation
    of the null. Columns: ``dickey_stat``, ``dickey_pvalue``.

    Parameters
    ----------
    {period}
    harmonics : int, default=2
        Pairs of a sine and a cosine that are removed along with the mean, so k is
        ``2 * harmonics + 1``. From half the period on, they amount to one mean per season.
    trend : bool, default=True
        Also remove a straight line.
    lags : int or "auto", default="auto"
        Order of the autoregression that whitens the series first. "auto" chooses it by the AIC of
        the seasonal differences.
    max_lags : int, default=3
        The most that "auto" may choose; fewer in a very short series.
    {log}
    pvalues : {{"nominal", "simulated"}}, default="nominal"
        "simulated" never uses the normal approximation.
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> from sk_season import DickeyTest
    >>> noise = np.random.default_rng(0).normal(size=(10, 52))
    >>> wandering, fixed = noise.cumsum(axis=0), noise + np.sin(np.arange(52) * 2 * np.pi / 52)
    >>> DickeyTest(period=52).fit_transform([wandering.ravel(), fixed.ravel()])[:, 1] < 0.01
    array([False,  True])
    """

    _prefix = "dickey_"
    _rejects_when_small = True

    def __init__(
        self,
        period: int | None = None,
        *,
        harmonics: int = 2,
        trend: bool = True,
        lags: int | str = "auto",
        max_lags: int = 3,
        log: bool = False,
        pvalues: str = "nominal",
        n_jobs: int | None = None,
    ) -> None:
        super().__init__(
            period, lags=lags, max_lags=max_lags, log=log, pvalues=pvalues, n_jobs=n_jobs
        )
        self.harmonics = harmonics
        self.trend = trend

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_integer("harmonics", self.harmonics, 0)
        check_flag("trend", self.trend)

    def _model(self, period: int) -> Dickey:
        periodic = min(2 * int(self.harmonics) + 1, period)
        return Dickey(period, *self._lag_options(), periodic=periodic, trend=bool(self.trend))

    def _pvalues(self, block: Block, statistic: FloatArray) -> FloatArray:
        if self.pvalues == "nominal" and block.period >= 52 and self.harmonics <= 2:
            return ndtr(statistic)
        return super()._pvalues(block, statistic)


@with_shared_parameters
class OCSBTest(_UnitRootTest):
    """Osborn, Chui, Smith and Birchenhall's test of whether to take a seasonal difference.

    Null: the series needs both a first and a seasonal difference. A small p-value means that it
    needs no seasonal difference, not that it is seasonal. The statistic is the t ratio of
    ``ocsb.test`` in R's forecast, and rejects when negative. The p-value comes from a seeded
    simulation of the null. Columns: ``ocsb_stat``, ``ocsb_pvalue``.

    Parameters
    ----------
    {period}
    lags : int or "auto", default="auto"
        Lags of the series after both differences. "auto" chooses by the AIC of their
        autoregression.
    max_lags : int, default=3
        The most that "auto" may choose; fewer in a very short series.
    {log}
    pvalues : {{"nominal", "simulated"}}, default="nominal"
        Makes no difference: the p-value is always simulated.
    {n_jobs}

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import OCSBTest
    >>> OCSBTest(lags=0).fit_transform([load_airline()]).round(1)
    array([[1.5, 0.9]])
    """

    _prefix = "ocsb_"
    _rejects_when_small = True

    def _model(self, period: int) -> OCSB:
        return OCSB(period, *self._lag_options())


@with_shared_parameters
class HEGYTest(_UnitRootTest):
    """Hylleberg, Engle, Granger and Yoo's F test of all the seasonal unit roots.

    Null: there is a unit root at every seasonal frequency. A small p-value means that at least
    one is absent, not that the series is seasonal. The p-value comes from a seeded simulation of
    seasonal random walks. Periods go up to 400. Columns: ``hegy_stat``, ``hegy_pvalue``.

    Parameters
    ----------
    {period}
    deterministic : {{"c", "ct", "cs", "cts"}}, default="c"
        A constant, with a trend (t) and seasonal dummies (s). Without the dummies, a strong fixed
        pattern passes for unit roots.
    lags : int or "auto", default="auto"
        Lags of the seasonal differences. "auto" chooses by the AIC of their autoregression.
    max_lags : int, default=3
        The most that "auto" may choose; fewer in a very short series.
    {log}
    pvalues : {{"nominal", "simulated"}}, default="nominal"
        Makes no difference: the p-value is always simulated.
    {n_jobs}

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import HEGYTest
    >>> HEGYTest(deterministic="ct", lags=0).fit_transform([load_airline()]).round(2)
    array([[4.43, 0.  ]])
    """

    _prefix = "hegy_"
    _longest_period = 400

    def __init__(
        self,
        period: int | None = None,
        *,
        deterministic: str = "c",
        lags: int | str = "auto",
        max_lags: int = 3,
        log: bool = False,
        pvalues: str = "nominal",
        n_jobs: int | None = None,
    ) -> None:
        super().__init__(
            period, lags=lags, max_lags=max_lags, log=log, pvalues=pvalues, n_jobs=n_jobs
        )
        self.deterministic = deterministic

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("deterministic", self.deterministic, ("c", "ct", "cs", "cts"))

    def _model(self, period: int) -> HEGY:
        terms = self.deterministic
        return HEGY(period, *self._lag_options(), dummies="s" in terms, trend="t" in terms)


@with_shared_parameters
class CanovaHansenTest(_StabilityTest):
    """Canova and Hansen's test that the seasonal pattern is stable, at all frequencies jointly.

    Null: the pattern is fixed, or there is none. A small p-value means that it wanders, so that a
    seasonal difference is needed. The limit distribution is far off at usual lengths, so the
    p-value comes from a seeded simulation of white noise. Periods go up to 400.
    Columns: ``canova_hansen_stat``, ``canova_hansen_pvalue``.

    Parameters
    ----------
    {period}
    lags : int or "auto", default="auto"
        Lags in the Newey-West covariance. "auto" is ``round(period * (n / 100) ** 0.25)``.
    autoregressive : bool, default=False
        Add the previous value as a regressor. Use it for series with a trend, which otherwise
        distorts the test.
    {log}
    pvalues : {{"nominal", "simulated"}}, default="nominal"
        Makes no difference: the p-value is always simulated.
    {n_jobs}

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import CanovaHansenTest
    >>> CanovaHansenTest().fit_transform([load_airline()]).round(1)
    array([[1.4, 0.9]])
    """

    _prefix = "canova_hansen_"
    _longest_period = 400

    def __init__(
        self,
        period: int | None = None,
        *,
        lags: int | str = "auto",
        autoregressive: bool = False,
        log: bool = False,
        pvalues: str = "nominal",
        n_jobs: int | None = None,
    ) -> None:
        super().__init__(period, log=log, pvalues=pvalues, n_jobs=n_jobs)
        self.lags = lags
        self.autoregressive = autoregressive

    def _check_parameters(self) -> None:
        super()._check_parameters()
        _check_lags(self.lags)
        check_flag("autoregressive", self.autoregressive)

    def _model(self, period: int) -> CanovaHansen:
        lags = None if self.lags == "auto" else int(self.lags)
        return CanovaHansen(period, lags, bool(self.autoregressive))
