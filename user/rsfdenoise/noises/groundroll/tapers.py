"""The front of the cone, ahead of which nothing is removed."""

import numpy as np

from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.operators.smoothing import ramp, roll_off
from rsfdenoise.runtime.parallel import by_rows

# Periods of the noise ahead of an arrival, over which the filter fades out.
_FRONT, _LOW_FRONT = (0.1, 0.6), (0.5, 1.1)
_LOW_BAND = 0.27  # of the reflections' mean frequency; below it, wavelets are long and come early


def tapered(parts: Decomposition, cells: np.ndarray) -> np.ndarray:
    """The noise's `cells` and the channels' own as (trace, time), behind the cone's front."""
    geometry, period = parts.flat.spread.geometry, parts.noise_period
    times = (geometry.times / period).astype(np.float32)

    def faded(low: np.ndarray, noise: np.ndarray, distance: np.ndarray) -> np.ndarray:
        ahead = (distance / (parts.vmax * period)).astype(np.float32)[:, None] - times
        return low * ramp(ahead, *_LOW_FRONT[::-1]) + (noise - low) * ramp(ahead, *_FRONT[::-1])

    cycles = parts.flat.frequencies[:, None] * parts.signal_period / geometry.dt
    low = parts.traces(cells * roll_off(cycles / _LOW_BAND))
    noise = parts.traces(cells) + parts.channel_noise
    return by_rows(faded, low, noise, geometry.distance)
