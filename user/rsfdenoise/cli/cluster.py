"""Gathers computed on a Dask cluster."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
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
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client: Any = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at scheduler={address}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
            pending: deque[Any] = deque()
            for item in items:
                pending.append(client.submit(function, item, pure=False))
                while len(pending) > 2 * max(1, sum(client.nthreads().values())):
                    yield _result(client, pending.popleft())
            while pending:
                yield _result(client, pending.popleft())
        except TimeoutError:
            raise InputError(f"scheduler={address} has no workers; start a dask worker") from None
        except (CancelledError, OSError, distributed.KilledWorker):
            raise InputError(f"the cluster at scheduler={address} was lost midway") from None


def _result(client: Any, future: Any) -> Any:
    """Dask itself would wait for ever once the last worker is gone."""
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=POLL_SECONDS)
        client.wait_for_workers(1, timeout=RESTART_SECONDS)
