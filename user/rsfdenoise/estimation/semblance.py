"""Velocity spectra."""

import math

import numpy as np

from rsfdenoise.estimation.ridge import best_path
from rsfdenoise.estimation.scales import ENOUGH_TRACES, SILENCE
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.smoothing import triangle
from rsfdenoise.runtime.compiled import kernel

TRIALS_IN_PERIOD = 3  # along either axis of a scan: time, and moveout on the farthest trace
LEAST_TRIALS, MOST_TRIALS = 24, 400
SAMPLES_IN_PERIOD = 6  # at least, where traces are thinned
VELOCITY_RANGE = 8  # times the slowest velocity that is scanned
_OVER_REFRACTOR = 2.0  # or times the velocity of the first arrivals, if that is less
_STIFFNESS = 10  # strong reflections gain as much as crossing all trials at an even pace costs
_SMOOTHING = 1 / 8  # of the record, over which picks are averaged
CHANCE = 3.0  # over the number of traces: the semblance that a scan finds in anything


def scan_stride(period: float) -> int:
    """The step between scanned samples that leaves enough in a `period` of that many."""
    return max(1, int(period / SAMPLES_IN_PERIOD))


def slowness_trials(geometry: Geometry, vmin: float, vmax: float, period: float) -> np.ndarray:
    """Slownesses whose hyperbolas lie a part of that `period` apart, in seconds."""
    count = TRIALS_IN_PERIOD * geometry.distance.max() * (1 / vmin - 1 / vmax) / period
    return np.linspace(1 / vmax, 1 / vmin, int(np.clip(count, LEAST_TRIALS, MOST_TRIALS)))


def hyperbolic_stacks(
    traces: np.ndarray, geometry: Geometry, trials: np.ndarray, stride: int = 1
) -> np.ndarray:
    """The mean along each hyperbola, as (trial, every `stride`th zero-offset time)."""
    squares = np.maximum(geometry.times[::stride] / geometry.dt, 0).astype(np.float32) ** 2
    stacks = np.zeros((len(trials), len(squares)), np.float32)
    lags = np.outer(trials, geometry.distance / geometry.dt).astype(np.float32)
    first = np.float32(geometry.t0 / geometry.dt)
    recorded = np.searchsorted(squares, (first + geometry.nt) ** 2 - lags**2)
    _stack(np.pad(traces, ((0, 0), (0, 2))), squares, lags, recorded, first, stacks)
    return stacks / len(traces)


def semblance(
    traces: np.ndarray,
    geometry: Geometry,
    trials: np.ndarray,
    period: float,
    stride: int = 1,
    shared: int = 1,
) -> np.ndarray:
    """From 0 to 1, the share of the energy along each hyperbola that stacks.

    The energy changes slowly with velocity, and may be `shared` by that many trials.
    """
    reach = period / geometry.dt / stride / 2
    stacked = triangle(hyperbolic_stacks(traces, geometry, trials, stride) ** 2, reach)
    energy = triangle(hyperbolic_stacks(traces**2, geometry, trials[::shared], stride), reach)
    energy = energy[np.minimum((np.arange(len(trials)) + shared // 2) // shared, len(energy) - 1)]
    return np.maximum(stacked, 0) / (energy + np.float32(SILENCE * energy.mean() + 1e-30))


def picked_traces(geometry: Geometry) -> np.ndarray:
    """Those from which `stacking_velocity` picks."""
    return np.argsort(geometry.distance)[:: math.ceil(len(geometry.offset) / ENOUGH_TRACES)]


def stacking_velocity(
    traces: np.ndarray,
    geometry: Geometry,
    vmin: float,
    refractor: float = np.inf,
    doubted: float = 0,
) -> np.ndarray:
    """The smooth velocity trace of most semblance, for live traces in any order.

    Velocities count less far above that of the first arrivals' `refractor`, and below `doubted`.
    """
    chosen = picked_traces(geometry)
    traces, geometry = traces[chosen], geometry.select(chosen)
    period = 1 / mean_frequency(traces, geometry.dt)
    trials = slowness_trials(geometry, vmin, 2 * VELOCITY_RANGE * vmin, period)
    step = picking_stride(period / geometry.dt)
    score = np.ascontiguousarray(
        semblance(traces, geometry, trials, period, step, TRIALS_IN_PERIOD).T
    )
    # Hum and cross-feed are flat across the traces, and would pass for the fastest reflections.
    likely = min(VELOCITY_RANGE * vmin, _OVER_REFRACTOR * max(refractor, vmin))
    score /= (1 + (trials * likely) ** -2).astype(np.float32)
    # Under large statics nothing stacks well, and a few near traces would make a slow pick.
    score /= (1 + (trials * doubted) ** 2).astype(np.float32)
    score /= score.max() + np.float32(1e-30)
    ridge = best_path(score, _STIFFNESS * len(score) / len(trials) ** 2)
    weights = score[np.arange(len(ridge)), ridge] ** 2 + SILENCE
    reach = _SMOOTHING * len(ridge)
    slowness = triangle(weights * trials[ridge], reach) / triangle(weights, reach)
    return 1 / np.interp(np.arange(geometry.nt), step * np.arange(len(ridge)), slowness)


def picking_stride(period: float) -> int:
    return max(1, round(period / TRIALS_IN_PERIOD))


@kernel
def _stack(
    padded: np.ndarray,
    squares: np.ndarray,
    lags: np.ndarray,
    recorded: np.ndarray,
    first: np.float32,
    stacks: np.ndarray,
) -> None:
    """Times are in samples: the `squares` of the apexes', and the `first` of the traces'.

    Each (trial, trace) has its lag, and the number of apexes whose arrivals were `recorded`.
    """
    nt = padded.shape[1] - 2
    lows, fractions = np.empty(nt, np.uint32), np.empty(nt, np.float32)
    for k in range(len(padded)):
        trace, rises = padded[k], padded[k, 1:] - padded[k, :-1]
        for trial in range(len(lags)):
            lag_squared, stack = lags[trial, k] ** 2, stacks[trial]
            for i in range(recorded[trial, k]):  # apart from the look-ups, this loop vectorises
                place = min(np.sqrt(squares[i] + lag_squared) - first, np.float32(nt))
                low = np.int32(place)
                lows[i], fractions[i] = low, place - np.float32(low)
            for i in range(recorded[trial, k]):
                stack[i] += trace[lows[i]] + fractions[i] * rises[lows[i]]
