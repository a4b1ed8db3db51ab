"""Normal moveout that can be undone."""

import numpy as np

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.interpolation import TAPS, sample
from rsfdenoise.runtime.compiled import kernel
from rsfdenoise.runtime.parallel import by_rows

_MARGIN = TAPS // 2  # samples at either end, which interpolation reads


def reflection_times(geometry: Geometry, velocity: np.ndarray) -> np.ndarray:
    """When the reflection of each zero-offset time reaches each trace."""
    return np.sqrt(
        np.maximum(geometry.times, 0) ** 2 + (geometry.distance[..., None] / velocity) ** 2
    )


class Flattening:
    """NMO with its stretch capped instead of muted, so that `undo` returns every sample.

    Where the cap binds, events are left partly curved. Early samples move to before the first
    time: corrected traces begin `lead` samples early.
    """

    def __init__(self, geometry: Geometry, velocity: np.ndarray, stretch: float = 1.6) -> None:
        nt, dt = geometry.nt, geometry.dt
        apexes, slowness = np.maximum(geometry.times, 0) / dt, np.ones(nt) / (velocity * dt)
        source = _capped_moveout(
            apexes, slowness, geometry.offset.ravel(), geometry.t0 / dt, stretch
        )
        self.lead = int(np.ceil(source[:, 0].max(initial=0))) + _MARGIN
        before = source[:, :1] + np.arange(-self.lead, 0)
        after = source[:, -1:] + np.arange(1, _MARGIN + 1)
        source = np.concatenate([before, source, after], axis=1, dtype=np.float32)
        back = by_rows(lambda rows: _inverted(rows, nt), source)
        self.source, self.back = (a.reshape(*geometry.offset.shape, -1) for a in (source, back))

    def apply(self, traces: np.ndarray) -> np.ndarray:
        return by_rows(sample, traces, self.source)

    def apply_mirrored(self, traces: np.ndarray) -> np.ndarray:
        """With the first samples mirrored into the lead, where zeros would pass for quiet."""
        return by_rows(lambda part, source: sample(part, np.abs(source)), traces, self.source)

    def undo(self, corrected: np.ndarray) -> np.ndarray:
        return by_rows(sample, corrected, self.back)


def hyperbolic_slopes(geometry: Geometry, velocity: np.ndarray) -> np.ndarray:
    """dt/dx = x / (t v^2) at the recorded time t, in seconds per length (Zhou and Han, eq. 8).

    Where curves cross, the deeper reflection wins; above the first, its slope holds.
    """
    arrivals = reflection_times(geometry, velocity)
    slopes = geometry.offset[:, None] / (np.maximum(arrivals, geometry.dt) * velocity**2)
    latest = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    return np.array(
        [
            np.interp(geometry.times, times[seen], slope[seen])
            for times, slope, seen in zip(arrivals, slopes, arrivals <= latest, strict=True)
        ]
    )


def slopes_per_trace(geometry: Geometry, velocity: np.ndarray) -> np.ndarray:
    """`hyperbolic_slopes` in Madagascar's unit: samples for each step to the next trace."""
    steps = np.gradient(geometry.offset) if geometry.offset.size > 1 else np.zeros(1)
    return (hyperbolic_slopes(geometry, velocity) * steps[:, None] / geometry.dt).astype(np.float32)


@kernel
def _capped_moveout(
    apexes: np.ndarray, slowness: np.ndarray, offset: np.ndarray, first: float, stretch: float
) -> np.ndarray:
    """`reflection_times` in samples after the `first`, rising by 1 / `stretch` at least."""
    nt = len(apexes)
    source, row = np.empty((len(offset), nt), np.float32), np.empty(nt)
    for k in range(len(source)):
        for i in range(nt):
            time = np.sqrt(apexes[i] ** 2 + (offset[k] * slowness[i]) ** 2)
            row[i] = min(time - first, 2 * nt) - i / stretch
        lowest = row[nt - 1]
        for i in range(nt - 1, -1, -1):
            lowest = min(lowest, row[i])
            source[k, i] = lowest + i / stretch
    return source


@kernel
def _inverted(source: np.ndarray, nt: int) -> np.ndarray:
    """For rising rows, the place at which each reaches 0, 1, ... up to nt - 1."""
    back, last = np.empty((len(source), nt), np.float32), source.shape[1] - 2
    for k in range(len(source)):
        i = 0
        for time in range(nt):
            while i < last and source[k, i + 1] < time:
                i += 1
            along = (time - source[k, i]) / (source[k, i + 1] - source[k, i])
            back[k, time] = i + min(max(along, 0), 1)
    return back
