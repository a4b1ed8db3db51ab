"""Sharing work among cores, in order."""

import logging
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, partial
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from rsfdenoise.runtime.limits import core_quota

T = TypeVar("T")
R = TypeVar("R")

_allowed: ContextVar[int | None] = ContextVar("threads", default=None)
_may_fork = ContextVar("may_fork", default=False)
_BLOCK = 2**17  # samples, which stay in the processor's cache
_WORTH_FORKING = 2**20  # samples


def cores() -> int:
    """The cores that this process may use, within its quota and OMP_NUM_THREADS."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    usable = math.ceil(min(usable or 1, core_quota()))
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(usable, int(asked)) if asked.isdecimal() and int(asked) else usable


def allowed() -> int:
    """The threads that may be used here."""
    return _allowed.get() or cores()


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Limit the threads that the filters inside a `with` block use. BLAS gets one.

    Args:
        count: The most threads. None keeps the present limit, which at first is every usable core.

    Returns:
        A context manager. The samples do not depend on the count.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, _ = rd.gather_model("hyperbolas", snr=0)
        >>> with rd.threads(1):
        ...     signal = rd.rank_reduce(model.data, dt)
        >>> bool((signal == rd.rank_reduce(model.data, dt)).all())
        True
    """
    token = _allowed.set(count or _allowed.get())
    try:
        with _SERIAL_BLAS:
            yield
    finally:
        _allowed.reset(token)


@contextmanager
def forking() -> Iterator[None]:
    """Let `spread` use processes. Only for a program's main thread, while it has no other."""
    token = _may_fork.set(True)
    try:
        yield
    finally:
        _may_fork.reset(token)


def spread(
    function: Callable[[T], R], items: Iterable[T], count: int | None = None, samples: float = 0
) -> Iterator[R]:
    """`map` on the cores that are allowed here. Calls inside `function` share them out.

    Where their `count` is given, items are drawn only as cores come free. `samples` is the size
    of the whole job, which decides whether processes are worth starting.
    """
    if count is None:
        items = list(items)
        count = len(items)
    workers = min(allowed(), count)
    if workers <= 1:
        return map(function, items)

    alone = partial(_on_its_share, function, allowed() // workers)
    if samples >= _WORTH_FORKING and _may_fork.get():
        from rsfdenoise.runtime.workers import can_run

        if can_run(alone):
            return _in_processes(alone, items, workers)
    return ordered_map(alone, items, workers)


def by_rows(function: Callable[..., np.ndarray], *arrays: np.ndarray, axis: int = 0) -> np.ndarray:
    """For a function that treats each index of that axis alone: it gets a block at a time."""
    count = min(math.ceil(arrays[0].size / _BLOCK), arrays[0].shape[axis])
    if count <= 1:
        return function(*arrays)
    blocks = zip(*(np.array_split(array, count, axis) for array in arrays), strict=True)
    results = spread(lambda block: function(*block), blocks, count)
    first = next(results)
    shape = *first.shape[:axis], arrays[0].shape[axis], *first.shape[axis + 1 :]
    whole = np.empty_like(first, shape=shape)
    # Each result is put in its place while the later ones are still being computed.
    places = np.array_split(whole, count, axis)
    for place, result in zip(places, chain([first], results), strict=True):
        place[...] = result
    return whole


def _on_its_share(function: Callable[[T], R], share: int, item: T) -> R:
    _may_fork.set(False)
    with threads(share):
        return function(item)


def _in_processes(function: Callable[[T], R], items: Iterable[T], workers: int) -> Iterator[R]:
    from rsfdenoise.runtime.workers import started

    with started(function, workers) as delegate:
        for result, records in ordered_map(delegate, items, workers):
            for record in records:
                logging.getLogger(record.name).handle(record)
            yield result


def ordered_map(function: Callable[[T], R], items: Iterable[T], workers: int) -> Iterator[R]:
    """Results in order, with at most two items in flight for each worker."""
    pool = ThreadPoolExecutor(workers)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(copy_context().run, function, item))
            while len(pending) >= 2 * workers or (pending and pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _SerialBlas:
    """BLAS has one setting for the whole process: first thread in sets it, last restores."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.limit: Any = None

    def __enter__(self) -> None:
        with self.lock:
            if not self.users:
                self.limit = _blas().limit(limits=1)
            self.users += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.limit.restore_original_limits()


_SERIAL_BLAS = _SerialBlas()
