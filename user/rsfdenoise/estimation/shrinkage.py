"""How much of each eigenimage to keep, judged against the noise in its own matrix."""

from functools import cache

import numpy as np

from rsfdenoise.operators.fourier import fft, power
from rsfdenoise.operators.hankel import Layout, Trajectory
from rsfdenoise.operators.lowrank import Gains, lanczos
from rsfdenoise.operators.smoothing import box

STEPS = 10


def against_noise(layout: Layout, exponent: float = 2.5) -> Gains:
    """Gains 1 - (edge / value)^exponent, where `edge` is the singular value that noise reaches.

    The noise level is what the eigenimages that stand clear of it leave over.
    """
    edge = _noise_edge(layout.letters, layout.shape)
    rows, columns = layout.rows, layout.columns

    def gains(powers: np.ndarray, energy: np.ndarray) -> np.ndarray:
        ranks = np.arange(len(powers) + 1)[:, None]
        explained = np.cumsum(np.vstack([0 * powers[:1], powers]), axis=0)
        left = np.maximum(energy - explained, 0)
        variances = left / np.maximum((rows - ranks) * (columns - ranks), 1)
        clear = (powers > 1.3 * edge * variances[1:]) & (ranks[1:] <= min(rows, columns) // 2)
        variance = np.take_along_axis(variances, (clear * ranks[1:]).max(0)[None], 0)
        ratio = np.minimum(0.9 * edge * variance / np.maximum(powers, 1e-30), 1)
        return 1 - ratio ** (exponent / 2)

    return gains


def coherent_rest(residual: np.ndarray) -> np.ndarray:
    """What stands above the noise in the wavenumber spectra of (*space, time tile, frequency).

    Faults, curvature and weak dips are not of low rank, but they are not flat there as noise is.
    """
    space = tuple(axis for axis, n in enumerate(residual.shape[:-2]) if n >= 4)
    if not space:
        return np.zeros_like(residual)
    spectra = fft().fftn(residual, axes=space)
    level = box(power(spectra), 1)
    for axis in space:
        level += np.roll(level, 1, axis) + np.roll(level, -1, axis)
    floor = np.median(level, space, keepdims=True) * (1 + 4.2 / 3 ** ((len(space) + 1) / 2))
    return fft().ifftn(spectra * np.maximum(1 - floor / (level + 1e-30), 0), axes=space)


@cache
def _noise_edge(letters: str, shape: tuple[int, ...]) -> float:
    """The usual largest squared singular value of unit noise. Hankel matrices have no formula."""
    draws = int(np.clip(2**15 // np.prod(shape), 4, 256))
    parts = np.random.default_rng(0).standard_normal((*shape, 2 * draws), np.float32)
    matrices = Trajectory(Layout(letters, shape), parts.view(np.complex64) / np.float32(2**0.5))
    return float(np.median(lanczos(matrices, STEPS)[0][0]))
