"""The default: long stacks take the coherent modes, and a joint estimate takes the fan."""

import logging
from dataclasses import replace

import numpy as np

from rsfdenoise.estimation import hyperbolas, joint
from rsfdenoise.estimation.coupling import with_own_coupling
from rsfdenoise.estimation.semblance import clear_reflections
from rsfdenoise.estimation.wavetrains import Spread
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.moveout import Flattening
from rsfdenoise.operators.smoothing import above_floor, box, local_power

log = logging.getLogger(__name__)

_MOST_MODES = 3
_P_OVER_RAYLEIGH = 1.6  # no rock's P waves are much slower than this beside its surface waves
_VELOCITY_ERROR = 0.05


def filter_side(
    traces: np.ndarray,
    geometry: Geometry,
    muted: np.ndarray,
    velocities: tuple[float, float],
    tail: float,
    window: int,
    stages: int,
    velocity: np.ndarray | None,
    dip: float,
) -> np.ndarray:
    spread = Spread(traces, geometry, velocities, tail)
    spread.fit(_MOST_MODES)
    floor = velocities[1] if velocity is None else (1 - 2 * _VELOCITY_ERROR) * velocity.min()
    rest, clear = hyperbolas.separate(spread, geometry, muted, floor)
    if stages == 2 and velocity is not None:
        signal = clear + _stacked_reflections(rest - clear, geometry, muted, window, velocity, dip)
        return with_own_coupling(signal, rest, ~muted, spread.period)
    if velocity is None:
        usual = _P_OVER_RAYLEIGH * velocities[1]
        seen = clear_reflections(rest, geometry, velocities[1], usual, 0.6)
        # A slow reflection vouches for those above it, and a little way below.
        slowest = np.minimum(
            usual,
            (1 - _VELOCITY_ERROR) * np.minimum(seen, np.roll(seen, round(tail / 3 / geometry.dt))),
        )
        if slowest.min() < usual:
            log.info("reflections as slow as %.4g", seen.min())
    else:
        slowest = (1 - 2 * _VELOCITY_ERROR) * velocity
    bounds = joint.hyperbolic_bounds(geometry, slowest, dip)
    signal = clear + joint.reflections(
        rest - clear, geometry, bounds, spread.zone > 0, muted, window
    )
    signal = with_own_coupling(signal, rest, (spread.zone > 0) & ~muted, spread.period)
    return rest + spread.zone * (signal - rest)


def _stacked_reflections(
    traces: np.ndarray,
    geometry: Geometry,
    muted: np.ndarray,
    window: int,
    velocity: np.ndarray,
    dip: float,
) -> np.ndarray:
    """The second stage: after NMO, only slopes that a small error of velocity leaves are kept."""
    nmo = Flattening(geometry, velocity)
    flat = nmo.apply(traces)
    corrected = replace(geometry, nt=flat.shape[1], t0=geometry.t0 - nmo.lead * geometry.dt)

    def bounds(distance: float, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        v = np.interp(times, geometry.times, velocity)
        ratio = np.minimum(distance / (np.maximum(times, 1e-9) * v), 4)
        error = (2 * _VELOCITY_ERROR * ratio + np.sin(np.radians(dip))) / v
        # Past the cap on NMO stretch, part of the moveout is left in.
        capped = _capped(times, nmo.capped_until[np.searchsorted(geometry.distance, distance)])
        return -error, error + capped * np.minimum(ratio, 1) / v

    unrecorded = nmo.apply(~muted) < 0.5
    everywhere = np.ones(flat.shape, bool)
    signal = joint.reflections(flat, corrected, bounds, everywhere, unrecorded, window)
    # The stacks pass a share of the noise, which stands alone between the reflections.
    half_period = 0.5 / (mean_frequency(signal, geometry.dt) * geometry.dt)
    left = np.median(local_power(flat - signal, 6 * half_period), axis=0)
    # Past the cap nearly every wavenumber may be a reflection's, so much more noise passes.
    capped = _capped(corrected.times, nmo.capped_until[:, None])
    passed = (0.15 * left + 2 * capped * np.median(left[nmo.lead :])).astype(np.float32)
    level = box(local_power(signal, half_period), window // 4, 0)
    return nmo.undo(above_floor(signal, level, passed))


def _capped(times: np.ndarray, until: np.ndarray) -> np.ndarray:
    """1 while NMO's stretch is capped, fading out over the next 0.2 s."""
    return np.clip(1 - (times - until) / 0.2, 0, 1)
