"""Ground roll that is regular enough for one long stack to take."""

from functools import partial

import numpy as np

from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.estimation.trains.wavetrains import drawn, find_trains, may_stack
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import FEWEST_TRACES, Spread

_MOST_MODES = 3
_REGULAR = 0.6  # semblance; subtracting a less regular mode only spreads its errors


def modes_by_side(spread: Spread, sector: Sector) -> np.ndarray:
    """The modes of a shot, whose sides each have their own."""
    return spread.by_side(partial(_regular_modes, sector=sector))


def radial_modes(spread: Spread, sector: Sector) -> np.ndarray:
    """The modes of a cross-spread, which depend on distance alone."""
    outward = np.argsort(spread.geometry.distance, kind="stable")
    noise = np.zeros_like(spread.traces)
    if np.unique(spread.geometry.distance).size >= FEWEST_TRACES:
        noise[outward] = _regular_modes(
            spread.traces[outward], spread.geometry.select(outward), sector
        )
    return noise


def _regular_modes(traces: np.ndarray, geometry: Geometry, sector: Sector) -> np.ndarray:
    """The modes on traces in order of distance; zero unless the strongest is regular."""
    if not may_stack(traces, geometry, sector, _REGULAR):
        return np.zeros_like(traces)
    side = Side.of(traces, geometry, sector)
    return drawn(side, find_trains(side, _MOST_MODES, strongest=_REGULAR))
