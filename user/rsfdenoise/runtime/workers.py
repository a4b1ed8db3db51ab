"""Worker processes.

The methods are mostly short NumPy calls, between which threads queue for the interpreter. Processes
do not, and a fork hands them the function and its data for nothing. On macOS a fork is unsafe, so
they are spawned there.
"""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import BufferingHandler
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, TypeVar

from rsfdenoise.errors import WorkersLost

T = TypeVar("T")
R = TypeVar("R")

Logged = tuple[R, list[logging.LogRecord]]

START = "spawn" if sys.platform == "darwin" else "fork"
_TRIES = 2  # an item that has killed so many workers would kill them all


def can_run(function: Callable[..., Any]) -> bool:
    """A spawned worker can be given only what pickles."""
    if START == "spawn":
        try:
            pickle.dumps(function)
        except (pickle.PicklingError, AttributeError, TypeError):
            return False
    return True


@contextmanager
def started(function: Callable[[T], R], count: int) -> Iterator[Callable[[T], Logged[R]]]:
    """A stand-in for `function` that up to `count` threads may call; each call runs in a worker.

    If a worker is killed, another takes its item.
    """
    context: Any = multiprocessing.get_context(START)
    idle: SimpleQueue[Connection | None] = SimpleQueue()
    processes: dict[Connection, Any] = {}
    lost: list[int] = []
    for _ in range(count):
        here, there = multiprocessing.Pipe()
        inherited = [*processes, here] if START == "fork" else []
        processes[here] = context.Process(
            target=_serve, args=(function, there, inherited), daemon=True
        )
        processes[here].start()
        there.close()
        idle.put(here)

    def delegate(item: T) -> Logged[R]:
        for _ in range(_TRIES):
            worker = idle.get()
            if worker is None:  # all are gone, as the next caller must learn too
                idle.put(None)
                break
            try:
                worker.send(item)
                answer = worker.recv()
            except (EOFError, OSError):
                processes[worker].join()
                lost.append(processes[worker].exitcode)
                if len(lost) == count:
                    idle.put(None)
                continue
            idle.put(worker)
            if isinstance(answer, Exception):
                raise answer
            return answer
        raise WorkersLost(lost[-1])

    try:
        yield delegate
    finally:
        for process in processes.values():
            process.kill()
            process.join()


def _serve(function: Callable[[Any], Any], pipe: Connection, others: list[Connection]) -> None:
    """Runs until the pipe closes, as it does however the program ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU):
        signal.signal(number, signal.SIG_DFL)
    for other in others:
        other.close()
    for stream in (0, 1):  # or the programs on either side would wait for us
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    log = BufferingHandler(1000)
    logging.getLogger("rsfdenoise").addHandler(log)
    with suppress(EOFError, OSError):
        while True:
            item = pipe.recv()
            try:
                result = function(item)
            except Exception as error:
                pipe.send(error)
            else:
                pipe.send((result, log.buffer))
            log.flush()
