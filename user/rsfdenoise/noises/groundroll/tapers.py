"""What the filter must not touch: all that is ahead of the cone, and the first arrivals."""

import numpy as np

from rsfdenoise.estimation.excess import HIGHEST_PEAK
from rsfdenoise.estimation.scales import WAVELET_PERIODS
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.operators.fourier import low_cut
from rsfdenoise.operators.smoothing import ramp, roll_off
from rsfdenoise.runtime.parallel import by_rows

# Periods of the noise ahead of an arrival, over which the filter fades out.
_FRONT, _LOW_FRONT, _LOW_CORE = (0.1, 0.6), (0.5, 1.1), (1.5, 2.5)
_LOW_BAND = 0.27  # of the reflections' mean frequency; below it, wavelets are long and come early
_CORE = 1.35  # the cone is loudest from this many times its front's time on


def tapered(parts: Decomposition, cells: np.ndarray, steady: np.ndarray, vmax: float) -> np.ndarray:
    """The noise's `cells` and its `steady` part as (trace, time), behind the front at `vmax`."""
    geometry = parts.flat.spread.geometry

    def faded(low: np.ndarray, noise: np.ndarray, onset: np.ndarray, x: np.ndarray) -> np.ndarray:
        early, core = _corridor(parts, onset, x / vmax)
        front = -_periods_after(geometry, x / vmax, parts.noise_period)

        def allowed(at_front: tuple[float, float], at_core: tuple[float, float]) -> np.ndarray:
            """The first arrivals stay, except where the cone's core overtakes them."""
            return ramp(front, *at_front[::-1]) * (1 - early * ramp(core, *at_core))

        return low * allowed(_LOW_FRONT, _LOW_CORE) + (noise - low) * allowed(_FRONT, _FRONT)

    cycles = parts.flat.frequencies[:, None] * parts.signal_period / geometry.dt
    low, noise = parts.traces(cells * roll_off(cycles / _LOW_BAND)), parts.traces(cells) + steady
    return by_rows(faded, low, noise, parts.onset.times(geometry), geometry.distance)


def less_first_arrivals(
    parts: Decomposition, modes: np.ndarray, geometry: Geometry, vmax: float
) -> np.ndarray:
    """Regular `modes` without the first arrivals that alias onto them, high in their band."""
    early, core = _corridor(parts, parts.onset.times(geometry), geometry.distance / vmax)
    high = low_cut(modes, HIGHEST_PEAK * geometry.dt / parts.signal_period)
    return modes - high * early * ramp(core, *_FRONT)


def _corridor(
    parts: Decomposition, onset: np.ndarray, front: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """1 until the first arrivals are over, and the periods of the noise until the cone's core."""
    geometry = parts.flat.spread.geometry
    behind = _periods_after(geometry, onset, parts.signal_period)
    core = -_periods_after(geometry, _CORE * front, parts.noise_period)
    return ramp(behind, 2 * WAVELET_PERIODS, WAVELET_PERIODS), core


def _periods_after(geometry: Geometry, times: np.ndarray, period: float) -> np.ndarray:
    return (geometry.times / period).astype(np.float32) - (times / period).astype("f4")[:, None]
