"""The first breaks: on each trace, and the straight line along which they lie."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.scales import ENOUGH_TRACES, QUIET, QUIETEST
from rsfdenoise.estimation.semblance import MOST_TRIALS
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.spread import FEWEST_TRACES
from rsfdenoise.gathers.units import BODY_WAVES, METRES
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.slant import slant_sums
from rsfdenoise.operators.smoothing import TINY, local_power, triangle
from rsfdenoise.runtime.compiled import kernel

FASTEST = 30.0  # times a slow wave's velocity; anything faster arrives on all traces at once

_LONGEST_CROSSING = 150  # periods
_PERIODS = 4.0  # before and after a sample, whose levels are compared
_FLOOR = 1e-6  # of the peak power; in a silent record, a break is where it passes this
_LEAST_TRIALS = 96  # a short spread's first arrivals differ by parts of a period
_OFF_LINE = 0.5  # periods
_EVENT = 14.0  # times a trace's quietest power; hiss alone stays under it
_INTERCEPTS = np.arange(-4, 16, 0.25)  # periods; a refractor delays its head wave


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

    def mean_speed(self, distance: np.ndarray) -> np.ndarray:
        """From the source to those distances. A refractor's delay shows a slower layer above it."""
        return distance / (distance / self.velocity + max(self.intercept, 0) + TINY)


def possible_speeds(geometry: Geometry, period: float) -> tuple[float, float]:
    """The slowest and the fastest first arrivals that the spread could show.

    They cross it in one `period` of samples or more, and in a stated unit they are those of rock.
    """
    one_period = geometry.distance.max() / (period * geometry.dt)
    fastest, slowest = 4 * one_period, one_period / min(_LONGEST_CROSSING, 3 * geometry.nt / period)
    fastest = min(fastest, BODY_WAVES[1] / (geometry.metres or METRES["ft"]))
    if geometry.metres:
        slowest = max(slowest, BODY_WAVES[0] / geometry.metres)
    return min(slowest, fastest / 2), fastest


def energy_ratio(traces: np.ndarray, window: float, start: float) -> np.ndarray:
    """At each sample, the power in the next `window` of samples over that of all before it.

    It peaks at the first break (Coppens, 1985), even where a louder wave follows. The first
    `start` samples stand for what came before the record.
    """
    floor = _FLOOR * np.abs(traces).max(1).astype(float) ** 2 + TINY
    return _ratios(
        np.ascontiguousarray(traces, np.float32),
        max(round(window), 2),
        int(np.clip(start, 1, traces.shape[1])),
        floor,
    )


def first_arrivals(
    traces: np.ndarray, geometry: Geometry, velocities: tuple[float, float], period: float
) -> Onset:
    """The line of the first arrivals between those velocities. `period` is in samples."""
    chosen = slice(None, None, 1 + len(traces) // ENOUGH_TRACES)
    return best_line(
        rises(traces[chosen], geometry, period), geometry.select(chosen), velocities, period
    )


def rises(traces: np.ndarray, geometry: Geometry, period: float) -> np.ndarray:
    """The log of the energy ratio, smoothed as far as statics move the breaks off a line."""
    rise = np.maximum(
        triangle(np.log(energy_ratio(traces, period, 1 + period / 2)), _OFF_LINE * period), 0
    )
    # No wave reaches all of a long spread at once, so there the recording itself begins.
    crossing = geometry.distance.max() * (geometry.metres or 1) / BODY_WAVES[1]
    return rise * np.exp(-(quantile(rise, QUIET) ** 2)) if crossing > period * geometry.dt else rise


def best_line(
    rise: np.ndarray, geometry: Geometry, velocities: tuple[float, float], period: float
) -> Onset:
    """The line along which the `rise` of (trace, time) is highest."""
    distance = geometry.distance
    slowest, fastest = velocities
    periods = distance.max() / (slowest * period * geometry.dt)
    slowness = np.linspace(1 / slowest, 0, int(np.clip(2 * periods, _LEAST_TRIALS, MOST_TRIALS)))
    slowness = slowness[: max(1, np.sum(slowness >= 1 / fastest))]
    intercepts = _INTERCEPTS * period * geometry.dt
    starts, lags = (intercepts - geometry.t0) / geometry.dt, slowness[:, None] * distance
    scores = slant_sums(rise, starts, lags / geometry.dt)
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    growth = np.exp(scores[row, column] / len(rise))
    return Onset(float(intercepts[row]), float(1 / slowness[column]), float(growth))


def reached(traces: np.ndarray, distance: np.ndarray, period: float) -> np.ndarray:
    """Which traces a wave reaches before the record ends: all up to the farthest eventful one."""
    level = local_power(traces, _PERIODS * period)
    swing = level.max(1) / (quantile(level.T, QUIETEST) + TINY)
    # Under gain control no trace swings far, and all have been reached.
    eventful = swing > min(_EVENT, np.sqrt(np.quantile(swing, 1 - QUIET)))
    return distance <= (distance[eventful].max() if eventful.sum() >= FEWEST_TRACES else np.inf)


@kernel
def _ratios(traces: np.ndarray, window: int, start: int, floor: np.ndarray) -> np.ndarray:
    """The `floor` is added to both powers."""
    nt = traces.shape[1]
    ratios, total = np.empty(traces.shape, np.float32), np.zeros(nt + window + 1)
    for k in range(len(traces)):
        for i in range(nt):
            total[i + 1] = total[i] + np.float64(traces[k, i]) ** 2
        total[nt + 1 :] = total[nt]
        ahead = total[window:]
        for i in range(nt):
            count = max(i, start)
            after, before = (ahead[i] - total[i]) / window, total[count] / count
            ratios[k, i] = (after + floor[k]) / (before + floor[k])
    return ratios
