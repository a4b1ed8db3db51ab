"""The loop over gathers: reading, computing and writing overlap, and order is kept."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rsfdenoise.errors import InputError
from rsfdenoise.operators import parallel
from rsfdenoise.stream import workers

Results = tuple[np.ndarray, ...]
Method = Callable[..., np.ndarray | Results]
Job = tuple[int, np.ndarray, Mapping[str, Any]]

_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class _NoteTaker(logging.Handler):
    """Keeps what a method logs with its gather, so that it is printed in order."""

    def emit(self, record: logging.LogRecord) -> None:
        notes = _notes.get()
        if notes is not None:
            notes.append(record.getMessage())


_NOTE_TAKER = _NoteTaker()


@dataclass(frozen=True)
class Loop:
    """How one run spreads its gathers over cores or a cluster, and what it says meanwhile."""

    program: str
    threads: int
    most_at_once: int
    verbose: bool = False
    scheduler: str | None = None

    def run(self, method: Method, jobs: Iterable[Job], count: int) -> Iterator[Results]:
        if self.scheduler:
            from rsfdenoise.stream.cluster import ordered_map

            done = ordered_map(partial(_compute, method, 1), jobs, self.scheduler)
        else:
            # Many gathers get a core each; few share the cores out among their tiles.
            at_once = min(count, self.threads, self.most_at_once)
            task = partial(_compute, method, self.threads // at_once)
            spread = workers.ordered_map if at_once > 1 else parallel.ordered_map
            done = spread(task, jobs, at_once)
        for number, (results, notes) in enumerate(self.progress(done, count), 1):
            if self.verbose:
                for note in notes:
                    print(f"{self.program}: gather {number}: {note}", file=sys.stderr)
            yield results

    def progress(self, items: Iterable[Any], count: int, unit: str = "gather") -> Iterable[Any]:
        if count == 1 or not sys.stderr.isatty():
            return items
        from tqdm import tqdm

        bar: Iterable[Any] = tqdm(items, self.program, count, leave=False, unit=unit, delay=2)
        return bar


def _compute(method: Method, threads: int, job: Job) -> tuple[Results, list[str]]:
    number, gather, arguments = job
    log = logging.getLogger("rsfdenoise")
    log.setLevel(logging.INFO)
    log.addHandler(_NOTE_TAKER)
    notes: list[str] = []
    _notes.set(notes)
    try:
        with parallel.threads(threads):
            results = method(gather, **arguments)
    except InputError as error:
        raise InputError(f"gather {number}: {error}" if number > 1 else str(error)) from None
    return results if isinstance(results, tuple) else (results,), notes
