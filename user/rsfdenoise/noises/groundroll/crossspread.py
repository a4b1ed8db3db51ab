"""Ground roll in a cross-spread, which is subtracted and not muted."""

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.scales import TILE_PERIODS
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.lines import grid_lines
from rsfdenoise.gathers.spread import FEWEST_TRACES, Spread
from rsfdenoise.noises.groundroll.modes import regular_modes
from rsfdenoise.noises.groundroll.scattered import scattered_roll
from rsfdenoise.operators.fourier import TimeTransform

_CUT_OFF_WIDTH = 1 / 3  # of fcut; a sharper edge would ring


def ground_roll(
    cube: np.ndarray,
    geometry: Geometry,
    sector: Sector,
    velocity: np.ndarray | None,
    strength: float,
) -> np.ndarray:
    """The ground roll in (shot, receiver, time): what depends on distance alone, then the rest."""
    live, nt = np.asarray(cube.any(-1)), geometry.nt
    spread, order = Spread.along(
        grid_lines(geometry.offset, live),
        Gather(cube.reshape(-1, nt), 1.0),
        Geometry(geometry.offset.ravel(), nt, geometry.dt, geometry.t0),
    )
    # A narrower one is filtered line by line.
    if min(live.any(0).sum(), live.any(1).sum()) >= FEWEST_TRACES:
        spread = spread.on_grid(live)
    found = np.zeros((live.size, nt), np.float32)
    found[order] = scattered_roll(spread, sector, Reflectors(velocity), strength, _radial_modes)
    found[order] *= spread.recorded
    return found.reshape(cube.shape)


def _radial_modes(spread: Spread, sector: Sector) -> np.ndarray:
    outward = np.argsort(spread.geometry.distance, kind="stable")
    noise = np.zeros_like(spread.traces)
    if np.unique(spread.geometry.distance).size >= FEWEST_TRACES:
        noise[outward] = regular_modes(
            spread.traces[outward], spread.geometry.select(outward), sector
        )
    return noise


def below(noise: np.ndarray, dt: float, fcut: float) -> np.ndarray:
    """The part of the noise that lies below `fcut` hertz."""
    if not fcut:
        return np.zeros_like(noise)
    nt = noise.shape[-1]
    transform = TimeTransform.padded(nt, dt, min(TILE_PERIODS / fcut, nt * dt))
    gains = np.clip(1 + (1 - transform.frequencies / fcut) / _CUT_OFF_WIDTH, 0, 1)
    return transform.inverse(transform.forward(noise) * gains.astype(np.float32))
