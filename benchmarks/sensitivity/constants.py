"""The filters' named numbers: where they are, which of them a call reads, and how to move one."""

import ast
import importlib
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar
from unittest.mock import patch

import rsfdenoise

T = TypeVar("T")

PACKAGES = "survey", "methods", "noises", "estimation"


@dataclass(frozen=True)
class Constant:
    """A number at the top of a module, or the one at `index` in a tuple there."""

    module: str
    name: str
    index: int | None
    value: float

    def __str__(self) -> str:
        place = "" if self.index is None else f"[{self.index}]"
        return f"{self.module.removeprefix('rsfdenoise.')}.{self.name}{place}"


def _modules() -> Iterator[tuple[str, ast.Module]]:
    root = Path(rsfdenoise.__file__).parent
    for path in (path for name in PACKAGES for path in sorted((root / name).rglob("*.py"))):
        name = ".".join(path.relative_to(root.parent).with_suffix("").parts)
        yield name.removesuffix(".__init__"), ast.parse(path.read_text())


def every_constant() -> Iterator[Constant]:
    for module, tree in _modules():
        values = vars(importlib.import_module(module))
        for name in _assigned(tree):
            value = values[name]
            numbers = enumerate(value) if isinstance(value, tuple) else [(None, value)]
            for index, number in numbers:
                if isinstance(number, Real):
                    yield Constant(module, name, index, float(number))


def _assigned(tree: ast.Module) -> list[str]:
    targets = [t for node in tree.body if isinstance(node, ast.Assign) for t in node.targets]
    names = [node.id for t in targets for node in ast.walk(t) if isinstance(node, ast.Name)]
    return [name for name in names if name.isupper()]


def read_by(call: Callable[[], T]) -> tuple[T, list[Constant]]:
    """The call's result, and the constants that its Python functions name.

    Those that only a compiled kernel or a default argument reads cannot be moved, and are left out.
    """
    functions = set()

    def note(frame: FrameType, *_: Any) -> None:
        functions.add((frame.f_globals.get("__name__"), frame.f_code))

    constants = list(every_constant())
    sys.setprofile(note)
    try:
        with rsfdenoise.threads(1):
            result = call()
    finally:
        sys.setprofile(None)
    named = {(module, name) for module, code in functions for name in code.co_names}
    return result, [c for c in constants if any((m, c.name) in named for m in _holders(c))]


def _holders(constant: Constant) -> list[str]:
    """Its own module, and those that have imported it."""
    return [constant.module, *_importers().get((constant.module, constant.name), [])]


@cache
def _importers() -> dict[tuple[str | None, str], list[str]]:
    importers = defaultdict(list)
    for module, tree in _modules():
        for node in (node for node in tree.body if isinstance(node, ast.ImportFrom)):
            for alias in node.names:
                importers[node.module, alias.name].append(module)
    return importers


@contextmanager
def moved(constant: Constant, factor: float) -> Iterator[None]:
    """With the constant multiplied. A whole number stays whole, and moves by one at least."""
    value = getattr(sys.modules[constant.module], constant.name)
    if constant.index is None:
        new = _scaled(value, factor)
    else:
        new = tuple(_scaled(v, factor) if i == constant.index else v for i, v in enumerate(value))
        new = getattr(value, "_make", tuple)(new)  # weights keep their names
    with ExitStack() as patches:
        for module in _holders(constant):
            patches.enter_context(patch.object(sys.modules[module], constant.name, new))
        yield


def _scaled(number: Any, factor: float) -> Any:
    if not isinstance(number, int):
        return type(number)(number * factor)
    whole = round(number * factor)
    return whole if whole != number or not number else number + (1 if factor > 1 else -1)
