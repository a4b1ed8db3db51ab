"""Ground roll that is regular enough for one long stack to take."""

import logging
from functools import partial

import numpy as np

from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.estimation.trains.wavetrains import drawn, find_trains, may_stack
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.spread import FEWEST_TRACES, Spread
from rsfdenoise.runtime import parallel

log = logging.getLogger(__name__)

_MOST_MODES = 3
_REGULAR = 0.6  # semblance; subtracting a less regular mode only spreads its errors


def modes_by_side(spread: Spread, sector: Sector) -> np.ndarray:
    """The modes of a shot, whose sides each have their own."""
    return _modes_along(spread, spread.sides, sector)


def radial_modes(spread: Spread, sector: Sector) -> np.ndarray:
    """The modes of a cross-spread, which depend on distance alone."""
    distance = spread.geometry.distance
    is_varied = np.unique(distance).size >= FEWEST_TRACES
    return _modes_along(spread, [np.argsort(distance, kind="stable")] * is_varied, sector)


def _modes_along(spread: Spread, runs: list[np.ndarray], sector: Sector) -> np.ndarray:
    """Each run of traces is in order of distance. The log is in their order on any threads."""
    noise = np.zeros_like(spread.traces)
    found = parallel.spread(partial(_regular_modes, spread, sector), runs, samples=noise.size)
    for run, (modes, descriptions) in zip(runs, found, strict=True):
        noise[run] = modes
        for description in descriptions:
            log.info("%s", description)
    return np.multiply(noise, spread.recorded, out=noise)


def _regular_modes(spread: Spread, sector: Sector, run: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The modes and their descriptions; none unless the strongest is regular."""
    traces, geometry = spread.traces[run], spread.geometry.select(run)
    if not may_stack(traces, geometry, sector, _REGULAR):
        return np.zeros_like(traces), []
    side = Side.of(traces, geometry, sector)
    trains = find_trains(side, _MOST_MODES, strongest=_REGULAR)
    return drawn(side, trains), [train.described(side) for train in trains]
