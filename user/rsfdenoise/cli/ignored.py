"""One line at the start of a run for the parameters that will have no effect."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from rsfdenoise.cli.files import Files
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.gathers.ignored import Ignored, ignored_by, ignored_note, unwarned

R = TypeVar("R")


def warn_of_ignored(rsf: Files, ignored: Ignored) -> None:
    rsf.say(ignored_note(ignored, rsf.par.values))


def lacking(par: Parameters, **needed: str) -> Ignored:
    """Each keyword is a parameter, and its value names those that only work beside it."""
    return [(names, f"without {key}=") for key, names in needed.items() if key not in par.values]


def with_options(rsf: Files, function: Callable[..., R], **options: Any) -> Callable[..., R]:
    """As `partial`, and warns of what the function will ignore. Files count by their names."""
    warn_of_ignored(rsf, ignored_by(function, rsf.par.values | options))
    return partial(unwarned, function, **options)
