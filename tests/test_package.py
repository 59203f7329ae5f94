import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sk_season as ss

PACKAGE = Path(ss.__file__).parent
LAYERS = [
    {"calendar"},
    {"panel"},
    {"stats", "simulation"},
    {"transformers"},
    {"forest"},
    {"detection", "adjustment"},
    {"cli", "report", "plot", "io", "sktime"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def imported_by(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("folder", sorted(HEIGHT))
def test_imports_point_down(folder):
    modules = set(imported_by(folder))
    ours = {module.split(".")[1] for module in modules if module.startswith("sk_season.")}
    assert max(HEIGHT.get(name, 0) for name in ours) <= HEIGHT[folder]
    if folder in LAYERS[2]:
        assert not {module.split(".")[0] for module in modules} & {"pandas", "sklearn"}


def test_no_public_name_loads_sktime_or_matplotlib():
    code = "from sk_season import *; import sys; print({'sktime', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_reference_lists_every_public_name():
    page = (Path(__file__).parents[1] / "docs/api.md").read_text("utf-8")
    listed = re.findall(r"auto(?:function|class|exception):: (\w+)(?:\(\))?$", page, re.MULTILINE)
    assert sorted(listed) == sorted(ss.__all__)
