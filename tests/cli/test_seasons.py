import numpy as np
import pandas as pd
import pytest

import sk_season as ss
from sk_season.cli._main import main


@pytest.fixture
def visits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    days = pd.date_range("2022-01-03", periods=200, name="date")
    table = pd.DataFrame(np.random.default_rng(0).normal(50, 1, (200, 2)), days, ["=shop", "web"])
    table["=shop"] += 20 * (days.day_of_week == 5)
    table.to_csv("visits.csv")
    return table


@pytest.mark.parametrize("correction", [None, "holm"])
def test_the_seasons_are_shown_and_written(visits, capsys, correction):
    options = ["--correction", correction] if correction else []
    assert main(["detect", "visits.csv", "--seasons", "seasons.csv", *options]) == 0
    header, shop, web = capsys.readouterr().out.splitlines()[:3]
    assert "probability" not in header
    assert "week (0.98, 20" in shop
    assert "Sat)" in shop
    assert "week" not in web
    written, expected = pd.read_csv("seasons.csv"), ss.find_seasons(visits, correction=correction)
    assert list(written) == ["series", "season", *expected]
    assert written["series"].tolist() == ["'=shop"] * 3 + ["web"] * 3
    np.testing.assert_allclose(written["pvalue"], expected["pvalue"], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--seasons visits.csv", "would overwrite an input"),
        ("--seasons a.csv -o a.csv", "the same file"),
        ("--model absent.npz", "absent.npz"),
    ],
)
def test_wrong_files_are_refused(visits, capsys, options, message):
    assert main(["detect", "visits.csv", *options.split()]) == 1
    assert message in capsys.readouterr().err
