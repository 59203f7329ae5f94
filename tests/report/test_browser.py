import numpy as np
import pandas as pd
import pytest

import sk_season as ss

NAMES = ".row .name"


def test_keyboard_opens_a_row_reads_a_value_and_searches(browser, report, sales):
    browser.open(report(sales))
    assert browser.texts(NAMES) == ["north", "south", "flat", "web"]
    assert browser.texts(".chart") == []
    browser.focus(".opener")
    browser.press("ArrowDown", "Enter")
    assert "peaks in Dec" in browser.texts(".sentence")[0]
    assert browser.texts(".chart b") == ["History", "Profile", "Spectrum of the changes"]
    browser.focus(".canvas")
    browser.press("End", "ArrowLeft")
    time, value = browser.texts(".readout")[0].split(": ")
    assert (time, float(value)) == ("Nov 2019", pytest.approx(sales["south"].iloc[-2], abs=1e-4))
    browser.press("Escape")
    assert (browser.texts(".opened"), browser.value("document.activeElement.textContent")) == (
        [],
        "south",
    )
    browser.press("/")
    browser.send("Input.insertText", text="WE")
    assert browser.texts(NAMES) == ["web"]


def test_sorting_filtering_paging_and_printing(browser, report, sales):
    many = pd.concat([sales] * 40, axis=1).set_axis([f"s{i}" for i in range(160)], axis=1)
    browser.open(report(many))
    browser.click("th.is-name button")
    assert browser.texts(NAMES) == [f"s{i}" for i in range(100)]
    browser.click("#next")
    assert browser.texts("#count") == ["101 to 160 of 160"]
    browser.click("th.is-share button")
    strengths = browser.texts("td.is-share")
    assert strengths == sorted(strengths, reverse=True)
    assert browser.value("dispatchEvent(new Event('beforeprint')), body.rows.length") == 160
    assert browser.value("dispatchEvent(new Event('afterprint')), body.rows.length") == 100
    browser.click("#filters [value=untestable]")
    assert browser.texts(".row .status") == ["untestable"] * 40


def test_names_stay_text_and_a_narrow_window_does_not_scroll(browser, report, sales):
    names = ["</script><img src=x onerror=alert(1)>", "<!--<script>", "مبيعات 東京", "x" * 300]
    browser.open(report(sales.set_axis(names, axis=1)), width=360)
    browser.click("#open-all")
    assert sorted(browser.texts(NAMES)) == sorted(names)
    assert (browser.texts("img"), len(browser.texts(".opened"))) == ([], 4)
    assert browser.value("document.documentElement.scrollWidth") <= 360


def test_a_thinned_line_keeps_its_spikes_at_their_times(browser, report):
    hours = pd.date_range("2023", periods=9000, freq="h", tz="Europe/Paris")
    load = pd.Series(np.random.default_rng(0).normal(size=9000) + 3 * (hours.hour == 13), hours)
    load["2023-07-04 05:00"], load["2023-11-20 17:00"] = 50, -40
    browser.open(report(load))
    script = """(({ xs, ys }) => [ys.length, ...extent([ys]).map(
        (y) => [formatTime(xs[ys.indexOf(y)], "minute"), y])])(lineOf(data.raw, 0))"""
    n_points, lowest, highest = browser.value(script)
    assert n_points <= 2400
    assert (lowest, highest) == (["Mon 20 Nov 2023 17:00", -40], ["Tue 4 Jul 2023 05:00", 50])
    assert browser.texts(".season-head h3")[:2] == ["Day, 24 steps", "Week, 168 steps"]


def test_a_reconciliation_shows_its_tree_outliers_and_calendar_effects(browser, report, sales):
    parts = sales.drop(columns="flat")
    saturdays = np.busday_count(
        parts.index.to_numpy("M8[D]"), parts.index.shift(1).to_numpy("M8[D]"), "Sat"
    )
    parts["north"] += 8 * saturdays + 40 * (parts.index == "2015-03-01")
    tree = {"all": ["shops", "web"], "shops": ["north", "south"]}
    browser.open(report(parts, ss.Reconciler(tree, calendar=True).fit(parts)))
    assert browser.texts(NAMES)[0] == "all"
    browser.focus('[data-row="1"] .opener')
    browser.press("ArrowLeft")
    assert sorted(browser.texts(NAMES)) == ["all", "shops", "web"]
    browser.press("Enter")
    browser.click('[data-go="2"]')
    north = '.opened[data-row="2"]'
    assert browser.texts(f"{north} .outliers td")[:2] == ["Mar 2015", "additive outlier"]
    assert len(browser.texts(f"{north} circle.outlier")) == 1
    assert browser.texts(f"{north} .chart b")[1].startswith("Calendar effects removed")
