"""Where and when a gather's samples were recorded."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require
from rsfdenoise.gathers.gather import real_array, require_positive, shaped
from rsfdenoise.gathers.units import metres_in

TAIL = 0.3  # seconds, where none is given or picked
_TAPERS_IN_TAIL = 3  # a sector's edge is that much shorter than its tail
# A velocity is in the wrong unit if it takes this many records to cross the spread, or this little.
_LONGEST_CROSSING, _SHORTEST_CROSSING = 30, 1 / 300


class Sector(NamedTuple):
    """Where noise lies: from the arrival at `vmax` to `tail` seconds after that at `vmin`."""

    vmin: float
    vmax: float
    tail: float


@dataclass(frozen=True)
class Geometry:
    """Signed offsets of the traces, and `nt` times from `t0` in steps of `dt` seconds.

    The offsets' unit is that many `metres` long, where it is known.
    """

    offset: np.ndarray
    nt: int
    dt: float
    t0: float = 0.0
    metres: float | None = None

    @classmethod
    def of(
        cls,
        shape: tuple[int, ...],
        dt: float,
        offset: ArrayLike,
        t0: float,
        unit: str | None = None,
    ) -> "Geometry":
        require_positive(dt=dt)
        require(np.isfinite(t0), f"t0={t0} must be finite")
        checked = shaped("offset", offset, shape[:-1])
        require(
            checked.size == 1 or checked.any(),
            "the offsets are all zero; give true ones with offset=, or o2 and d2",
        )
        return cls(checked, shape[-1], dt, t0, metres_in(unit))

    @property
    def distance(self) -> np.ndarray:
        return np.abs(self.offset)

    @property
    def times(self) -> np.ndarray:
        return self.t0 + self.dt * np.arange(self.nt)

    @property
    def duration(self) -> float:
        return self.nt * self.dt

    @property
    def first_after_shot(self) -> int:
        """The first sample that is not a pretrigger's."""
        return max(0, round(-self.t0 / self.dt))

    def resampled(self, stride: int) -> "Geometry":
        """With every `stride`th time."""
        return self.during(slice(None, None, stride))

    def during(self, samples: slice) -> "Geometry":
        """With only those times."""
        kept = range(self.nt)[samples]
        return replace(
            self, nt=len(kept), dt=kept.step * self.dt, t0=self.t0 + kept.start * self.dt
        )

    def select(self, traces: np.ndarray | slice) -> "Geometry":
        return replace(self, offset=self.offset[traces])

    def check_velocities(self, vmin: float, vmax: float) -> None:
        require_positive(vmax=vmax, vmin=vmin)
        require(vmin <= vmax, f"vmin={vmin:g} is above vmax={vmax:g}; swap them")
        self._check_unit(vmin, vmax)

    def rms_velocity(self, velocity: ArrayLike) -> np.ndarray:
        """Checked velocities with time last; one number stands for all times."""
        values = real_array("velocity", velocity).astype(float)
        values = np.full(self.nt, values) if values.ndim == 0 else values
        require(values.shape[-1] == self.nt, f"velocity needs {self.nt} samples, as the data have")
        require(values.min() > 0, f"velocity={values.min():g} must be positive")
        self._check_unit(values.min(), values.max())
        return values

    def velocity_trace(self, velocity: ArrayLike | None) -> np.ndarray | None:
        """As `rms_velocity`, where there may be one trace or none."""
        if velocity is None:
            return None
        return shaped("velocity", self.rms_velocity(velocity), (self.nt,))

    def sector(self, vmin: float, vmax: float, tail: float) -> np.ndarray:
        """1 from the arrival at `vmax` to `tail` seconds after that at `vmin`, tapering outside."""
        distance = self.distance[..., None].astype(np.float32)
        times = self.times.astype(np.float32)
        outside = np.maximum(distance / vmax - times, times - distance / vmin - tail)
        ramp = np.clip(1 - outside / max(tail / _TAPERS_IN_TAIL, self.dt), 0, 1)
        return (ramp * ramp * (3 - 2 * ramp)).astype(np.float32)

    def _check_unit(self, slowest: float, fastest: float) -> None:
        far, end = self.distance.max(), abs(self.t0) + self.duration
        longest, shortest = _LONGEST_CROSSING * max(end, 1), min(self.dt, _SHORTEST_CROSSING * end)
        require(
            not np.ptp(self.offset) or (far / fastest < longest and far / slowest > shortest),
            f"velocities of {slowest:g} to {fastest:g} cannot fit offsets of up to {far:g} in "
            f"{end:g} s; give them in the offsets' unit per second",
        )
