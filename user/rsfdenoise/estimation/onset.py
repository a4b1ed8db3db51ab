"""The straight line along which a side's first arrivals begin."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.scales import ENOUGH_TRACES, QUIET, QUIETEST, SILENCE
from rsfdenoise.estimation.semblance import MOST_TRIALS
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.spread import FEWEST_TRACES
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import box, local_power
from rsfdenoise.runtime.compiled import kernel

FASTEST = 30.0  # times a slow wave's velocity; anything faster arrives on all traces at once

_PERIODS = 4.0  # before and after a sample, whose levels are compared
_EVENT = 14.0  # times a trace's quietest power; hiss alone stays under it
_INTERCEPTS = np.arange(-8, 16, 0.25)  # periods; a refractor delays its head wave


@dataclass(frozen=True)
class Onset:
    """The arrivals begin at `intercept` + distance / `velocity`, in seconds.

    Across that line the power of a usual trace grows `rise` times.
    """

    intercept: float
    velocity: float
    rise: float = 1.0

    def times(self, geometry: Geometry) -> np.ndarray:
        return self.intercept + geometry.distance / self.velocity


def first_arrivals(
    traces: np.ndarray, geometry: Geometry, velocities: tuple[float, float], period: float
) -> Onset:
    """The line across which the log of the power rises most. `period` is in samples."""
    chosen = slice(None, None, 1 + len(traces) // ENOUGH_TRACES)
    traces, distance = traces[chosen], geometry.distance[chosen]
    silence = SILENCE * np.mean(traces**2, 1, keepdims=True) + np.float32(1e-30)
    reach = max(1, round(_PERIODS * period / 2))
    level = np.pad(local_power(traces, period / 2) / silence, ((0, 0), (2 * reach, 2 * reach)))
    level = box(np.log1p(level), reach)
    before, after = level[:, reach : -3 * reach], level[:, 3 * reach : -reach]
    rise = np.pad(after - before, ((0, 0), (1, 1)))
    # A rise on nearly all traces at once is the start of the recording, not of a wave.
    rise -= np.maximum(quantile(rise, QUIET), 0)

    slowest, fastest = velocities
    periods = (1 / slowest - 1 / fastest) * distance.max() / (period * geometry.dt)
    slowness = np.linspace(1 / fastest, 1 / slowest, int(np.clip(2 * periods, 2, MOST_TRIALS)))
    intercepts = _INTERCEPTS * period * geometry.dt
    starts, lags = (intercepts - geometry.t0) / geometry.dt + 1, slowness[:, None] * distance
    scores = _sums_along_lines(rise, starts, lags / geometry.dt)
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    growth = np.exp(scores[row, column] / len(traces))
    return Onset(float(intercepts[row]), float(1 / slowness[column]), float(growth))


def reached(traces: np.ndarray, outward: np.ndarray) -> np.ndarray:
    """Of these, nearest first, all but those that no wave reaches before the record ends."""
    level = local_power(traces[outward], _PERIODS / mean_frequency(traces[outward], 1.0))
    eventful = np.flatnonzero(level.max(1) > _EVENT * np.quantile(level, QUIETEST, 1))
    return outward[: eventful[-1] + 1] if len(eventful) >= FEWEST_TRACES else outward


@kernel
def _sums_along_lines(values: np.ndarray, starts: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Of (trace, time) at each start plus each (trial, trace) lag, as (start, trial)."""
    sums, last = np.zeros((len(starts), len(lags)), np.float32), values.shape[1] - 1
    for k in range(len(values)):
        for i in range(len(starts)):
            for trial in range(len(lags)):
                place = min(max(starts[i] + lags[trial, k] + 0.5, 0), last)
                sums[i, trial] += values[k, np.uint32(place)]
    return sums
