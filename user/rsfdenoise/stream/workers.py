"""Gathers computed in worker processes.

Threads do well on the tiles of one large gather, but a stream of ordinary ones is mostly short
NumPy calls, and threads would queue for the interpreter.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, TypeVar

from rsfdenoise.operators import parallel

T = TypeVar("T")
R = TypeVar("R")


def ordered_map(function: Callable[[T], R], items: Iterable[T], count: int) -> Iterator[R]:
    """Results in order, from `count` forked workers, with two items in flight for each."""
    idle: SimpleQueue[Connection] = SimpleQueue()
    ours: list[Connection] = []
    processes = []
    for _ in range(count):
        here, there = multiprocessing.Pipe()
        ours.append(here)
        idle.put(here)
        fork = multiprocessing.get_context("fork")
        processes.append(fork.Process(target=_serve, args=(function, there, ours), daemon=True))
        processes[-1].start()
        there.close()

    def delegate(item: T) -> R:
        worker = idle.get()
        try:
            worker.send(item)
            failure, result = worker.recv()
        except (EOFError, OSError):
            raise MemoryError from None  # what kills a worker unasked is the lack of memory
        finally:
            idle.put(worker)
        if failure:
            raise failure
        return result

    try:
        yield from parallel.ordered_map(delegate, items, count)
    finally:
        for process in processes:
            process.kill()
            process.join()


def _serve(function: Callable[[Any], Any], pipe: Connection, others: list[Connection]) -> None:
    """Runs until the pipe closes, as it does however the program ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    for other in others:
        other.close()
    for stream in (0, 1):  # or the programs on either side would wait for us
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    with suppress(EOFError, OSError):
        while True:
            item = pipe.recv()
            try:
                result = function(item)
            except Exception as error:
                pipe.send((error, None))
            else:
                pipe.send((None, result))
