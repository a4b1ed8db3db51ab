"""Velocity spectra."""

import numpy as np

from rsfdenoise.operators.compiled import kernel
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.geometry import Geometry
from rsfdenoise.operators.ridge import best_path
from rsfdenoise.operators.smoothing import local_power, triangle

_MOST_TRIALS = 400
_MOST_TRACES = 200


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


def clear_reflections(
    traces: np.ndarray, geometry: Geometry, vmin: float, vmax: float, least: float
) -> np.ndarray:
    """At each zero-offset time, the velocity of a hyperbola that is slower than `vmax`.

    Infinite where none has a semblance of `least`. The traces are live, and in order of distance.
    """
    found = np.full(geometry.nt, np.inf)
    step = 1 + len(traces) // 48
    traces, geometry = traces[::step], geometry.select(slice(None, None, step))
    period = 1 / mean_frequency(traces, geometry.dt)
    if len(traces) < 12 or geometry.duration < 8 * period:
        return found
    level = local_power(traces, 3 * period / geometry.dt)
    balanced = traces / np.sqrt(level + np.float32(0.1) * np.median(level) + np.float32(1e-12))
    # The scan goes on past vmax, so that a faster event's flank is not taken for a peak.
    trials = slowness_trials(geometry, vmin, 1.5 * vmax, period)
    spectrum = semblance(balanced, geometry, trials, period)
    best, velocity = spectrum.max(0), 1 / trials[spectrum.argmax(0)]
    peak = best >= np.maximum(np.roll(best, 1), np.roll(best, -1))
    clear = peak & (best > least + 2 / len(traces)) & (geometry.times > 4 * period)
    clear &= (velocity < vmax) & (velocity > vmin * 1.001)
    return np.where(clear, velocity, found)


@kernel
def _stack(padded: np.ndarray, lags: np.ndarray, first: np.float32, stacks: np.ndarray) -> None:
    nt = stacks.shape[1]
    places = np.empty(nt, np.float32)
    for trial in range(len(lags)):
        for k in range(len(padded)):
            for i in range(nt):
                t0 = max(first + np.float32(i), np.float32(0))
                places[i] = min(np.sqrt(t0 * t0 + lags[trial, k] ** 2) - first, np.float32(nt))
            for i in range(nt):
                low = np.uint32(places[i])
                before, after = padded[k, low], padded[k, low + np.uint32(1)]
                stacks[trial, i] += before + (places[i] - np.float32(low)) * (after - before)
