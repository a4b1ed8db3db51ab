"""The default: rank 1 on flattened groups, over a whole side at once.

Averaged over every order of the traces, the rank-1 filter tends to a flat stack. That limit has
no luck in it and can weight its samples. It takes groups that are straight. Ringing whose first
arrivals wander has rank 1 too, with each trace's own signature in place of a flat event.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.onset import first_arrivals
from rsfdenoise.estimation.trains import wavetrains
from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.groundroll.scattered import scattered_roll
from rsfdenoise.noises.ringing.echoes import FIRST_ARRIVALS, echoes
from rsfdenoise.operators.fan import faster_than
from rsfdenoise.operators.fourier import mean_frequency

log = logging.getLogger(__name__)

_FAINTEST_ECHOES = 0.15  # of a usual trace's energy behind its first arrivals
_SLOWEST_REFLECTION = 0.35  # of vmax, where no velocity is given
_MARGIN = 0.9  # reflections may be this much slower than they are said to be


@dataclass(frozen=True)
class Search:
    """Up to `groups` groups in the `sector`, or one at each `named` velocity.

    `protect` says that reflections may be slower than the noise.
    """

    sector: Sector
    named: Sequence[float]
    groups: int
    protect: bool


def linear_noise(spread: Spread, search: Search, reflectors: Reflectors) -> np.ndarray:
    """The groups on each side, and then what is left that is slower than any reflection."""
    velocity, sector = reflectors.velocity, search.sector
    slow = search.protect if velocity is None else velocity.min() < sector.vmax
    noise = spread.by_side(lambda traces, geometry: _groups(traces, geometry, search, slow))
    rest = spread.holding(spread.traces - noise)
    if velocity is None and not search.protect:
        return noise + rest.by_side(lambda traces, geometry: _fanned(traces, geometry, sector))
    slowest = _SLOWEST_REFLECTION * sector.vmax if velocity is None else _MARGIN * velocity.min()
    if slowest > sector.vmin:
        noise += scattered_roll(rest, sector._replace(vmax=min(slowest, sector.vmax)), reflectors)
    return noise


def _groups(
    traces: np.ndarray, geometry: Geometry, search: Search, slow_reflections: bool
) -> np.ndarray:
    """Straight trains or echoes of the first arrivals, whichever explain more of one side."""
    if len(traces) < wavetrains.LEAST_TRACES or geometry.nt < wavetrains.LEAST_SAMPLES:
        return np.zeros_like(traces)
    velocities = search.sector.vmin, search.sector.vmax
    side = Side.of(traces, geometry, velocities)
    trains = wavetrains.find_trains(side, search.groups, search.named)
    if slow_reflections and trains:
        trains = wavetrains.reaching_the_shot(side, trains, bool(search.named))
    straight = wavetrains.drawn(side, trains)

    period = 1 / mean_frequency(traces, 1.0)
    onset = first_arrivals(traces, geometry, velocities, period)
    ringing = echoes(traces, geometry, onset, period)
    behind = geometry.times > onset.times(geometry)[:, None] + FIRST_ARRIVALS * period * geometry.dt
    share = _explained(traces, ringing, behind)
    if share > max(_FAINTEST_ECHOES, _explained(traces, straight, behind)):
        log.info("echoes of first arrivals at %.4g hold %.0f%%", onset.velocity, 100 * share)
        return ringing
    log.info("%s", ", ".join(train.described(side) for train in trains) or "no linear noise")
    return straight


def _explained(traces: np.ndarray, noise: np.ndarray, zone: np.ndarray) -> float:
    """The share of the zone's energy that subtracting the noise removes from a usual trace."""
    before, after = (np.sum(x**2 * zone, 1) + 1e-30 for x in (traces, traces - noise))
    return float(1 - np.median(after / before))


def _fanned(traces: np.ndarray, geometry: Geometry, sector: Sector) -> np.ndarray:
    """Everything in the sector that is slower than its fastest velocity."""
    fast = faster_than(sector.vmax, traces, geometry.dt, geometry.distance)
    return (traces - fast) * geometry.sector(*sector)
