"""A whole line as one section, and the section that any survey has: its near traces."""

import math
from dataclasses import dataclass

import numpy as np

from rsfdenoise.qc.excerpt import Excerpt

MOST_COLUMNS = 1200  # about as many as a screen has
_ENOUGH_COLUMNS, _MOST_NEAR = 240, 40  # a few gathers give several traces each, to show slopes


@dataclass(frozen=True)
class Section:
    """Signal and noise as `parts` (2, column, time), and the number of each column's gather.

    A stack also has each column's `distance` along the line and `fold`, and a `velocity` for each
    time. It `is_slice` if it leaves out most of the survey's midpoints.
    """

    parts: np.ndarray
    gathers: np.ndarray
    distance: np.ndarray | None = None
    fold: np.ndarray | None = None
    velocity: np.ndarray | None = None
    is_slice: bool = False


class NearTraces:
    """Takes up to `count` gathers in turn, and keeps the traces nearest to each shot."""

    def __init__(self, count: int) -> None:
        self._each = int(np.clip(_ENOUGH_COLUMNS // max(count, 1), 1, _MOST_NEAR))
        self._every, self._seen = max(1, math.ceil(count / MOST_COLUMNS)), 0
        self._parts: list[np.ndarray] = []
        self._gathers: list[int] = []

    def add(self, excerpt: Excerpt, number: int) -> None:
        if self._seen % self._every == 0:
            nearest = np.sort(np.argsort(excerpt.geometry.distance, kind="stable")[: self._each])
            self._parts.append(excerpt.parts[:, nearest])
            self._gathers += [number] * len(nearest)
        self._seen += 1

    def section(self) -> Section:
        return Section(np.concatenate(self._parts, 1), np.array(self._gathers))
