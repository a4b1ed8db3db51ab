"""The search for dispersive wave trains, the modes of ground roll, on one side of a shot."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from rsfdenoise.estimation.scales import ENOUGH_TRACES, LOUD, WEIGHT_FLOOR
from rsfdenoise.estimation.semblance import CHANCE
from rsfdenoise.estimation.trains import dispersion
from rsfdenoise.estimation.trains.fit import Train, refitted
from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.operators.fourier import TimeTransform, phasors, power
from rsfdenoise.operators.smoothing import local_power

LEAST_TRACES = 8  # on a side; fewer cannot tell one slope from another
LEAST_SEMBLANCE = 0.03  # beyond chance; over many traces, reflections reach less than this


def may_stack(traces: np.ndarray, geometry: Geometry, sector: Sector, semblance: float) -> bool:
    """Whether any train could have that semblance. A few traces and frequencies show it quickly."""
    if len(traces) < LEAST_TRACES or geometry.nt < 2 * dispersion.NODES:
        return False
    chosen = slice(None, None, -(-len(traces) // ENOUGH_TRACES))
    geometry, transform = geometry.select(chosen), TimeTransform.padded(geometry.nt, geometry.dt, 0)
    spectra = dispersion.level_traces(transform.forward(traces[chosen] * geometry.sector(*sector)))
    most = dispersion.most_semblance(spectra, transform.frequencies, geometry.distance, *sector[:2])
    return most > semblance


def find_trains(side: Side, most: int, strongest: float) -> list[Train]:
    """Up to `most` trains. The first has that semblance, and the others more than chance."""
    trains: list[Train] = []
    further = LEAST_SEMBLANCE + CHANCE / len(side.traces)
    while len(trains) < most:
        levelled = dispersion.level_traces(side.spectra(_residual(side, trains)))
        slowness = dispersion.measure(levelled, side.frequencies, side.distance, *side.velocities)
        if _semblance(side, levelled, slowness) <= (further if trains else strongest):
            break
        trains.append(Train.unfitted(slowness, len(levelled)))
        for _ in range(dispersion.SWEEPS):
            trains = _swept(side, trains, _residual(side, trains))
    for _ in range(dispersion.SWEEPS if trains else 0):
        trains = _swept(side, trains, _without_bursts(side, _residual(side, trains)))
    return trains


def drawn(side: Side, trains: Sequence[Train]) -> np.ndarray:
    """The trains together, as (trace, time)."""
    if not trains:
        return np.zeros_like(side.traces)
    spectra = reduce(np.add, [train.spectra for train in trains])
    return side.transform.inverse(spectra) * (side.zone > 0)


def _residual(side: Side, trains: Sequence[Train]) -> np.ndarray:
    return (side.traces - drawn(side, trains)) * side.zone


def _semblance(side: Side, levelled: np.ndarray, slowness: np.ndarray) -> float:
    aligned = levelled * phasors(np.outer(side.distance, side.frequencies * slowness))
    stack = side.periodic.inverse(aligned.sum(0) * side.slow_enough(slowness)) * side.lifetime
    total = len(aligned) * power(aligned).sum() + 1e-30
    return float(power(side.periodic.forward(stack)).sum() / total)


def _swept(side: Side, trains: Sequence[Train], residual: np.ndarray) -> list[Train]:
    """Every train refitted once, newest first. Traces count by the inverse of their residual."""
    misfit = side.spectra(residual)
    variances = power(misfit).mean(1)
    variances = np.maximum(variances, WEIGHT_FLOOR * np.median(variances) + 1e-12)
    swept = list(trains)
    for index in reversed(range(len(trains))):
        misfit += trains[index].spectra
        swept[index] = refitted(trains[index], side, misfit, variances)
        misfit -= swept[index].spectra
    return swept


def _without_bursts(side: Side, residual: np.ndarray) -> np.ndarray:
    """Turned down where it is well above its trace's median power in the zone."""
    level = local_power(residual, side.period) + np.float32(1e-20)
    step = max(1, int(side.period / 2))
    inside = side.zone[:, ::step] > 0.5
    ordered = np.sort(np.where(inside, level[:, ::step], np.float32(1e10)))
    median = np.take_along_axis(ordered, inside.sum(1, keepdims=True) // 2, 1)
    return residual * np.minimum(LOUD * median / level, 1)
