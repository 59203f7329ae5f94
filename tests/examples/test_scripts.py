"""Every example, benchmark and reproduction runs, and so does every code block of the manual."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[2]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def name_of(path):
    return path.relative_to(ROOT).as_posix()


@pytest.fixture(autouse=True)
def in_a_scratch_folder_with_no_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    plt.switch_backend("agg")
    yield
    plt.close("all")


def run(script, arguments, monkeypatch, capsys):
    """In this process, which saves seconds of imports per script."""
    monkeypatch.setattr(sys, "argv", [str(script), *arguments])
    monkeypatch.syspath_prepend(script.parent)
    try:
        runpy.run_path(str(script), run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            raise
    printed = capsys.readouterr().out
    if printed.startswith("Skipped: "):
        pytest.skip(printed)
    return printed


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=name_of)
def test_example_runs(script, monkeypatch, capsys, tmp_path):
    assert run(script, [], monkeypatch, capsys) or any(tmp_path.iterdir())


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*/*.py")), ids=name_of)
def test_study_runs_in_its_quick_setting(script, monkeypatch, capsys):
    assert re.search(r"\d", run(script, ["--quick"], monkeypatch, capsys))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if PYTHON_BLOCK.search(page.read_text("utf-8"))], ids=name_of
)
def test_code_in_the_manual_runs_and_prints_what_is_shown(page, capsys):
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in PYTHON_BLOCK.finditer(text):
        exec(compile(block[1], name_of(page), "exec"), namespace)
        printed = capsys.readouterr().out
        if shown := re.match(r"\s*```text\n(.*?)```", text[block.end() :], re.DOTALL):
            assert printed.split() == shown[1].split()


def test_quickstart_prints_the_table_in_the_readme():
    script = [sys.executable, ROOT / "examples/quickstart.py"]
    printed = subprocess.run(script, capture_output=True, text=True, check=True).stdout
    table = printed.split("\n\n")[0]
    assert " ".join(table.split()) in " ".join((ROOT / "README.md").read_text("utf-8").split())
