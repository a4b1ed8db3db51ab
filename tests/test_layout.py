"""Imports point down the list of layers."""

import ast
import subprocess
import sys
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


def test_a_program_imports_only_its_own_method_and_the_package_offers_all():
    script = (
        "import sys, rsfdenoise.Mows; assert 'rsfdenoise.methods.seislet' not in sys.modules;"
        "from rsfdenoise import *; seislet_pocs; assert 'rank_reduce' in dir(rsfdenoise);"
        "assert not hasattr(rsfdenoise, 'nothing')"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
