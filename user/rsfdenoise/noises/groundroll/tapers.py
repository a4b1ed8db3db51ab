"""What the filter must not touch: all that is ahead of the cone, and the first arrivals."""

import numpy as np

from rsfdenoise.noises.groundroll.decomposition import ONSET_PERIODS, Decomposition
from rsfdenoise.operators.smoothing import ramp, roll_off
from rsfdenoise.runtime.parallel import by_rows

# Periods of the noise ahead of an arrival, over which the filter fades out.
_FRONT, _LOW_FRONT, _LOW_CORE = (0.1, 0.6), (0.5, 1.1), (1.5, 2.5)
_LOW_BAND = 0.27  # of the reflections' mean frequency; below it, wavelets are long and come early
_CORE = 1.35  # the cone is loudest from this many times its front's time on


def tapered(parts: Decomposition, cells: np.ndarray, steady: np.ndarray, vmax: float) -> np.ndarray:
    """The noise's `cells` and its `steady` part as (trace, time), behind the front at `vmax`."""
    geometry = parts.flat.spread.geometry

    def periods_after(times: np.ndarray, period: float) -> np.ndarray:
        return (geometry.times / period).astype(np.float32) - (times / period).astype("f4")[:, None]

    def faded(low: np.ndarray, noise: np.ndarray, onset: np.ndarray, x: np.ndarray) -> np.ndarray:
        behind = periods_after(onset, parts.signal_period)
        early = ramp(behind, 2 * ONSET_PERIODS, ONSET_PERIODS)
        front, core = (-periods_after(x / v, parts.noise_period) for v in (vmax, vmax / _CORE))

        def allowed(at_front: tuple[float, float], at_core: tuple[float, float]) -> np.ndarray:
            """The first arrivals stay, except where the cone's core overtakes them."""
            return ramp(front, *at_front[::-1]) * (1 - early * ramp(core, *at_core))

        return low * allowed(_LOW_FRONT, _LOW_CORE) + (noise - low) * allowed(_FRONT, _FRONT)

    cycles = parts.flat.frequencies[:, None] * parts.signal_period / geometry.dt
    low, noise = parts.traces(cells * roll_off(cycles / _LOW_BAND)), parts.traces(cells) + steady
    return by_rows(faded, low, noise, parts.onset.times(geometry), geometry.distance)
