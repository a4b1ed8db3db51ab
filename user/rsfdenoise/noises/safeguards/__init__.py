"""What no filter of coherent noise may do. Each passes its estimate through `guarded`."""

import numpy as np

from rsfdenoise.estimation.overview import Overview
from rsfdenoise.estimation.scales import VELOCITY_MARGIN
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.safeguards.breaks import first_breaks_in
from rsfdenoise.noises.safeguards.energy import adding_nothing
from rsfdenoise.noises.safeguards.reflections import reflections_in

_SLOWEST_REFLECTION = 0.4  # of the first arrivals' velocity, where the noise is as fast as they are


def guarded(
    spread: Spread,
    noise: np.ndarray,
    overview: Overview,
    front: float,
    leading: bool = False,
    core: float = 0,
) -> np.ndarray:
    """The `noise` of a spread, less the first breaks, the reflections and all that it would add.

    The noise is no faster than its `front`, and its loud `core` may be slower. If it is known to
    follow the first breaks, as their echoes do, they count as `leading` it whatever their speed.
    """
    if not noise.any():
        return noise
    speeds = (0.0, 0.0) if leading else (front, core or front)
    noise = noise - first_breaks_in(spread, noise, overview, *speeds)
    first = overview.onset.velocity
    slowest = front if front < VELOCITY_MARGIN * first else _SLOWEST_REFLECTION * first
    noise -= reflections_in(spread.with_samples(noise), overview.period, slowest, front)
    return adding_nothing(spread.traces, noise, overview.period / spread.geometry.dt)
