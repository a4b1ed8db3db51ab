"""Dead traces, predicted from the live ones.

At each frequency and in each tile of time, the prediction is the Wiener estimate

    x = K (L K L + e I)^-1 d,

where L picks the live traces and K is the covariance of a wavenumber spectrum. That spectrum is
measured on the last estimate, so the dips that are there sharpen at each iteration.
"""

import numpy as np

from rsfdenoise.estimation.reweighting import NITER
from rsfdenoise.estimation.scales import CELL_BLUR
from rsfdenoise.operators.fourier import fft, power
from rsfdenoise.operators.smoothing import TINY, blurred
from rsfdenoise.operators.solver import conjugate_gradients
from rsfdenoise.operators.tiles import sine_taper

_NUGGET = 0.08  # e: the share of a trace's power that no neighbour predicts


def with_dead_traces_filled(known: np.ndarray, live: np.ndarray) -> np.ndarray:
    """`known` holds the cells of a spectrogram, (*space, frequency, time)."""
    if live.all() or not live.any():
        return known
    space, inside = tuple(range(live.ndim)), tuple(map(slice, live.shape))
    # Padding keeps one edge from predicting the other; on many axes it costs too much.
    stretch = 1 + 1 / live.ndim**2
    padded = [1 if n == 1 else fft().next_fast_len(round(stretch * n)) for n in live.shape]
    bells = np.ix_(*(np.sqrt(sine_taper(n)) for n in live.shape))
    taper = np.prod(np.broadcast_arrays(*bells), 0, np.float32)[..., None, None]
    blur = (*[CELL_BLUR[2] * stretch] * live.ndim, CELL_BLUR[2], CELL_BLUR[2])
    # The solver works with squares, which float32 holds only near unit scale.
    scale = np.abs(known).max() + TINY
    mask, target = live[..., None, None], np.divide(known, scale, order="C")
    cells = target
    for iteration in range(NITER):
        spectrum = power(fft().fftn(cells * taper, padded, space))
        spectrum = _of_unit_mean(blurred(spectrum, *blur, periodic=live.ndim), space)
        if not iteration:  # the gaps have smeared it
            spectrum = _of_unit_mean(spectrum**2, space)

        def covariance(x: np.ndarray, spectrum: np.ndarray = spectrum) -> np.ndarray:
            return fft().ifftn(spectrum * fft().fftn(x, padded, space), axes=space)[inside]

        weights = conjugate_gradients(
            lambda x: mask * covariance(x) + _NUGGET * x, target, space, NITER + 1
        )
        cells = np.where(mask, target, covariance(weights))
    return np.where(mask, known, cells * scale)


def _of_unit_mean(spectrum: np.ndarray, space: tuple[int, ...]) -> np.ndarray:
    return spectrum / (spectrum.mean(space, keepdims=True) + TINY)
