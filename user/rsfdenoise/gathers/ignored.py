"""One warning for the arguments that have no effect on the form of a filter that was chosen.

A function's `Rule` stands beside it. Its program applies the same rule to the command line.
"""

import inspect
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import wraps
from types import SimpleNamespace
from typing import Any, ParamSpec, TypeVar

from rsfdenoise.errors import IgnoredParameterWarning

P = ParamSpec("P")
R = TypeVar("R")

# Names with spaces between them, and the words that complete "... has no effect".
Ignored = Iterable[tuple[str, str]]
Rule = Callable[[SimpleNamespace], Ignored]

_RULES: dict[Callable[..., Any], Rule] = {}


def warns_of_ignored(rule: Rule) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """For a public function. The `rule` is given its arguments, with their defaults filled in."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def warning(*arguments: P.args, **options: P.kwargs) -> R:
            result = function(*arguments, **options)  # first, so that rules see checked values
            named = inspect.signature(function).bind(*arguments, **options).arguments
            given = [name for name, value in named.items() if value is not None]
            if note := ignored_note(ignored_by(warning, named), given):
                warnings.warn(note, IgnoredParameterWarning, stacklevel=2)
            return result

        _RULES[warning] = rule
        return warning

    return decorate


def ignored_by(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Ignored:
    """What a function that `warns_of_ignored` would not use beside these arguments."""
    defaults = {name: p.default for name, p in inspect.signature(function).parameters.items()}
    return _RULES[function](SimpleNamespace(**{**defaults, **arguments}))


def ignored_note(ignored: Ignored, given: Collection[str]) -> str:
    """Names each ignored parameter that was `given`, once; empty if there is none."""
    left, clauses = set(given), []
    for names, when in ignored:
        found = [f"{name}=" for name in names.split() if name in left]
        left -= set(names.split())
        if len(found) == 1:
            clauses.append(f"{found[0]} has no effect {when}")
        elif found:
            clauses.append(f"{', '.join(found[:-1])} and {found[-1]} have no effect {when}")
    return "; ".join(clauses)


def unwarned(function: Callable[..., R], /, *arguments: Any, **options: Any) -> R:
    """Call a public function for a program, which has warned once for all its gathers."""
    return inspect.unwrap(function)(*arguments, **options)
