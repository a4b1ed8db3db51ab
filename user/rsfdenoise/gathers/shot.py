"""A shot, of one receiver line or several, with its arguments checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.gathers.gather import Gather, real_array, shaped
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.lines import receiver_lines
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.runtime import parallel
from rsfdenoise.runtime.lazy import cached_property

MOST_WINDOW = 128

T = TypeVar("T")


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
    def of(
        cls, data: ArrayLike, dt: float, offset: ArrayLike, t0: float, unit: str | None = None
    ) -> "Shot":
        gather = Gather.of(data, 2)
        return cls(gather, Geometry.of(gather.original.shape, dt, offset, t0, unit))

    @classmethod
    def of_lines(
        cls, data: ArrayLike, dt: float, offset: ArrayLike, t0: float, unit: str | None = None
    ) -> "Shot":
        """Of (trace, time), or of (line, trace, time) with its lines laid end to end."""
        cube = real_array("data", data)
        if cube.ndim != 3 or not cube.size:
            return cls.of(cube, dt, offset, t0, unit)
        offsets = shaped("offset", offset, cube.shape[:-1]).ravel()
        return cls.of(cube.reshape(len(offsets), -1), dt, offsets, t0, unit)

    @property
    def order(self) -> np.ndarray:
        """For each trace of the spread, its index in the gather."""
        return self._spread[1] if self._spread else np.zeros(0, int)

    def found(self, search: Callable[[Spread], T | None]) -> T | None:
        """What a function finds in the spread, if that is large enough to be searched."""
        if self._spread is None or not self._spread[0].is_filterable:
            return None
        with parallel.threads(None):  # BLAS rounds differently on several threads
            return search(self._spread[0])

    def less(self, noise_of: Callable[[Spread], np.ndarray]) -> np.ndarray:
        """The input without the noise that a function finds in its spread."""
        if self._spread is None:
            return self.unchanged()
        order = self.order
        with parallel.threads(None):
            noise = noise_of(self._spread[0])
        del vars(self)["_spread"]  # a large shot has no room for it beside the result
        return self.gather.less(noise, order)

    def unchanged(self) -> np.ndarray:
        return self.gather.less(np.zeros(0), np.zeros(0, int))

    def filtered(self, side_filter: Callable[[np.ndarray, Geometry], np.ndarray]) -> np.ndarray:
        """The input with each side filtered alone. Sides too small to filter pass unchanged."""
        return self.less(
            lambda spread: spread.by_side(lambda traces, place: traces - side_filter(traces, place))
        )

    @cached_property
    def _spread(self) -> tuple[Spread, np.ndarray] | None:
        """The spread and the index of each of its traces; None if all are dead."""
        gather, lines = self.gather, receiver_lines(self.geometry.offset, self.gather.live)
        return Spread.along(lines, gather, self.geometry) if lines else None
