"""A shot, of one receiver line or several, with its arguments checked."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.lines import receiver_lines
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.runtime import parallel

MOST_WINDOW = 128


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

    def less(self, noise_of: Callable[[Spread], np.ndarray]) -> np.ndarray:
        """The input without the noise that a function finds in its spread."""
        lines = receiver_lines(self.geometry.offset, self.gather.live)
        noise = np.zeros_like(self.gather.samples)
        if lines:
            spread, order = Spread.along(
                lines, self.gather.samples, self.gather.muted, self.geometry
            )
            with parallel.threads(None):
                noise[order] = noise_of(spread)
        return self.gather.less(noise)

    def filtered(self, side_filter: Callable[[np.ndarray, Geometry], np.ndarray]) -> np.ndarray:
        """The input with each side filtered alone. Sides too small to filter pass unchanged."""
        return self.less(
            lambda spread: spread.by_side(lambda traces, place: traces - side_filter(traces, place))
        )
