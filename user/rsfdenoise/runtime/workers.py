"""Forked worker processes.

The methods are mostly short NumPy calls, between which threads queue for the interpreter. Processes
do not, and a fork hands them the function and its data for nothing.
"""

import logging
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import BufferingHandler
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

Logged = tuple[R, list[logging.LogRecord]]


@contextmanager
def forked(function: Callable[[T], R], count: int) -> Iterator[Callable[[T], Logged[R]]]:
    """A stand-in for `function` that up to `count` threads may call; each call runs in a worker."""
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

    def delegate(item: T) -> Logged[R]:
        worker = idle.get()
        try:
            worker.send(item)
            answer = worker.recv()
        except (EOFError, OSError):
            raise MemoryError from None  # what kills a worker unasked is the lack of memory
        finally:
            idle.put(worker)
        if isinstance(answer, Exception):
            raise answer
        return answer

    try:
        yield delegate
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
