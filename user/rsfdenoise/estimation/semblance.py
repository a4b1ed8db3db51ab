"""Velocity spectra."""

import numpy as np

from rsfdenoise.estimation.ridge import best_path
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.smoothing import local_power, triangle
from rsfdenoise.runtime.compiled import kernel

_MOST_TRIALS = 400
_MOST_TRACES = 200
_SCANNED_TRACES = 48  # enough to show a clear reflection


def scan_step(count: int) -> int:
    """The step between scanned traces, out of `count`."""
    return 1 + count // _SCANNED_TRACES


def scan_stride(period: float) -> int:
    """The step between scanned samples that leaves at least six in a `period` of that many."""
    return max(1, int(period / 6))


def slowness_trials(geometry: Geometry, vmin: float, vmax: float, period: float) -> np.ndarray:
    """Slownesses whose hyperbolas lie about a third of a period apart on the farthest trace."""
    count = 3 * geometry.distance.max() * (1 / vmin - 1 / vmax) / period
    return np.linspace(1 / vmax, 1 / vmin, int(np.clip(count, 24, _MOST_TRIALS)))


def hyperbolic_stacks(traces: np.ndarray, geometry: Geometry, trials: np.ndarray) -> np.ndarray:
    """The mean along each hyperbola, as (trial, zero-offset time)."""
    stacks = np.zeros((len(trials), geometry.nt), np.float32)
    lags = np.outer(trials, geometry.distance / geometry.dt).astype(np.float32)
    _stack(np.pad(traces, ((0, 0), (0, 2))), lags, np.float32(geometry.t0 / geometry.dt), stacks)
    return stacks / len(traces)


def semblance(
    traces: np.ndarray, geometry: Geometry, trials: np.ndarray, period: float
) -> np.ndarray:
    """From 0 to 1, the share of the energy along each hyperbola that stacks."""
    reach = period / geometry.dt / 2
    stacked = triangle(hyperbolic_stacks(traces, geometry, trials) ** 2, reach)
    energy = triangle(hyperbolic_stacks(traces**2, geometry, trials), reach)
    return np.maximum(stacked, 0) / (energy + np.float32(0.05 * energy.mean() + 1e-30))


def stacking_velocity(traces: np.ndarray, geometry: Geometry, vmin: float) -> np.ndarray:
    """The smooth velocity trace of most semblance, for live traces in any order."""
    chosen = np.argsort(geometry.distance)[:: 1 + len(traces) // _MOST_TRACES]
    traces, geometry = traces[chosen], geometry.select(chosen)
    period = 1 / mean_frequency(traces, geometry.dt)
    trials = slowness_trials(geometry, vmin, 12 * vmin, period)
    step = max(1, round(period / geometry.dt / 2))
    score = np.ascontiguousarray(semblance(traces, geometry, trials, period).T[::step])
    score /= score.max() + np.float32(1e-30)
    # Crossing the whole range at an even pace costs as much as ten strong reflections gain.
    ridge = best_path(score, 10 * len(score) / len(trials) ** 2)
    weights = score[np.arange(len(ridge)), ridge] ** 2 + 1e-3
    reach = len(ridge) / 8
    slowness = triangle(weights * trials[ridge], reach) / triangle(weights, reach)
    return 1 / np.interp(np.arange(geometry.nt), step * np.arange(len(ridge)), slowness)


def curvature(geometry: Geometry, times: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    """How many seconds the middle of each hyperbola lies above its chord across the spread."""
    distance = np.linspace(geometry.distance.min(), geometry.distance.max(), 3)
    near, middle, far = np.hypot(times, distance[:, None] / velocities)
    return (near + far) / 2 - middle


def clear_reflections(
    traces: np.ndarray, geometry: Geometry, vmin: float, vmax: float, least: float
) -> np.ndarray:
    """At each zero-offset time, the velocity of a hyperbola that is slower than `vmax`.

    Infinite where none has a semblance of `least`. The traces are live, and in order of distance.
    """
    found = np.full(geometry.nt, np.inf)
    period = 1 / mean_frequency(traces[:: scan_step(len(traces))], geometry.dt)
    if len(traces) < 12 or geometry.duration < 8 * period:
        return found
    stride = scan_stride(period / geometry.dt)
    traces, geometry = traces[:, ::stride], geometry.resampled(stride)
    level = local_power(traces, 3 * period / geometry.dt)
    typical = np.float32(0.1) * np.median(level[:, ::8]) + np.float32(1e-12)
    balanced = traces / np.sqrt(level + typical)

    def spectrum(chosen: np.ndarray, trials: np.ndarray) -> np.ndarray:
        chance = 2 / len(chosen)
        return semblance(balanced[chosen], geometry.select(chosen), trials, period) - chance

    everyone = np.arange(len(traces))
    # The scan goes on past vmax, so that a faster event's flank is not taken for a peak.
    trials = slowness_trials(geometry, vmin, 1.5 * vmax, period)
    scan = spectrum(everyone[:: scan_step(len(traces))], trials)
    best, velocity = scan.max(0), 1 / trials[scan.argmax(0)]
    # A straight event stays in phase with a hyperbola for a Fresnel zone, which is worth this much.
    straight = 0.15 * period / np.maximum(curvature(geometry, geometry.times, velocity), 1e-9)
    clear = best >= np.maximum(np.roll(best, 1), np.roll(best, -1))
    clear &= (best > np.maximum(least, 0.1 + straight)) & (geometry.times > 4 * period)
    picks = np.flatnonzero(clear & (velocity < vmax) & (velocity > vmin * 1.001))
    # Aliases and dispersed noise follow a hyperbola for part of the spread, and miss its apex.
    for third in np.array_split(everyone, 3)[:2]:
        if picks.size:
            picks = picks[np.diag(spectrum(third, 1 / velocity[picks])[:, picks]) > 0.2]
    found[stride * picks] = velocity[picks]
    return found


@kernel
def _stack(padded: np.ndarray, lags: np.ndarray, first: np.float32, stacks: np.ndarray) -> None:
    nt = stacks.shape[1]
    squares = np.maximum(first + np.arange(nt).astype(np.float32), np.float32(0)) ** 2
    lows, fractions = np.empty(nt, np.uint32), np.empty(nt, np.float32)
    for k in range(len(padded)):
        trace, rises = padded[k], padded[k, 1:] - padded[k, :-1]
        for trial in range(len(lags)):
            lag_squared, stack = lags[trial, k] ** 2, stacks[trial]
            recorded = np.searchsorted(squares, (first + nt) ** 2 - lag_squared)
            for i in range(recorded):  # apart from the look-ups, this loop vectorises
                place = min(np.sqrt(squares[i] + lag_squared) - first, np.float32(nt))
                low = np.int32(place)
                lows[i], fractions[i] = low, place - np.float32(low)
            for i in range(recorded):
                stack[i] += trace[lows[i]] + fractions[i] * rises[lows[i]]
