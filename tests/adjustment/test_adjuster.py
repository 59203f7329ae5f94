import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from statsmodels.tsa.seasonal import STL

import sk_season as ss
from sk_season import SeasonalAdjuster


@pytest.fixture
def table(reference_series):
    names = ["UKDriverDeaths", "PetrolPrice"]
    return pd.DataFrame({name: reference_series[name] for name in names})


@pytest.mark.filterwarnings("ignore:.*still seasonal")
@pytest.mark.parametrize("mode", ["additive", "multiplicative"])
def test_a_ragged_table_of_months_and_quarters_equals_d11(reference, reference_series, mode):
    runs = reference("x11_tables")
    expected = runs[runs["mode"] == ("add" if mode == "additive" else "mult")].groupby("unique_id")
    table = pd.DataFrame({name: reference_series[name] for name in expected.groups})
    adjusted = SeasonalAdjuster(mode=mode, pretest=None, regarima=False).fit_transform(table)
    assert_frame_equal(adjusted.isna(), table.isna())
    for name, rows in expected:
        assert_allclose(adjusted[name].dropna(), rows["d11"], 0, 1e-9 * rows["d11"].abs().max())


def test_only_seasonal_series_are_adjusted(table):
    kept = table.copy()
    adjuster = SeasonalAdjuster()
    adjusted = adjuster.fit_transform(table)
    assert adjuster.report_["adjusted"].tolist() == [True, False]
    assert adjuster.report_["adequate"].all()
    assert_series_equal(adjusted["PetrolPrice"], table["PetrolPrice"], check_exact=True)
    assert_allclose(adjusted["UKDriverDeaths"], ss.x11(table["UKDriverDeaths"]).adjusted)
    assert_allclose(adjuster.report_["pvalue_adjusted"], ss.detect(adjusted)["pvalue"])
    pvalues = ss.QSTest().fit_transform(ss.as_panel(adjusted))[:, 1]
    assert_allclose(SeasonalAdjuster(pretest="qs").fit(table).report_["pvalue_adjusted"], pvalues)
    assert_frame_equal(table, kept)


def test_transform_keeps_the_decisions_of_fit(table):
    adjuster = SeasonalAdjuster().fit(table.iloc[:120])
    swapped = table.iloc[:, ::-1].set_axis(table.columns, axis=1)
    changed = (adjuster.transform(swapped) != swapped).any()
    assert changed.tolist() == [True, False]


def test_auto_mode_is_additive_unless_positive(table):
    deaths = table["UKDriverDeaths"]
    adjuster = SeasonalAdjuster().fit(pd.DataFrame({"a": deaths, "b": deaths - deaths.min()}))
    assert adjuster.report_["mode"].tolist() == ["multiplicative", "additive"]
    signed = pd.DataFrame({"a": deaths - 1500, "b": deaths})
    assert_allclose(adjuster.transform(signed)["a"], ss.x11(signed["a"]).adjusted)


@pytest.mark.parametrize(("frequency", "period"), [("D", 7), ("B", 5), ("2h", 12), ("6MS", 2)])
def test_other_periods_use_stl(frequency, period):
    rng = np.random.default_rng(0)
    values = 20 + np.resize(np.arange(period), 140) + rng.normal(0, 0.3, 140)
    series = pd.Series(values, pd.date_range("1950-01-02", periods=140, freq=frequency))
    additive = SeasonalAdjuster(mode="additive").fit_transform(series)
    assert_allclose(additive, values - STL(values, period=period).fit().seasonal)
    factors = np.exp(STL(np.log(values), period=period).fit().seasonal)
    assert_allclose(SeasonalAdjuster().fit_transform(series), values / factors)


def test_unsorted_and_absent_dates_keep_their_rows(table):
    holed = table.drop(table.index[[30, 77]])
    shuffled = holed.sample(frac=1, random_state=0)
    adjuster = SeasonalAdjuster()
    adjusted = adjuster.fit_transform(shuffled)
    assert adjusted.index.equals(shuffled.index)
    assert adjuster.report_["note"].tolist() == ["2 gaps filled"] * 2
    blank = SeasonalAdjuster().fit_transform(holed.reindex(table.index))
    assert_allclose(adjusted.sort_index(), blank.dropna())


def test_a_series_that_still_fails_is_reported(reference_series):
    adjuster = SeasonalAdjuster(pretest=ss.QSTest(difference=0))
    with pytest.warns(UserWarning, match="still seasonal.*'AirPassengers'"):
        adjuster.fit(reference_series["AirPassengers"])
    assert not adjuster.report_["adequate"].item()


@pytest.mark.parametrize("pretest", ["qs", None])
def test_untestable_series_come_back_unchanged(table, pretest):
    table = table.assign(flat=3.0, short=table["UKDriverDeaths"].iloc[:30], empty=np.nan)
    adjuster = SeasonalAdjuster(pretest=pretest)
    with pytest.warns(ss.UntestableSeriesWarning, match="3 of 5") as caught:
        adjusted = adjuster.fit_transform(table)
    assert len(caught) == 1
    assert_frame_equal(adjusted.iloc[:, 2:], table.iloc[:, 2:])
    assert adjuster.report_["adequate"].tolist() == [True, True, True, False, False]


def test_a_span_too_short_to_adjust_alone_gets_the_fitted_factors(table):
    adjuster = SeasonalAdjuster()
    whole = adjuster.fit_transform(table)
    assert_frame_equal(adjuster.transform(table.iloc[-12:]), whole.iloc[-12:])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X: X.reset_index(drop=True), "no dates"),
        (lambda X: X.rename_axis("month").reset_index().rename(columns=str), "set_index"),
        (lambda X: X.assign(PetrolPrice=np.inf), "'PetrolPrice' holds an infinite"),
        (lambda X: X.assign(PetrolPrice="n/a"), "'PetrolPrice' holds the text"),
        (lambda X: pd.concat([X, X.iloc[:1]]), "duplicate date"),
        (lambda X: X.set_axis([1, 1], axis=1), "Two columns are named 1|unique column names"),
        (lambda X: X.assign(PetrolPrice=X["PetrolPrice"] - 1), "positive.*'PetrolPrice'"),
    ],
)
def test_bad_tables(table, spoil, message):
    with pytest.raises(ValueError, match=message):
        SeasonalAdjuster(mode="multiplicative").fit(spoil(table))


def test_transform_refuses_other_series_or_dates(table):
    numbered = table.set_axis([1, 2], axis=1)
    adjuster = SeasonalAdjuster().fit(numbered)
    with pytest.raises(ValueError, match="columns seen in fit"):
        adjuster.transform(numbered[[2, 1]])
    with pytest.raises(ValueError, match="period 12 in fit and now has period 4"):
        adjuster.transform(numbered.resample("QS").sum())
