"""How much to keep of each eigenimage, and of each wavenumber, in white noise of a known power."""

from functools import cache

import numpy as np

from rsfdenoise.operators.fourier import fft, power
from rsfdenoise.operators.hankel import Layout, Trajectory
from rsfdenoise.operators.lowrank import Gains, lanczos

LANCZOS_STEPS = 8  # beyond any given rank; eigenimages that stand out of noise converge in these
_DAMP = 3.0  # the exponent of the gains, unless the user gives one
_DEVIATIONS = 3.0  # of the noise's smoothed power, which a wavenumber must pass
_DRAWN_SAMPLES, _DRAWS = 2**15, (16, 256)  # of noise, in all and as tiles, to measure its edge


def against_noise(layout: Layout, noise_power: float, damp: float | None) -> Gains:
    """Gains 1 - (edge / value)^damp, where `edge` is the singular value that the noise reaches."""
    edge, exponent = noise_power * _noise_edge(layout.letters, layout.shape), (damp or _DAMP) / 2
    return lambda powers: 1 - (edge / np.maximum(powers, edge)) ** exponent


def coherent_rest(residual: np.ndarray, noise_power: np.float32) -> np.ndarray:
    """What stands above the noise in the wavenumber spectra of (*space, frequency, time).

    Faults, curvature and weak dips are not of low rank, but they are not flat there as noise is.
    """
    space = tuple(range(residual.ndim - 2))
    spectra = fft().fftn(residual, axes=space, norm="ortho")
    level, count = power(spectra), 1
    for axis, length in enumerate(residual.shape[:-1]):
        shifts = (1, -1)[: length - 1]
        level = sum((np.roll(level, shift, axis) for shift in shifts), level)
        count *= 1 + len(shifts)
    chance = noise_power * np.float32(count + _DEVIATIONS * np.sqrt(count))
    spectra *= 1 - chance / np.maximum(level, chance)
    return fft().ifftn(spectra, axes=space, norm="ortho", overwrite_x=True)


@cache
def _noise_edge(letters: str, shape: tuple[int, ...]) -> float:
    """The mean largest squared singular value of unit noise; Hankel matrices have no formula."""
    draws = int(np.clip(_DRAWN_SAMPLES // np.prod(shape), *_DRAWS))
    parts = np.random.default_rng(0).standard_normal((*shape, 2 * draws), np.float32)
    matrices = Trajectory(Layout(letters, shape), parts.view(np.complex64) / np.float32(2**0.5))
    return float(np.mean(lanczos(matrices, LANCZOS_STEPS)[0][0]))
