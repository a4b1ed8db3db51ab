"""Attributes that are computed when first read, in threads that do not wait for each other."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

T = TypeVar("T")


def cached_property(compute: Callable[[Any], T]) -> "functools.cached_property[T]":
    """The standard one without its lock, which Python 3.11 shares among all instances."""
    attribute = functools.cached_property(compute)
    vars(attribute)["lock"] = nullcontext()
    return attribute
