"""Reflections on a cross-spread, as a weighted stack over both of its axes.

After NMO, at one frequency and in one tile of time, the reflections are

    K (K + V)^-1 z,

where K is the covariance of nearly flat events and V is each trace's noise. Ground roll that is
flat along one line, at its apex, is steep across it, so it cannot pass for a reflection here.
"""

from functools import partial

import numpy as np

from rsfdenoise.estimation.reflections import Separation
from rsfdenoise.estimation.scales import LOUD, QUIETEST, SILENCE
from rsfdenoise.operators.fourier import fft, power
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.operators.solver import conjugate_gradients
from rsfdenoise.runtime.parallel import by_rows

_LIKELY_SLOPE = 0.06  # of the steepest
_APERTURES = 0.15  # cycles across the spread; a finer wavenumber cannot be told from zero
_VARIANCE_BLUR = (3.0, 1.5, 0.3, 0.25)  # shots, receivers, frequencies and tiles
_COHERENCE = 12.0  # neighbouring traces share their ground roll, so it stacks out this much less
_STEPS = 8  # of conjugate gradients
_SPACE, _FREQUENCY = (0, 1), 2  # axes
_PADDING = 4 / 3  # keeps one edge of the spread from predicting the other


def separate(cells: np.ndarray, live: np.ndarray, wavenumbers: np.ndarray) -> Separation:
    """Take the reflections out of (trace, frequency, tile), given in units of the background.

    The traces are the `live` ones of a grid. `wavenumbers` holds the steepest reflection's at
    each frequency, in cycles per trace.
    """
    data = np.zeros((*live.shape, *cells.shape[1:]), np.complex64)
    data[live] = cells
    mask = live[..., None, None].astype(np.float32)
    spectrum = _flat_spectrum(live.shape, wavenumbers)
    cover = blurred(mask, *_VARIANCE_BLUR[:2]) + SILENCE

    def variance_of(residual: np.ndarray) -> np.ndarray:
        level = by_rows(lambda x: blurred(power(x), 0, *_VARIANCE_BLUR[1:]), residual)
        return by_rows(lambda x, live: blurred(x, _VARIANCE_BLUR[0]) / live, level, cover, axis=1)

    # Outside the noise's band all traces count alike, which needs no iteration.
    residual = by_rows(partial(_unweighted_residual, mask), data, spectrum, axis=_FREQUENCY)
    loudness = by_rows(_loud_level, cells.swapaxes(0, 1))
    peak = int(loudness.argmax())
    band = np.s_[:, :, : peak + int(np.argmax(np.r_[loudness[peak:], 0] < LOUD)) + 1]
    noise = _COHERENCE * np.maximum(variance_of(residual[band]), 1)
    residual[band] = by_rows(
        partial(_weighted_residual, mask), data[band], spectrum[band], noise, axis=_FREQUENCY
    )
    variance = np.maximum(variance_of(residual), SILENCE)
    if live.all():  # then nothing need be copied
        return Separation(residual.reshape(cells.shape), variance.reshape(cells.shape))
    return Separation(residual[live], variance[live])


def _loud_level(cells: np.ndarray) -> np.ndarray:
    """The power that the loudest cells of each frequency, the first axis, exceed."""
    return quantile(power(cells).reshape(len(cells), -1).T, 1 - QUIETEST)


def _unweighted_residual(mask: np.ndarray, data: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
    return (data - _filtered(data, spectrum / (spectrum + 1))) * mask


def _weighted_residual(
    mask: np.ndarray, data: np.ndarray, spectrum: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    scale = mask / np.sqrt(noise + 1)  # a diagonal preconditioner
    weights = scale * conjugate_gradients(
        lambda x: scale * (_filtered(scale * x, spectrum) + noise * scale * x),
        scale * data,
        _SPACE,
        _STEPS,
    )
    return (data - _filtered(weights, spectrum)) * mask


def _flat_spectrum(shape: tuple[int, ...], wavenumbers: np.ndarray) -> np.ndarray:
    """K's power at (wavenumber, wavenumber, frequency, 1), on a padded grid; its mean is 1."""
    across, along = (np.fft.fftfreq(fft().next_fast_len(int(_PADDING * n))) for n in shape)
    width = _LIKELY_SLOPE * wavenumbers[:, None] + _APERTURES / max(shape)
    spectrum = (1 + (np.hypot(across[:, None], along)[..., None, None] / width) ** 2) ** -2
    return (spectrum / spectrum.mean(_SPACE)).astype(np.float32)


def _filtered(cells: np.ndarray, gains: np.ndarray) -> np.ndarray:
    spectra = fft().fft2(cells, gains.shape[:2], _SPACE)
    return fft().ifft2(gains * spectra, axes=_SPACE)[: len(cells), : cells.shape[1]]
