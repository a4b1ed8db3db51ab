"""Which gathers' sheets a page holds, when it has no room for all."""

import heapq

import numpy as np

Rank = tuple[float, float]  # higher is worse


class Selection:
    """Has `room` for that many of `count` sheets: the worst, an even sample, and the `first`."""

    def __init__(self, room: int, count: int, first: int | None) -> None:
        even = count if count <= room else room // 2
        self._first, self._most_worst = first, room - even
        self._sampled = set(np.linspace(1, count, even).round().astype(int).tolist()) | {first}
        self._even: list[tuple[Rank, int, str]] = []
        self._worst: list[tuple[Rank, int, str]] = []

    def offer(self, number: int, rank: Rank, sheet: str) -> None:
        if number in self._sampled:
            self._even.append((rank, -number, sheet))
        else:
            heapq.heappush(self._worst, (rank, -number, sheet))
            if len(self._worst) > self._most_worst:
                heapq.heappop(self._worst)

    def sheets(self) -> dict[int, str]:
        """By their gathers' numbers, beginning with those that a page can least do without."""
        held = sorted(self._even + self._worst, reverse=True)
        held.sort(key=lambda entry: -entry[1] != self._first)
        return {-number: sheet for _, number, sheet in held}
