"""The search for trains of linear or dispersive noise on one side of a shot.

Samples count by the inverse of their local residual power, so that noisy traces and the
reflections themselves stay out of the stacks.
"""

import logging
from collections.abc import Callable, Collection, Sequence
from functools import partial, reduce

import numpy as np

from rsfdenoise.estimation.trains import dispersion
from rsfdenoise.estimation.trains.fit import Train, refitted
from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.operators.fourier import phasors, power
from rsfdenoise.operators.smoothing import box, local_power

log = logging.getLogger(__name__)

LEAST_TRACES = 8
LEAST_SAMPLES = 16
VELOCITY_TOLERANCE = 1.03  # of a velocity that the user names
_SWEEPS = 2
_RIGID_SWEEPS = 4
_CHANCE = 3.0  # over the number of traces: the semblance that a scan finds in anything
_LEAST_SEMBLANCE = 0.03  # beyond chance
_LEAST_NAMED_SEMBLANCE = 0.01  # at a velocity that the user names
_PEAK_PERIODS = 0.5  # of moveout across the spread; about the width of a peak in a scan
_CLOSE_CYCLES = 3  # across the spread
_LOUD_ON_TRACE, _LOUD_ON_TRAIN = 3, 4  # times the usual power; louder samples count less
_QUIETEST_TRACE = 0.2  # of the median variance; no trace may take more weight than this gives
_PARTS = 3  # of a side: its near, middle and far traces

# From the residual's local power to the power above which a sample counts less.
Ceiling = Callable[[np.ndarray], np.ndarray]


def find_trains(
    side: Side, most: int, named: Sequence[float] = (), strongest: float = 0.0
) -> list[Train]:
    """Up to `most` trains, or one near each `named` velocity, as far as they stand out.

    There are none unless the first has a semblance of `strongest`.
    """
    count, nt = side.traces.shape
    if count < LEAST_TRACES or nt < LEAST_SAMPLES:
        return []
    spans = [(v / VELOCITY_TOLERANCE, v * VELOCITY_TOLERANCE) for v in named]
    least = _least_semblance(count, bool(named))
    measure = dispersion.measure if side.dispersive else dispersion.measure_constant
    trains: list[Train] = []
    while len(trains) < (len(named) or most):
        levelled = dispersion.level_traces(side.spectra(_residual(side, trains)))
        curves = [
            measure(levelled, side.frequencies, side.distance, *span)
            for span in spans or [side.velocities]
        ]
        semblances = np.array([_semblance(side, levelled, curve) for curve in curves])
        if not side.dispersive:
            semblances *= [_is_peak(side, levelled, curve[0]) for curve in curves]
        best = int(np.argmax(semblances))
        if semblances[best] <= (least if trains else max(least, strongest)):
            break
        del spans[best : best + 1]
        trains = _with_train(side, trains, curves[best])
    for _ in range(_SWEEPS if trains else 0):
        trains = _swept(side, trains, partial(_usual_on_trace, side))
    return trains


def drawn(side: Side, trains: Sequence[Train]) -> np.ndarray:
    """The trains together, as (trace, time)."""
    if not trains:
        return np.zeros_like(side.traces)
    spectra = reduce(np.add, [train.spectra for train in trains])
    return side.transform.inverse(spectra) * (side.zone > 0)


def reaching_the_shot(side: Side, trains: Sequence[Train], named: bool) -> list[Train]:
    """Far out, a slow reflection is as straight as a train; on the nearest third it is not."""
    near = len(side.traces) // _PARTS
    misfit = (side.traces - drawn(side, trains))[:near]

    def reaches(train: Train) -> bool:
        traces = misfit + side.transform.inverse(train.spectra[:near])
        # Head waves are faint beside the direct wave and the reflections that they leave.
        level = local_power(traces, 2 * side.period)
        level += np.median(np.mean(traces**2, 1)) + np.float32(1e-20)
        semblance = _semblance(side, side.spectra(traces / np.sqrt(level)), train.slowness)
        return semblance > _least_semblance(near, named)

    return list(filter(reaches, trains))


def _is_peak(side: Side, levelled: np.ndarray, slowness: float) -> bool:
    """On a short side, flat reflections stack along a train's slope too, but better along less."""
    step = _PEAK_PERIODS * side.period * side.transform.dt / np.ptp(side.distance)
    trials = np.array([max(slowness - step, slowness / 2), slowness])
    flatter, own = dispersion.slant_power(levelled, side.frequencies, side.distance, trials).sum(1)
    return bool(own > flatter)


def _least_semblance(traces: int, named: bool) -> float:
    return (_LEAST_NAMED_SEMBLANCE if named else _LEAST_SEMBLANCE) + _CHANCE / traces


def _residual(side: Side, trains: Sequence[Train]) -> np.ndarray:
    return (side.traces - drawn(side, trains)) * side.zone


def _with_train(side: Side, trains: list[Train], slowness: np.ndarray) -> list[Train]:
    trains = [*trains, Train.unfitted(slowness, len(side.traces))]
    ceiling = np.asarray if side.dispersive else partial(_usual_along, side, slowness[0])
    # Fitted alone, a train copies its beat with one of nearly its velocity into its amplitudes.
    periods = np.ptp(side.distance) / (side.period * side.transform.dt)
    apart = np.array([abs(train.slowness[0] - slowness[0]) * periods for train in trains])
    close = np.flatnonzero(apart < _CLOSE_CYCLES).tolist()
    if len(close) > 1 and not side.dispersive:
        for _ in range(_RIGID_SWEEPS):
            trains = _swept(side, trains, ceiling, close)
    for _ in range(_SWEEPS):
        trains = _swept(side, trains, ceiling)
    return trains


def _semblance(side: Side, levelled: np.ndarray, slowness: np.ndarray) -> float:
    """Of the nearest traces, as many as `levelled` has."""
    distance = side.distance[: len(levelled)]
    aligned = levelled * phasors(np.outer(distance, side.frequencies * slowness))
    counted = side.slow_enough(slowness)
    if not side.dispersive:  # in one band, any slow train lines up with flat reflections
        counted *= ~dispersion.among_reflections(side.frequencies, slowness, side.distance)
    stack = side.periodic.inverse(aligned.sum(0) * counted) * side.lifetime
    total = len(aligned) * power(aligned).sum() + 1e-30
    return float(power(side.periodic.forward(stack)).sum() / total)


def _swept(
    side: Side, trains: Sequence[Train], ceiling: Ceiling, rigid: Collection[int] = ()
) -> list[Train]:
    """Every train refitted once, newest first; `rigid` holds the indices of the straight ones."""
    residual = _residual(side, trains)
    level = local_power(residual, side.period) + np.float32(1e-20)
    level = np.maximum(level, box(level, 1, 0) / 2)
    misfit = side.spectra(residual * np.minimum(ceiling(level) / level, 1))
    variances = power(misfit).mean(1)
    variances = np.maximum(variances, _QUIETEST_TRACE * np.median(variances) + 1e-12)
    swept = list(trains)
    for index in reversed(range(len(trains))):
        misfit += trains[index].spectra
        swept[index] = refitted(trains[index], side, misfit, variances, index in rigid)
        misfit -= swept[index].spectra
    return swept


def _usual_on_trace(side: Side, level: np.ndarray) -> np.ndarray:
    """A little above each trace's median level inside the zone."""
    step = max(1, int(side.period / 2))
    inside = side.zone[:, ::step] > 0.5
    ordered = np.sort(np.where(inside, level[:, ::step], np.float32(1e10)))
    return _LOUD_ON_TRACE * np.take_along_axis(ordered, inside.sum(1, keepdims=True) // 2, 1)


def _usual_along(side: Side, slowness: float, level: np.ndarray) -> np.ndarray:
    """Well above the usual level along that slope: what crosses it may be far louder."""
    count, nt = level.shape
    shifts = np.rint(side.distance * slowness / side.transform.dt).astype(int)[:, None]
    step = max(1, int(side.period / 2))
    aligned = np.take_along_axis(level, np.minimum(np.arange(0, nt, step) + shifts, nt - 1), 1)
    usual = np.exp(box(np.log(aligned + np.float32(1e-8) * level.mean()), count // _PARTS, 0))
    back = np.maximum(np.arange(nt) - shifts, 0) // step
    return _LOUD_ON_TRAIN * np.take_along_axis(usual, back, 1)
