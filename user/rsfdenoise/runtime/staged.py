"""Work in two stages on one pool, where a job's second stage needs the first of several."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

Task = Callable[[], Any]
Pool = Callable[[Iterator[Task]], Iterator[Any]]  # gives the tasks' results in order


@dataclass(frozen=True)
class Staged:
    """`needs` names first stages by number, and `then` makes the second from their results."""

    needs: Mapping[int, Task]
    then: Callable[[list[Any]], Task]


def performed(task: Task) -> Any:
    return task()


def in_stages(pool: Pool, jobs: Iterable[Staged], memory: int) -> Iterator[Any]:
    """The results of the second stages, in order. Each first stage is run once.

    It is forgotten when one is wanted whose number is more than `memory` higher.
    """
    asked: set[int] = set()
    known: dict[int, Any] = {}
    waiting: deque[Staged] = deque()
    sent: deque[int | bool] = deque()  # a first stage's number, or whether a result is wanted

    def ready() -> Iterator[Task]:
        while waiting and known.keys() >= waiting[0].needs.keys():
            job = waiting.popleft()
            results = [known[number] for number in job.needs]
            for old in [n for n in known if n < max(job.needs, default=0) - memory]:
                del known[old]
                asked.remove(old)
            sent.append(True)
            yield job.then(results)

    def tasks() -> Iterator[Task]:
        for job in jobs:
            for number in sorted(job.needs.keys() - asked):
                asked.add(number)
                sent.append(number)
                yield job.needs[number]
            waiting.append(job)
            yield from ready()
        while waiting:  # a pool gives results only as it takes tasks, so it gets idle ones
            sent.append(False)
            yield int
            yield from ready()

    for result in pool(tasks()):
        kind = sent.popleft()
        if kind is True:
            yield result
        elif kind is not False:
            known[kind] = result
