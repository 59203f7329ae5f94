import numpy as np
import pandas as pd
import pytest

import sk_season as ss


def integrated(times, n_series=200):
    years = np.random.default_rng(times).normal(size=(n_series, 20, 12))
    for _ in range(times):
        years = years.cumsum(axis=1)
    return years.reshape(n_series, -1)


@pytest.mark.parametrize("test", ["ocsb", "hegy", "dickey", "canova_hansen"])
@pytest.mark.parametrize("times", [0, 1, 2])
def test_it_counts_the_seasonal_integrations(test, times):
    X = integrated(times).cumsum(axis=1) if test == "ocsb" else integrated(times)
    counts = ss.seasonal_differences(X, 12, test=test, max_differences=2)
    assert (counts == times).mean() > 0.85
    assert ss.seasonal_differences(X, 12, test=test).max() <= 1


def test_the_default_agrees_with_forecast_on_nearly_all_real_series(reference, reference_series):
    expected = reference("forecast_nsdiffs").set_index("unique_id")["nsdiffs_ocsb"]
    counts = ss.seasonal_differences(reference_series)
    assert list(counts.index) == list(reference_series)
    assert (counts == expected[counts.index]).sum() >= 38


def test_one_series_gives_an_int_and_a_collection_a_series(reference_series):
    airline = reference_series["AirPassengers"]
    for single in airline, airline.to_numpy(), list(airline):
        count = ss.seasonal_differences(single, 12)
        assert (type(count), count) == (int, 1)
    long = pd.DataFrame({"unique_id": airline.name, "ds": airline.index, "y": airline.to_numpy()})
    for collection in airline.to_frame(), {airline.name: airline}, ss.as_panel(airline), long:
        assert ss.seasonal_differences(collection).to_dict() == {airline.name: 1}


def test_a_configured_test_and_alpha_decide():
    X, test = np.exp(integrated(1) / 3), ss.HEGYTest(12, deterministic="cs", lags=1, log=True)
    counts = ss.seasonal_differences(X, test=test, alpha=0.4)
    assert list(counts) == list(test.fit_transform(X)[:, 1] > 0.4)


def test_an_exact_pattern_needs_one_difference_and_a_line_none():
    line = 0.1 * np.arange(40)
    X = [line, line + np.tile([1, 5, 2, 9], 10)]
    assert list(ss.seasonal_differences(X, 4, max_differences=2)) == [0, 1]
    assert list(ss.seasonal_differences(X, 4, test="ch")) == [0, 0]


def test_untestable_series_are_missing_and_reported():
    with pytest.warns(ss.UntestableSeriesWarning, match="2 of 3 series"):
        counts = ss.seasonal_differences([np.ones(50), np.arange(9), integrated(0)[0]], 12)
    assert list(counts.isna()) == [True, True, False]
    with pytest.warns(ss.UntestableSeriesWarning, match="constant"):
        assert ss.seasonal_differences(np.ones(50), 12) is pd.NA


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "kpss"}, "test must be"),
        ({"test": ss.QSTest()}, "test must be"),
        ({"test": ss.OCSBTest(4)}, "period is 12"),
        ({"test": ss.OCSBTest(lags=-1)}, "lags"),
        ({"alpha": 5}, "alpha"),
        ({"max_differences": 0}, "max_differences"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ss.seasonal_differences(integrated(0, 1), 12, **options)
