"""Imports go one way: pages → plots → analysis → model → method, and never in a circle."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LIBRARY = ROOT / "fhbvm_core"
LAYERS = ["method", "model", "analysis", "plots", "cli"]


def imported_by(*files):
    names = set()
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return names


def dotted(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def assert_no_circle(files_of):
    """An import counts for the innermost of these modules or folders that holds it."""

    def owner(name):
        while name and name not in files_of:
            name = name.rpartition(".")[0]
        return name

    graph = {
        name: set(map(owner, imported_by(*files))) - {name, ""} for name, files in files_of.items()
    }
    assert any(graph.values())
    TopologicalSorter(graph).prepare()  # Raises CycleError, which names the circle.


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    above = ["streamlit", "pages", *(f"fhbvm_core.{n}" for n in LAYERS[LAYERS.index(layer) + 1 :])]
    above += ["plotly"] * (LAYERS.index(layer) < LAYERS.index("plots"))
    names = imported_by(*(LIBRARY / layer).rglob("*.py"))
    assert names
    assert not [name for name in names if name.startswith(tuple(above))]


def test_no_modules_import_each_other():
    files = [*LIBRARY.rglob("*.py"), *(ROOT / "pages").rglob("*.py")]
    assert_no_circle({dotted(file): [file] for file in files})


@pytest.mark.parametrize(
    "parent", ["fhbvm_core/model", "fhbvm_core/model/text", "fhbvm_core/analysis", "pages/ui"]
)
def test_no_folders_side_by_side_import_each_other(parent):
    folders = [file.parent for file in (ROOT / parent).glob("*/__init__.py")]
    assert_no_circle({dotted(folder): [*folder.rglob("*.py")] for folder in folders})
