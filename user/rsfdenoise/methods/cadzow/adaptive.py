"""The default: the mean of all derangements takes the groups, and a joint estimate the rest.

Averaged over every order of the traces, the rank-1 filter tends to a flat stack. That limit has
no luck in it, can weight its samples, and can span the whole side.
"""

import logging
from collections.abc import Sequence

import numpy as np

from rsfdenoise.operators import joint
from rsfdenoise.operators.geometry import Geometry
from rsfdenoise.operators.moveout import hyperbolic_slopes
from rsfdenoise.operators.semblance import clear_reflections
from rsfdenoise.operators.smoothing import local_power, triangle
from rsfdenoise.operators.wavetrains import Spread

log = logging.getLogger(__name__)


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
) -> np.ndarray:
    slowest_reflection, slopes = np.full(geometry.nt, velocities[1]), None
    if velocity is not None:
        slowest_reflection, slopes = 0.9 * velocity, np.abs(hyperbolic_slopes(geometry, velocity))
    spread = Spread(traces, geometry, velocities, reflection_slopes=slopes)
    spread.fit(groups, known)
    rest = np.where(muted, np.float32(0), traces - spread.noise)
    if velocity is None:
        slow = clear_reflections(
            rest, geometry, velocities[1] / 2.5, 0.9 * velocities[1], 0.3
        ).min()
        if np.isfinite(slow):
            log.warning(
                "reflections as slow as %.4g are removed with the noise; "
                "lower vmax= or give velocity=", slow,
            )  # fmt: skip
    zone = geometry.sector(*velocities, tail)
    if spread.trains:
        # Multiples ring on below the sector, and leave a trace wherever they were strong.
        ringing, other = (
            triangle(local_power(part, 6 * spread.period), 4, 0) for part in (spread.noise, rest)
        )
        zone = np.maximum(zone, np.clip(4 * ringing / (other + np.float32(1e-20)) - 0.5, 0, 1))
    bounds = joint.hyperbolic_bounds(geometry, slowest_reflection)
    if slowest_reflection.min() < velocities[1]:
        # Where a reflection can be as steep as the noise, only the long stacks tell them apart.
        steepest = np.array([bounds(x, geometry.times)[1] for x in geometry.distance])
        zone *= np.clip(5 * (1.2 - steepest * velocities[1]), 0, 1)
    signal = joint.reflections(rest, geometry, bounds, zone > 0, muted, window)
    return rest + zone * (signal - rest)
