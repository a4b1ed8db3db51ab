"""The loop over gathers: reading, computing and writing overlap, and order is kept."""

import logging
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rsfdenoise.errors import InputError
from rsfdenoise.runtime import parallel
from rsfdenoise.runtime.staged import Pool, Staged, Task, in_stages, performed

Results = tuple[Any, ...]  # an array for each output, and then anything else
Method = Callable[..., np.ndarray | Results]
Job = tuple[int, np.ndarray, Mapping[str, Any]]

Notes = list[tuple[int, str]]
Computed = tuple[Results, Notes]

_notes: ContextVar[Notes | None] = ContextVar("notes", default=None)


class _NoteTaker(logging.Handler):
    """Keeps what a method logs with its gather, so that it is printed in order."""

    def emit(self, record: logging.LogRecord) -> None:
        notes = _notes.get()
        if notes is not None:
            notes.append((record.levelno, record.getMessage()))


_NOTE_TAKER = _NoteTaker()


@dataclass(frozen=True)
class Loop:
    """How one run spreads its gathers over cores or a cluster, and what it says meanwhile."""

    program: str
    threads: int
    most_at_once: int
    verbose: bool = False
    scheduler: str | None = None

    def run(
        self, method: Method, jobs: Iterable[Job], count: int, skipped: int = 0
    ) -> Iterator[Results]:
        """The results of the jobs that are left of `count`, after those that were `skipped`."""
        tasks = (partial(computed, method, job) for job in jobs)
        return self._told(lambda pool: pool(tasks), count, skipped)

    def run_staged(
        self, jobs: Iterable[Staged], memory: int, count: int, skipped: int
    ) -> Iterator[Results]:
        """As `run`, for jobs whose second stage is `computed`; see `in_stages`."""
        return self._told(partial(in_stages, jobs=jobs, memory=memory), count, skipped)

    def _told(
        self, work: Callable[[Pool], Iterator[Computed]], count: int, skipped: int
    ) -> Iterator[Results]:
        warned, count = False, count - skipped
        reasons: set[str] = set()
        logging.getLogger("rsfdenoise").addHandler(_NOTE_TAKER)
        with parallel.threads(self.threads), parallel.forking():
            done = self.progress(work(partial(self._pool, count)), count)
            for number, (results, notes) in enumerate(done, 1 + skipped):
                for level, note in notes:
                    if self.verbose or level >= (logging.ERROR if warned else logging.WARNING):
                        print(f"{self.program}: gather {number}: {note}", file=sys.stderr)
                        warned = True
                failures = [note for level, note in notes if level >= logging.ERROR]
                reasons.add(failures[0] if failures and "NaN" not in failures[0] else "")
                yield results
        # One fault in every gather is a fault of the parameters, which bad=pass must not hide.
        if count > 1 and len(reasons) == 1 and "" not in reasons:
            raise InputError(f"every gather was {reasons.pop()}")

    def _pool(self, count: int, tasks: Iterator[Task]) -> Iterator[Any]:
        if self.scheduler:
            from rsfdenoise.cli.cluster import ordered_map

            return ordered_map(_on_one_thread, tasks, self.scheduler)
        # Many gathers get a core each; few share the cores out among their tiles.
        return parallel.spread(performed, tasks, min(count, self.most_at_once), math.inf)

    def progress(self, items: Iterable[Any], count: int, unit: str = "gather") -> Iterable[Any]:
        if count <= 1 or not sys.stderr.isatty():
            return items
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # its thread would be running when the workers fork
        bar: Iterable[Any] = tqdm(items, self.program, count, leave=False, unit=unit, delay=2)
        return bar


def _on_one_thread(task: Task) -> Any:
    with parallel.threads(1):
        return task()


def computed(method: Method, job: Job) -> Computed:
    number, gather, arguments = job
    log = logging.getLogger("rsfdenoise")
    log.setLevel(logging.INFO)
    log.addHandler(_NOTE_TAKER)
    notes: Notes = []
    token = _notes.set(notes)
    try:
        results = method(gather, **arguments)
    except InputError as error:
        raise InputError(f"gather {number}: {error}" if number > 1 else str(error)) from None
    finally:
        _notes.reset(token)
    return results if isinstance(results, tuple) else (results,), notes
