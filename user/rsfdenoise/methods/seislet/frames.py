"""Sharing one deblended gather out among the seislet frames of its components."""

import numpy as np

from rsfdenoise.operators.interpolation import sample
from rsfdenoise.operators.seislet import Seislet
from rsfdenoise.operators.smoothing import triangle


def decompose(
    gather: np.ndarray,
    slopes: np.ndarray,
    known: np.ndarray,
    allowed: np.ndarray,
    period: float,
    niter: int,
) -> np.ndarray:
    """POCS with a falling garrote threshold, which leaves large coefficients unbiased.

    All but `gather` are (component, trace, time). `known` holds what has been found of each
    component already; it helps to refine the slopes. `allowed` is where each may lie.
    """
    frames = [Seislet(field) for field in slopes]
    parts, misfit = np.zeros_like(known), gather.copy()
    top = max(float(np.abs(frame.forward(gather)).max()) for frame in frames)
    bottom = max(0.15 * float(np.sqrt(np.mean(gather**2))), 1e-3 * top, 1e-12)
    for step, threshold in enumerate(np.geomspace(max(top / 2, bottom), bottom, niter)):
        if step in (niter // 2, 3 * niter // 4):
            slopes = np.array(
                [refined(*pair, period) for pair in zip(slopes, known + parts, strict=True)]
            )
            frames = [Seislet(field) for field in slopes]
        for part, frame, place in zip(parts, frames, allowed, strict=True):
            coefficients = frame.forward(part + misfit)
            level = triangle(coefficients**2, period / 2)
            # Any frame can draw anything with its fine scales, so those must pay more.
            price = (threshold**2 * 2.0 ** (frame.levels.max() - frame.levels)).astype(np.float32)
            coefficients *= 1 - price[:, None] / np.maximum(level, price[:, None])
            updated = frame.inverse(coefficients) * place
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
        triangle(triangle(x, period), 8, 0) for x in ((before - after) * rate, rate**2)
    )
    change = push / (stiffness + np.float32(0.05 * stiffness.mean() + 1e-30))
    change = np.pad(np.clip(change, -period / 8, period / 8), ((1, 1), (0, 0)), "edge")
    return slopes + (change[:-1] + change[1:]) / 2
