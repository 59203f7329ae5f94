"""What the command says of the file that it read, and the flags that overrule it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sk_season.cli import main

MONTHS = pd.date_range("2015", periods=60, freq="MS", name="date")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_command(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return status, out.splitlines(), err

    return run_command


def wave(length, period):
    noise = np.random.default_rng(0).normal(size=length)
    return np.round(100 + 9 * np.sin(np.arange(length) * 2 * np.pi / period) + noise, 2)


@pytest.mark.parametrize("command", ["detect", "adjust", "reconcile"])
def test_every_command_says_how_it_read_the_file(run, command):
    pd.DataFrame({"a": wave(60, 12), "b": wave(60, 6)}, MONTHS).to_csv("sales.csv")
    status, lines, _ = run(f"{command} sales.csv")
    assert status == 0
    assert lines[-2] == (
        "Read sales.csv as wide (time in column 1; names in line 1): monthly from 2015-01-01 to "
        "2019-12-01; 2 series: 'a', 'b'."
    )


@pytest.mark.parametrize("command", ["detect", "adjust"])
def test_numbered_steps_are_tested_with_a_period(run, command):
    steps = [f"d_{day}" for day in range(1, 85)]
    pd.DataFrame([wave(84, 7)], ["a"], steps).to_csv("days.csv", index_label="id")
    status, lines, _ = run(f"{command} days.csv --period 7 -o out.csv")
    assert status == 0
    assert "steps 1 to 84, with no dates" in lines[-2]
    assert lines[-1].startswith(("1 series: 1 seasonal", "1 series: 1 adjusted"))


def test_the_error_on_transactions_names_a_flag_that_works(run):
    pd.DataFrame({"paid": wave(60, 12).repeat(2) / 2}, MONTHS.repeat(2)).to_csv("orders.csv")
    status, _, err = run("detect orders.csv")
    assert status == 1
    assert "--aggregate sum" in err
    status, lines, _ = run("detect orders.csv --aggregate sum")
    assert "monthly sums" in lines[-2]
    assert lines[-1].startswith("1 series: 1 seasonal")


def test_flags_for_the_header_and_the_dates(run):
    rows = "".join(f"{d:%m%Y},{v},1\n" for d, v in zip(MONTHS, wave(60, 12), strict=True))
    Path("odd.csv").write_text(f"x,sales,n\n,kg,pcs\n{rows}")
    flags = "detect odd.csv --date-format %m%Y"
    assert run(f"{flags} --header 0 --header 1")[1][-2].endswith("'sales / kg', 'n / pcs'.")
    assert run(f"{flags} --no-header")[1][-2].endswith("'column 2', 'column 3'.")


@pytest.mark.parametrize("command", ["detect", "adjust"])
def test_a_folder_is_read_and_described(run, command):
    Path("parts").mkdir()
    pd.DataFrame({"shop": "a", "day": MONTHS, "sold": wave(60, 12)}).to_parquet("parts/0.parquet")
    status, lines, err = run(f"{command} parts --time-col day")
    assert status == 0
    assert "Read 1 Parquet file as one long table" in lines[-2]
    assert "Parquet" not in err
