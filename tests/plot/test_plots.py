import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from statsmodels.tsa.stattools import acf

import sk_season as ss
from sk_season import plot


@pytest.fixture
def ax():
    return Figure().subplots()


def dated(start, periods, freq, bump):
    """A rising line with noise, which is 10 higher where ``bump`` holds of the date."""
    dates = pd.date_range(start, periods=periods, freq=freq)
    noise = np.random.default_rng(0).normal(size=periods)
    return pd.Series(50 + np.arange(periods) / 10 + noise + 10 * bump(dates), dates, name="sales")


MONTHLY = dated("2010-05", 120, "MS", lambda dates: dates.month == 12)
BEFORE_SUMMER_TIME = pd.Timestamp("2024-03-26", tz="Europe/Paris")


@pytest.mark.parametrize(
    ("y", "label"),
    [
        (MONTHLY, "Dec"),
        (MONTHLY.to_period()[::-1].drop(pd.Period("2013-03")), "Dec"),
        (dated("2010-09", 40, "QE", lambda dates: dates.quarter == 2), "Q2"),
        (dated("2024-01-04", 70, "D", lambda dates: dates.day_of_week == 5), "Sat"),
        (dated("2024-01-04", 70, "B", lambda dates: dates.day_of_week == 1), "Tue"),
        (dated("2024-01-04 05:00", 240, "h", lambda dates: dates.hour == 8), "08:00"),
        (dated(BEFORE_SUMMER_TIME, 240, "h", lambda dates: dates.hour == 8), "08:00"),
    ],
)
def test_subseries_put_the_peak_under_its_name(ax, y, label):
    assert plot.plot_subseries(y, ax=ax) is ax
    means = [segment[0, 1] for segment in ax.collections[0].get_segments()]
    labels = {tick.get_position()[0]: tick.get_text() for tick in ax.get_xticklabels()}
    assert labels[np.argmax(means)] == label
    assert max(means) - np.median(means) == pytest.approx(10, abs=1)


def test_autocorrelations_equal_statsmodels(ax):
    lags, heights = plot.plot_autocorrelations(MONTHLY, ax=ax).lines[0].get_data()
    assert list(lags) == [12, 24, 36]
    np.testing.assert_allclose(heights, acf(np.diff(MONTHLY), nlags=36)[lags])


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_spectrum_peaks_at_the_marked_frequency(ax, scale):
    y = np.random.default_rng(0).normal(size=240) + 3 * np.cos(np.arange(240) * np.pi / 3)
    *marks, spectrum = plot.plot_spectrum(y * scale, 12, ax=ax).lines
    assert [mark.get_xdata()[0] for mark in marks] == [1, 2, 3, 4, 5, 6]
    assert spectrum.get_xdata()[spectrum.get_ydata().argmax()] == pytest.approx(2)


def test_contributions_lead_from_the_baseline_to_the_probability(ax):
    bars = plot.plot_contributions(MONTHLY, n_features=3, ax=ax).patches
    baseline = ss.explain(MONTHLY).loc["baseline", "contribution"]
    assert len(bars) == 4
    total = baseline + sum(bar.get_width() for bar in bars)
    assert total == pytest.approx(ss.detect(MONTHLY)["probability"].iloc[0])


def test_diagnostics_on_a_given_figure():
    y = MONTHLY.rename("US$ per A$ \\frac").drop(MONTHLY.index[30])
    figure = Figure((11, 6), layout="constrained")
    assert plot.plot_diagnostics(y, fig=figure) is figure
    figure.savefig(io.BytesIO(), dpi=30)
    assert figure.get_suptitle().startswith("US$ per A$ \\frac: seasonal (period 12, ")
    assert len(figure.axes) == 5
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), y.reindex(MONTHLY.index))


def test_new_figures_and_a_searched_period():
    plt.switch_backend("agg")
    figure, ax = plot.plot_diagnostics(MONTHLY.to_numpy()), plot.plot_spectrum(MONTHLY)
    assert figure.get_suptitle().startswith("Series: seasonal (period 12, ")
    assert f"p = {ss.detect(MONTHLY.to_numpy())['pvalue'].iloc[0]:.2g})" in figure.get_suptitle()
    assert ax.figure is not figure
    plt.close(figure)
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (MONTHLY[:20], "too short"),
        (MONTHLY * 0, "constant"),
        (np.ones((2, 50)), "one series"),
        (np.random.default_rng(0).normal(size=100), "no period found"),
    ],
)
def test_series_that_cannot_be_drawn_opens_no_figure(y, message):
    before = plt.get_fignums()
    with pytest.raises(ValueError, match=message):
        plot.plot_diagnostics(y)
    assert plt.get_fignums() == before


def test_reconciliation_draws_raw_indirect_and_reconciled(ax):
    noise = np.random.default_rng(0).normal(size=(240, 20))
    hidden = 0.3 * np.resize([1, -1, -1, 1, 1, -1], (240, 1))
    parts = pd.DataFrame(50 + hidden + noise, pd.period_range("2000-01", periods=240, freq="M"))
    reconciler = ss.Reconciler()
    raw, indirect, reconciled = (
        line.get_ydata() for line in plot.plot_reconciliation(reconciler, parts, ax=ax).lines
    )
    assert not hasattr(reconciler, "report_")
    np.testing.assert_allclose(raw, parts.sum(axis=1))
    np.testing.assert_allclose(indirect, ss.SeasonalAdjuster().fit_transform(parts).sum(axis=1))
    np.testing.assert_allclose(reconciled, reconciler.fit_transform(parts)["total"])
    assert not np.allclose(indirect, reconciled)
    with pytest.raises(ValueError, match="got 'west'"):
        plot.plot_reconciliation(reconciler, parts, "west", ax=ax)
