"""Imports point down the list of layers."""

import ast
from pathlib import Path

import rsfdenoise

LAYERS = [
    "flows", "cli", "segy", "stream", "plot", "qc", "survey", "methods", "published", "noises",
    "modeling", "estimation", "operators", "gathers", "runtime", "errors",
]  # fmt: skip
ROOT = Path(rsfdenoise.__file__).parent


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rsfdenoise."):
            yield node.module.split(".")[1]


def test_no_layer_imports_one_above_it():
    upward = {
        f"{path.relative_to(ROOT)} imports {layer}"
        for path in ROOT.glob("*/**/*.py")
        for layer in imported_layers(path)
        if LAYERS.index(layer) < LAYERS.index(path.relative_to(ROOT).parts[0])
    }
    assert not upward


def test_the_papers_owe_nothing_to_the_default_filters():
    borrowing = [p.name for p in ROOT.glob("published/**/*.py") if "noises" in imported_layers(p)]
    assert not borrowing
