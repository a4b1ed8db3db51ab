"""A shot or a cross-spread whose arguments have been checked. It travels as this one object."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.gathers.gather import Gather, shaped
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.lines import grid_lines, receiver_lines
from rsfdenoise.gathers.spread import FEWEST_TRACES, Spread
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
    """The `gather` is (trace, time). `shape` is the caller's, which has three axes for a
    cross-spread. Its rows are then the receiver lines."""

    gather: Gather
    geometry: Geometry
    shape: tuple[int, ...]
    _measured: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        data: ArrayLike,
        dt: float,
        offset: ArrayLike,
        t0: float,
        unit: str | None = None,
        axes: tuple[int, ...] = (2, 3),
    ) -> "Shot":
        """Check a caller's arguments. `axes` lists the numbers of dimensions that will do."""
        gather = Gather.of(data, *axes)
        shape = gather.original.shape
        offsets = shaped("offset", offset, shape[:-1]).ravel()
        traces = gather.original.reshape(len(offsets), -1)
        geometry = Geometry.of(traces.shape, dt, offsets, t0, unit)
        return cls(replace(gather, original=traces), geometry, shape)

    @property
    def is_cross_spread(self) -> bool:
        return len(self.shape) == 3 and self.shape[0] > 1

    @property
    def is_filterable(self) -> bool:
        """Whether enough live traces and samples tell one wave from another."""
        return bool(self.gather.scale) and self.spread.is_filterable

    @property
    def spread(self) -> Spread:
        """The live traces at unit scale, with neighbours side by side. A dead shot has none."""
        return self._layout[0]

    @property
    def order(self) -> np.ndarray:
        """For each trace of the spread, its index in the gather."""
        return self._layout[1]

    @property
    def samples(self) -> np.ndarray:
        """The traces as a new float32 array, in the caller's shape and scale."""
        return self.gather.less(np.zeros(0), np.zeros(0, int)).reshape(self.shape)

    def __sub__(self, noise: np.ndarray) -> "Shot":
        """The shot without a `noise` of its spread: bit for bit the same where that is zero."""
        if not noise.any():
            return self
        return self.with_samples(self.gather.less(noise, self.order))

    def with_samples(self, traces: np.ndarray) -> "Shot":
        return replace(self, gather=Gather.unchecked(traces))

    def measured(self, measure: Callable[["Shot"], T]) -> T:
        """What a function measures on this shot. Several filters ask, and it is computed once."""
        if measure not in self._measured:
            self._measured[measure] = measure(self)
        return self._measured[measure]

    def select(self, traces: np.ndarray) -> "Shot":
        """A shot of those traces of the gather alone."""
        gather = Gather.unchecked(self.gather.original[traces])
        return Shot(gather, self.geometry.select(traces), gather.original.shape)

    def filtered(
        self, side_filter: Callable[[np.ndarray, Geometry], np.ndarray], share: float = 1.0
    ) -> "Shot":
        """The shot without that `share` of what a filter takes from each side."""
        if not (self.gather.scale and share):
            return self
        return self - share * self.spread.by_side(lambda side, at: side - side_filter(side, at))

    @cached_property
    def _layout(self) -> tuple[Spread, np.ndarray]:
        gather, geometry = self.gather, self.geometry
        if not self.is_cross_spread:
            return Spread.along(receiver_lines(geometry.offset, gather.live), gather, geometry)
        live, offset = (x.reshape(-1, self.shape[-2]) for x in (gather.live, geometry.offset))
        spread, order = Spread.along(grid_lines(offset, live), gather, geometry)
        # A narrower one is filtered line by line.
        is_areal = min(live.any(0).sum(), live.any(1).sum()) >= FEWEST_TRACES
        return (replace(spread, grid=live) if is_areal else spread), order
