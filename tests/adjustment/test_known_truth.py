"""Awkward dates, shocks and counts, where the true adjusted series is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sk_season import SeasonalAdjuster

DAYS = pd.date_range("2021", periods=420)
MONTHS = pd.period_range("2005", periods=144, freq="M")


def noise(dates, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(size=len(dates)), dates)


def daily_wave(dates):
    return 10 * np.sin(2 * np.pi * np.asarray(dates.hour + dates.minute / 60) / 24)


def weekdays(dates):
    return np.array([0, 1, 2, 1, 4, 10, -18.0])[dates.day_of_week]


def months(dates):
    return np.array([-9, -6, 0, 2, 3, 5, 8, 4, -3, -5, -8, 9.0])[dates.month - 1]


@pytest.mark.parametrize(
    ("freq", "zone"),
    [("2h", "Europe/Berlin"), ("3h", "America/Chicago"), ("h", "Australia/Lord_Howe")],
)
def test_steps_that_a_clock_change_moves_to_other_times_of_day(freq, zone):
    dates = pd.date_range("2021-02-20", "2021-05-10", freq=freq, tz=zone)
    truth = 100 + noise(dates)
    adjusted = SeasonalAdjuster().fit_transform(truth + daily_wave(dates))
    assert (adjusted - truth).std() < 0.3


def test_a_slump_does_not_make_a_multiplicative_season_additive():
    truth = 100 + noise(DAYS)
    truth.iloc[250:275] *= 0.4
    adjuster = SeasonalAdjuster()
    adjusted = adjuster.fit_transform(truth * (1 + weekdays(DAYS) / 100))
    assert adjuster.report_["mode"].item() == "multiplicative"
    assert_allclose(adjusted, truth, rtol=0.01)
