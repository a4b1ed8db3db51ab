"""Sharing one deblended gather out among the seislet frames of its components."""

import numpy as np

from rsfdenoise.operators.interpolation import sample
from rsfdenoise.operators.seislet import Seislet
from rsfdenoise.operators.smoothing import box, local_power, triangle
from rsfdenoise.runtime import parallel

_ROOTS = (0.3, 0.55, 0.8)  # of the spread; the mean over dyadic grids has no blocks
_LAST_THRESHOLD = 0.3  # of the gather's RMS amplitude
_LEVEL_PERIODS = 1.5  # over which a coefficient's power is measured
_SHARING_REACH = (5, 1.5)  # traces and periods
_BENEFIT_OF_DOUBT = np.float32(1e-3)  # of the mean power; what none claims goes to the primaries
_LEAST_THRESHOLD = 1e-3  # of the largest coefficient
_REFINED_AT = (0.5, 0.75)  # shares of the iterations; by then the components show their slopes

# Plane-wave destruction.
_SLOPE_TRACES = 8  # over which a change of slope is averaged
_DAMPING = 0.05  # of the mean stiffness; slopes stay as they are where there is no signal
_LONGEST_STEP = 1 / 8  # periods per trace; a linear step holds no further


def decompose(
    gather: np.ndarray,
    slopes: np.ndarray,
    known: np.ndarray,
    allowed: np.ndarray,
    period: float,
    niter: int,
) -> np.ndarray:
    """Components that sum to the gather.

    All but `gather` are (component, trace, time). `known` holds what has been found of each
    component already; it helps to refine the slopes. `allowed` is where each may lie.
    """

    def on_one_grid(share: float) -> np.ndarray:
        root = int(share * (len(gather) - 1))
        return _pocs(gather, slopes, known, allowed, period, niter, root)

    parts = np.mean(list(parallel.spread(on_one_grid, _ROOTS)), axis=0)
    # What follows no slope exactly goes to the components by their local power.
    traces, periods = _SHARING_REACH
    levels = box(local_power(parts + known, periods * period), traces, 1) * allowed
    levels[0] += _BENEFIT_OF_DOUBT * levels.mean() + np.float32(1e-30)
    return parts + (gather - parts.sum(0)) * levels / levels.sum(0)


def _pocs(
    gather: np.ndarray,
    slopes: np.ndarray,
    known: np.ndarray,
    allowed: np.ndarray,
    period: float,
    niter: int,
    root: int,
) -> np.ndarray:
    """POCS with a falling threshold T, and the gain P / (P + T^2) for a local power P.

    Dense reflections are not sparse in time, and this gain shares them out where a cut would not.
    """
    frames = [Seislet(field, root) for field in slopes]
    parts, misfit = np.zeros_like(known), gather.copy()
    top = max(float(np.abs(frame.forward(gather)).max()) for frame in frames)
    rms = float(np.sqrt(np.mean(gather**2)))
    bottom = max(_LAST_THRESHOLD * rms, _LEAST_THRESHOLD * top, 1e-12)
    for step, threshold in enumerate(np.geomspace(max(top / 2, bottom), bottom, niter)):
        if step in [int(share * niter) for share in _REFINED_AT]:
            slopes = np.array(
                [refined(*pair, period) for pair in zip(slopes, known + parts, strict=True)]
            )
            frames = [Seislet(field, root) for field in slopes]
        for part, frame, place in zip(parts, frames, allowed, strict=True):
            coefficients = frame.forward(part + misfit)
            level = local_power(coefficients, _LEVEL_PERIODS * period)
            # Any frame can draw anything with its fine scales, so those must pay more.
            price = (threshold**2 * 2.0 ** (frame.levels.max() - frame.levels)).astype(np.float32)
            updated = frame.inverse(coefficients * level / (level + price[:, None])) * place
            misfit -= updated - part
            part[:] = updated
    return parts


def refined(slopes: np.ndarray, estimate: np.ndarray, period: float) -> np.ndarray:
    """One smooth step of plane-wave destruction: slopes that predict `estimate` better."""
    if min(estimate.shape) < 3:
        return slopes
    times = np.arange(estimate.shape[1], dtype=np.float32)
    half = (slopes[:-1] + slopes[1:]) / 4
    before, after = sample(estimate[:-1], times - half), sample(estimate[1:], times + half)
    rate = np.gradient(before + after, axis=1) / 2
    push, stiffness = (
        triangle(triangle(x, period), _SLOPE_TRACES, 0) for x in ((before - after) * rate, rate**2)
    )
    change = push / (stiffness + np.float32(_DAMPING * stiffness.mean() + 1e-30))
    most = _LONGEST_STEP * period
    change = np.pad(np.clip(change, -most, most), ((1, 1), (0, 0)), "edge")
    return slopes + (change[:-1] + change[1:]) / 2
