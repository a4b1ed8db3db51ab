"""What the filter must not touch: all that is ahead of the cone, and the first arrivals."""

import numpy as np

from rsfdenoise.noises.groundroll.parted import Parted

# Periods of the noise ahead of an arrival, over which the filter fades out.
_FRONT, _LOW_FRONT, _LOW_CORE = (0.2, 0.8), (0.5, 1.1), (1.5, 2.5)
_LOW_PITCH = 1.3  # times the noise's mean frequency; below it, wavelets are long and come early
_CORE = 1.35  # the cone is loudest from this many times its front's time on
_CORRIDOR = (-3, -1.5, 5, 8)  # periods behind the first arrivals: the corners of their taper


def tapered(parted: Parted, cells: np.ndarray, steady: np.ndarray, vmax: float) -> np.ndarray:
    """The noise's `cells` and its `steady` part as (trace, time), behind the front at `vmax`."""
    geometry = parted.flat.spread.geometry
    behind = (geometry.times - parted.onset.times(geometry)[:, None]) / parted.signal_period
    corridor = np.interp(behind, _CORRIDOR, (0, 1, 1, 0)).astype(np.float32)

    def arrived(velocity: float, front: tuple[float, float]) -> np.ndarray:
        early = (geometry.distance[:, None] / velocity - geometry.times) / parted.noise_period
        return np.interp(early, front, (1, 0)).astype(np.float32)

    def allowed(front: tuple[float, float], core: tuple[float, float]) -> np.ndarray:
        """The first arrivals stay, except near the source, where the cone's core overtakes them."""
        spared = corridor * (1 - arrived(vmax / _CORE, core))
        return arrived(vmax, front) * (1 - spared)

    pitch = parted.flat.frequencies[:, None] * parted.noise_period / geometry.dt
    low = parted.traces(cells / (1 + (pitch / _LOW_PITCH) ** 8).astype(np.float32))
    rest = parted.traces(cells) - low + steady
    return low * allowed(_LOW_FRONT, _LOW_CORE) + rest * allowed(_FRONT, _FRONT)
