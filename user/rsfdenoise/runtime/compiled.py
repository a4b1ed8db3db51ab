"""Numba kernels that cost nothing until they are called."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
_lock = threading.Lock()


class _Deferred:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        with _lock:
            # Kernels call their neighbours by name, so the whole module changes over at once.
            names = self.function.__globals__
            for name, value in list(names.items()):
                if isinstance(value, _Deferred):
                    names[name] = value.dispatcher()
            compiled = self.dispatcher()
        return compiled(*arguments)

    def dispatcher(self) -> Callable[..., Any]:
        if self.compiled is None:
            from numba import njit

            try:
                self.compiled = njit(cache=True, **_OPTIONS)(self.function)
            except RuntimeError:  # nowhere to write the cache
                self.compiled = njit(**_OPTIONS)(self.function)
        return self.compiled


def kernel(function: F) -> F:
    """Compile at the first call, and cache the result. Kernels call only those of their own file,
    because Numba's cache notices no change in another."""
    return cast(F, _Deferred(function))
