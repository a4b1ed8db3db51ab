"""How much to keep of each eigenimage, and of each wavenumber, in noise of unit power."""

from functools import cache

import numpy as np

from rsfdenoise.operators.fourier import fft, power
from rsfdenoise.operators.hankel import Layout, Trajectory
from rsfdenoise.operators.lowrank import Gains, lanczos

STEPS = 8
EXPONENT = 3.0
_ABOVE_EDGE = 1.1  # the noise passes its usual edge half the time
_DEVIATIONS = 3.0  # of the noise's smoothed power, which a wavenumber must pass
_PILOT_LOSS = 0.7  # of the signal's power is left in a pilot that has been shrunk
_PADDING = 1.5  # keeps one edge of a tile from leaking into the other
_SMOOTHED_CELLS = 3  # along each wavenumber, and in frequency
_DRAWN_SAMPLES, _DRAWS = 2**15, (4, 256)  # of noise, in all and as tiles, to measure its edge


def against_noise(layout: Layout, exponent: float = EXPONENT) -> Gains:
    """Gains 1 - (edge / value)^exponent, where `edge` is the singular value that noise reaches."""
    edge = _ABOVE_EDGE * _noise_edge(layout.letters, layout.shape)
    return lambda powers: 1 - (edge / np.maximum(powers, edge)) ** (exponent / 2)


def wiener(cells: np.ndarray, pilot: np.ndarray) -> np.ndarray:
    """The cells times P / (P + 1) in wavenumber along the first axis; P is the pilot's power.

    A low rank cannot draw a curve or a static exactly, but it shows where their energy lies.
    """
    padded = fft().next_fast_len(int(_PADDING * len(cells)))
    level = power(fft().fft(pilot, padded, 0))
    spectra = fft().fft(cells, padded, 0) * (level / (level + np.float32(_PILOT_LOSS)))
    return fft().ifft(spectra, axis=0)[: len(cells)]


def coherent_rest(residual: np.ndarray) -> np.ndarray:
    """What stands above the noise in the wavenumber spectra of (*space, frequency, tile).

    Faults, curvature and weak dips are not of low rank, but they are not flat there as noise is.
    """
    from scipy.ndimage import uniform_filter

    space = tuple(range(residual.ndim - 2))
    spectra = fft().fftn(residual, axes=space, norm="ortho")
    sizes = [min(_SMOOTHED_CELLS, n) for n in residual.shape[:-1]]
    level = uniform_filter(power(spectra), [*sizes, 1], mode="wrap")
    chance = np.float32(1 + _DEVIATIONS / np.sqrt(np.prod(sizes)))
    return fft().ifftn(spectra * (1 - chance / np.maximum(level, chance)), axes=space, norm="ortho")


@cache
def _noise_edge(letters: str, shape: tuple[int, ...]) -> float:
    """The usual largest squared singular value of unit noise. Hankel matrices have no formula."""
    draws = int(np.clip(_DRAWN_SAMPLES // np.prod(shape), *_DRAWS))
    parts = np.random.default_rng(0).standard_normal((*shape, 2 * draws), np.float32)
    matrices = Trajectory(Layout(letters, shape), parts.view(np.complex64) / np.float32(2**0.5))
    return float(np.median(lanczos(matrices, STEPS)[0][0]))
