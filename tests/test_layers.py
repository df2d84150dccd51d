"""Imports go one way: pages → plots → analysis → model → method."""

import ast
from pathlib import Path

import pytest

LIBRARY = Path(__file__).parents[1] / "fhbvm_core"
LAYERS = ["method", "model", "analysis", "plots", "cli"]


def imported_by(folder):
    names = set()
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names.update(f"{node.module}.{alias.name}" for alias in node.names)
    assert names
    return names


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    above = ["streamlit", "pages", *(f"fhbvm_core.{n}" for n in LAYERS[LAYERS.index(layer) + 1 :])]
    above += ["plotly"] * (LAYERS.index(layer) < LAYERS.index("plots"))
    assert not [name for name in imported_by(LIBRARY / layer) if name.startswith(tuple(above))]
