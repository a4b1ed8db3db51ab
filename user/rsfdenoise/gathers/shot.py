"""A 2-D shot with its arguments checked, filtered one side at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.runtime import parallel

MOST_WINDOW = 128

# From one side's live traces, nearest first, their geometry and their mutes, to their signal.
SideFilter = Callable[[np.ndarray, Geometry, np.ndarray], np.ndarray]


def check_window(window: int | None) -> None:
    require_at_least(3, window=window)
    require((window or 0) <= MOST_WINDOW, f"window={window} is past the limit of {MOST_WINDOW}")


def check_dip(dip: float) -> None:
    require(0 <= dip <= 90, f"dip={dip:g} must be from 0 to 90 degrees")


@dataclass(frozen=True)
class Shot:
    gather: Gather
    geometry: Geometry

    @classmethod
    def of(cls, data: ArrayLike, dt: float, offset: ArrayLike, t0: float) -> "Shot":
        gather = Gather.of(data, 2)
        return cls(gather, Geometry.of(gather.samples.shape, dt, offset, t0))

    def filtered(self, side_filter: SideFilter) -> np.ndarray:
        """The signal in the input's order and scale. Sides too small to filter pass unchanged."""
        samples, muted = self.gather.samples, self.gather.muted

        def filter_side(side: np.ndarray) -> np.ndarray:
            return side_filter(samples[side], self.geometry.select(side), muted[side])

        signal, sides = samples.copy(), self.geometry.sides(self.gather.live)
        with parallel.threads(None):
            results = parallel.spread(filter_side, sides, samples=signal.size)
            for side, result in zip(sides, results, strict=True):
                signal[side] = result
        return self.gather.restored(signal)
