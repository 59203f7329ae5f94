import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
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


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


PATHS = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imported_by(module):
    """The modules that it imports, wherever in the file."""
    for node in ast.walk(ast.parse(PATHS[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in PATHS else node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


IMPORTS = {module: set(imported_by(module)) for module in PATHS}


def room_of(module):
    return [*module.split("."), ""][1] if module.startswith("sk_season") else None


def imports_of(room):
    return {one for module in IMPORTS if room_of(module) == room for one in IMPORTS[module]}


def test_every_room_has_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(HEIGHT)


@pytest.mark.parametrize("room", sorted(HEIGHT))
def test_imports_point_down(room):
    modules = imports_of(room)
    assert max(HEIGHT.get(room_of(module), 0) for module in modules) <= HEIGHT[room]
    assert "sk_season" not in modules or HEIGHT[room] == len(LAYERS) - 1
    if room in ("stats", "simulation"):
        assert not {module.split(".")[0] for module in modules} & {"pandas", "sklearn"}


@pytest.mark.parametrize("room", sorted(HEIGHT))
def test_no_room_imports_the_private_modules_of_another(room):
    others = (module for module in imports_of(room) if room_of(module) in HEIGHT.keys() - {room})
    assert not [module for module in others if "._" in module]


def test_imports_have_no_circle():
    # The top package imports its names only on first use.
    graph = {module: IMPORTS[module] & PATHS.keys() for module in PATHS if module != "sk_season"}
    TopologicalSorter(graph).prepare()
    rooms = {room: set(map(room_of, imports_of(room))) & HEIGHT.keys() - {room} for room in HEIGHT}
    assert len(list(TopologicalSorter(rooms).static_order())) == len(HEIGHT)


def test_no_public_name_loads_sktime_or_matplotlib():
    code = "from sk_season import *; import sys; print({'sktime', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_reference_lists_every_public_name():
    page = (Path(__file__).parents[1] / "docs/api.md").read_text("utf-8")
    listed = re.findall(r"auto(?:function|class|exception):: (\w+)(?:\(\))?$", page, re.MULTILINE)
    assert sorted(listed) == sorted(ss.__all__)
