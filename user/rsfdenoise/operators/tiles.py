"""Overlapping tiles whose tapers sum to one."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

_LENGTH_STEP = 8  # samples; Fourier transforms are quick on its multiples


def tile_length(samples: float, least: int, most: float = math.inf) -> int:
    """About that many samples, within those bounds."""
    return int(min(max(_LENGTH_STEP * round(samples / _LENGTH_STEP), least), most))


def sine_taper(count: int) -> np.ndarray:
    """Half a cycle, whose squares sum to one where two overlap by half."""
    return np.sin(np.pi * (np.arange(count) + 0.5) / count)


@dataclass(frozen=True)
class Tiling:
    """Tiles of one axis: `tapers[i]` weights the `size` points from `starts[i]` on."""

    length: int
    starts: np.ndarray
    tapers: np.ndarray

    @classmethod
    def of(cls, length: int, size: int, overlap: float = 0.5) -> "Tiling":
        """As few evenly spread tiles as overlap by that share of their size."""
        size = min(size, length)
        count = 1 + math.ceil((length - size) / max(1.0, size * (1 - overlap)))
        return cls.evenly(length, size, count)

    @classmethod
    def evenly(cls, length: int, size: int, count: int) -> "Tiling":
        starts = np.linspace(0, length - size, count).round().astype(int)
        bell = sine_taper(size) ** 2
        points = starts[:, None] + np.arange(size)
        total = np.bincount(points.ravel(), np.tile(bell, count))
        return cls(length, starts, (bell / total[points]).astype(np.float32))

    @property
    def size(self) -> int:
        return self.tapers.shape[1]

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[tuple[slice, np.ndarray]]:
        for start, taper in zip(self.starts, self.tapers, strict=True):
            yield slice(start, start + self.size), taper

    def cut(self, data: np.ndarray) -> np.ndarray:
        """The last axis as (tile, point)."""
        windows = np.lib.stride_tricks.sliding_window_view(data, self.size, axis=-1)
        return windows[..., self.starts, :]

    def add(self, tiles: np.ndarray) -> np.ndarray:
        """The adjoint of `cut`; of tapered tiles, its inverse."""
        total = np.zeros((*tiles.shape[:-2], self.length), tiles.dtype)
        for index, start in enumerate(self.starts):
            total[..., start : start + self.size] += tiles[..., index, :]
        return total


def grid(tilings: Sequence[Tiling]) -> Iterator[tuple[tuple[slice, ...], np.ndarray]]:
    """The place and taper of every tile over several axes."""
    for parts in itertools.product(*tilings):
        tapers = [taper for _, taper in parts]
        yield (
            tuple(place for place, _ in parts),
            functools.reduce(np.multiply.outer, tapers, np.ones((), np.float32)),
        )
