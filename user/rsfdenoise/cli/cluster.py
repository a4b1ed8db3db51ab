"""Gathers computed on a Dask cluster."""

import logging
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from rsfdenoise.errors import InputError

CONNECT_SECONDS = 4
WORKER_SECONDS = 30
POLL_SECONDS = 2
RESTART_SECONDS = 10  # for a lost worker to come back

T = TypeVar("T")
R = TypeVar("R")


def ordered_map(function: Callable[[T], R], items: Iterable[T], address: str) -> Iterator[R]:
    """Results in order, with two items in flight for each of the cluster's threads.

    An item travels inside its task, which the scheduler keeps, so a lost worker loses nothing.
    """
    try:
        import distributed
    except ImportError:
        raise InputError("scheduler= needs Dask; install rsfdenoise's cluster extra") from None
    for name in [*logging.root.manager.loggerDict, "tornado.application", "asyncio"]:
        if name.startswith(("distributed", "tornado", "asyncio")):  # each would add a traceback
            logging.getLogger(name).disabled = True
    try:
        client: Any = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at scheduler={address}") from None

    # Dask sends an inner function by value, so only the workers need this package.
    def call(task: bytes) -> Any:
        work, item = pickle.loads(task)
        return work(item)

    try:
        with _losses_named(client, address):
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        pending: deque[Any] = deque()
        for item in items:
            task = pickle.dumps((function, item))
            with _losses_named(client, address):
                pending.append(client.submit(call, task, pure=False))
                most = 2 * max(1, sum(client.nthreads().values()))
            while len(pending) > most:
                yield _result(client, pending.popleft(), address)
        while pending:
            yield _result(client, pending.popleft(), address)
    finally:
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)


def _result(client: Any, future: Any, address: str) -> Any:
    """Dask itself would wait for ever once the last worker is gone."""
    with _losses_named(client, address):
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=POLL_SECONDS)
            client.wait_for_workers(1, timeout=RESTART_SECONDS)


@contextmanager
def _losses_named(client: Any, address: str) -> Iterator[None]:
    """A client whose scheduler has died raises errors of many kinds."""
    from distributed import KilledWorker

    try:
        yield
    except ImportError as error:
        raise InputError(
            f"a worker of scheduler={address} cannot import {error.name or error}; "
            "install the same rsfdenoise on every worker"
        ) from None
    except Exception as error:
        running = client.status == "running"
        if running and isinstance(error, TimeoutError):
            raise InputError(f"scheduler={address} has no workers; start a dask worker") from None
        if running and not isinstance(error, CancelledError | OSError | KilledWorker):
            raise
        raise InputError(f"the cluster at scheduler={address} was lost midway") from None
