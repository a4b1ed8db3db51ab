"""Which gathers of a stream are near enough to share their picks."""

import itertools
import math
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsfdenoise.errors import require

NEIGHBOURS = 8  # on either side; outvotes several wild picks, and a real change soon shows
MOST_NEIGHBOURS = 50
_OTHER_SPREAD = 2.5  # a spread that is so many times longer belongs to another survey


@dataclass(frozen=True)
class Member:
    """A gather of a line, counted from 1. Its `position` is x and y, where they are known."""

    number: int
    data: np.ndarray
    offset: np.ndarray
    position: tuple[float, float] | None = None
    sensor: int = 0

    @cached_property
    def longest_offset(self) -> float:
        return float(np.abs(self.offset).max())

    @cached_property
    def checksums(self) -> tuple[int, int]:
        """Of the samples and the offsets, by which a rerun tells that a neighbour is the same."""
        return zlib.crc32(self.data.data), zlib.crc32(self.offset.tobytes())

    def is_near(self, other: "Member") -> bool:
        """Whether one kind of sensor recorded both, on the same ground."""
        shorter, longer = sorted((self.longest_offset, other.longest_offset))
        known = self.position and other.position
        apart = math.dist(self.position or (), other.position or ()) if known else 0
        return self.sensor == other.sensor and apart <= longer <= _OTHER_SPREAD * shorter


def check_neighbours(count: int) -> None:
    require(
        0 <= count <= MOST_NEIGHBOURS, f"neighbours={count} must be from 0 to {MOST_NEIGHBOURS}"
    )


def with_neighbours(members: Iterable[Member], reach: int) -> Iterator[list[Member]]:
    """Each member, and then those within `reach` places of it that are near. It reads so far on."""
    window: deque[Member | None] = deque([None] * reach, 2 * reach + 1)
    for member in itertools.chain(members, [None] * reach):
        window.append(member)
        if len(window) == window.maxlen and (own := window[reach]):
            yield [own, *(x for x in window if x and x is not own and own.is_near(x))]
