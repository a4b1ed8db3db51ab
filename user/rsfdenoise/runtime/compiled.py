"""Numba kernels that cost nothing until they are called.

The cache is hardened through Numba's private parts. Where another Numba lacks one, the kernels
still run, with its own cache as it is.
"""

import pickle
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
_lock = threading.Lock()


# Called before a kernel is compiled anew. A program sets it, to say why it is slow.
on_compiling: Callable[[], None] | None = None


class _ForgivingCache:
    """Numba's cache, except that a damaged or full one costs only the time to compile."""

    def __init__(self, cache: Any) -> None:
        self.cache = cache
        with suppress(AttributeError):  # no cache, or another Numba with other insides
            _add_checksums(cache._cache_file)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.cache, name)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        try:
            found = self._load(*arguments, **options)
        except Exception:  # unpickling damaged bytes can raise anything
            found = None
            with suppress(OSError, AttributeError):
                self.cache.flush()
        if found is None and on_compiling:
            on_compiling()
        return found

    def _load(self, *arguments: Any, **options: Any) -> Any:
        """Numba's own load first imports all that compiling needs, a third of our start-up."""
        try:
            from numba.core.runtime.nrt import rtsys

            signature, context = arguments
            rtsys.initialize(context)
            return self.cache._load_overload(signature, context, **options)
        except (ImportError, AttributeError, TypeError, ValueError):  # other insides
            return self.cache.load_overload(*arguments, **options)

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            self.cache.save_overload(*arguments, **options)


def _add_checksums(files: Any) -> None:
    """Machine code with a zeroed block in it unpickles well, and crashes when it is called."""
    dump, locate = files._dump, files._data_path

    def signed(value: Any) -> bytes:
        raw = dump(value)
        return raw + zlib.crc32(raw).to_bytes(4)  # pickle reads no further than its own end

    def verified(name: str) -> Any:
        raw = Path(locate(name)).read_bytes()
        return pickle.loads(raw) if zlib.crc32(raw[:-4]).to_bytes(4) == raw[-4:] else None

    files._dump, files._load_data = signed, verified


class _Deferred:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        with _lock:
            # Kernels call their neighbours by name, so the whole module changes over in one step.
            # Another thread that finds a changed name no longer waits for this lock.
            names = self.function.__globals__
            names.update(
                {
                    name: value.dispatcher()
                    for name, value in list(names.items())
                    if isinstance(value, _Deferred) and value.function.__globals__ is names
                }
            )
            compiled = self.dispatcher()
        return compiled(*arguments)

    def dispatcher(self) -> Callable[..., Any]:
        if self.compiled is None:
            from numba import njit

            try:
                dispatcher = njit(cache=True, **_OPTIONS)(self.function)
            except RuntimeError:  # nowhere to write the cache
                dispatcher = njit(**_OPTIONS)(self.function)
            with suppress(AttributeError):  # another Numba, or NUMBA_DISABLE_JIT=1
                dispatcher._cache = _ForgivingCache(dispatcher._cache)
            self.compiled = dispatcher
        return self.compiled


def kernel(function: F) -> F:
    """Compile at the first call, and cache the result. Kernels call only those of their own file,
    because Numba's cache notices no change in another.

    Loading a kernel that calls a NumPy reduction, such as `sum` or `argmax`, imports all of
    `scipy.linalg`. The kernels of the shot filters use plain loops instead.
    """
    return cast(F, _Deferred(function))
