"""The default: the mean of all derangements takes the groups, and a joint estimate the rest.

Averaged over every order of the traces, the rank-1 filter tends to a flat stack. That limit has
no luck in it, can weight its samples, and can span the whole side.
"""

import logging
from collections.abc import Sequence

import numpy as np

from rsfdenoise.estimation import hyperbolas, joint
from rsfdenoise.estimation.coupling import with_own_coupling
from rsfdenoise.estimation.semblance import clear_reflections
from rsfdenoise.estimation.wavetrains import Spread
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.moveout import reflection_times
from rsfdenoise.operators.smoothing import local_power, triangle

log = logging.getLogger(__name__)

_SLOWEST = 0.35  # of vmax: the slowest reflection that is looked for
_MARGIN = 0.9  # reflections may be this much slower than they are seen or said to be


def filter_side(
    traces: np.ndarray,
    geometry: Geometry,
    muted: np.ndarray,
    velocities: tuple[float, float],
    known: Sequence[float],
    groups: int,
    tail: float,
    window: int,
    velocity: np.ndarray | None,
    protect: bool,
    dip: float,
) -> np.ndarray:
    vmax = velocities[1]
    slowest = _SLOWEST * vmax if protect else vmax
    if velocity is not None:
        slowest = _MARGIN * velocity.min()
    spread = Spread(traces, geometry, velocities)
    spread.fit(groups, known)
    first = 0
    if velocity is None and protect:
        velocity, first = _slow_velocity((traces - spread.noise) * ~muted, geometry, slowest, vmax)
    if velocity is not None and velocity.min() < vmax:
        spread.drop_tangents()
    rest, clear = hyperbolas.separate(spread, geometry, muted, slowest)
    zone = np.maximum(geometry.sector(*velocities, tail), _ringing(spread, rest))

    def estimate(rms: np.ndarray, share: np.ndarray) -> np.ndarray:
        bounds = joint.hyperbolic_bounds(geometry, rms, dip)
        return share * joint.reflections(
            rest - clear, geometry, bounds, share * zone > 0, muted, window
        )

    signal, below = clear, np.zeros_like(rest)
    if velocity is not None:
        below = _from_onset(geometry, velocity, first, spread.period * geometry.dt)
        signal = signal + estimate(_MARGIN * velocity, below)
    signal = signal + estimate(np.full(geometry.nt, vmax), 1 - below)
    signal = with_own_coupling(signal, rest, (zone > 0) & ~muted, spread.period)
    return rest + zone * (signal - rest)


def _ringing(spread: Spread, rest: np.ndarray) -> np.ndarray:
    """1 where the groups were strong: multiples ring on below the sector, and leave a trace."""
    if not spread.trains:
        return np.zeros_like(rest)
    ringing, other = (
        triangle(local_power(part, 6 * spread.period), 4, 0) for part in (spread.noise, rest)
    )
    return np.clip(4 * ringing / (other + np.float32(1e-20)) - 0.5, 0, 1)


def _slow_velocity(
    rest: np.ndarray, geometry: Geometry, slowest: float, vmax: float
) -> tuple[np.ndarray | None, int]:
    """A velocity trace through the reflections that are slower than the noise, and their first."""
    seen = clear_reflections(rest, geometry, slowest, vmax, 0.25)
    picks = np.flatnonzero(seen < _MARGIN * vmax)
    if not picks.size:
        return None, 0
    log.info(
        "reflections as slow as %.4g are kept, from %.3g s", seen.min(), geometry.times[picks[0]]
    )
    return np.interp(np.arange(geometry.nt), picks, seen[picks]), int(picks[0])


def _from_onset(geometry: Geometry, velocity: np.ndarray, first: int, period: float) -> np.ndarray:
    """1 from just before the earliest arrival of any reflection from sample `first` on."""
    onset = reflection_times(geometry, velocity)[:, first:].min(1, keepdims=True)
    return np.clip((geometry.times - onset) / period + 2.5, 0, 1).astype(np.float32)
