"""Dead traces, predicted from the live ones.

At each frequency and in each tile of time, the prediction is the Wiener estimate

    x = K (L K L + e I)^-1 d,

where L picks the live traces and K is the covariance of a wavenumber spectrum. That spectrum is
measured on the last estimate, so the dips that are there sharpen from turn to turn.
"""

import numpy as np

from rsfdenoise.operators.fourier import fft, power
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.operators.solver import conjugate_gradients
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import sine_taper

FEW_DEAD = 0.1  # of the traces; so few are filled well with half the effort
_EFFORT, _HALF_EFFORT = (4, 8), (3, 5)  # turns, and steps of conjugate gradients in each
_INCOHERENT = 0.08  # e: the share of a trace's power that no neighbour predicts
_WAVENUMBER_BLUR = 0.6  # in cycles across the tile
_BLUR = (0.7, 0.8)  # frequencies and tiles
_TAPER_EXPONENT = 0.75  # of a sine; flatter, so that the traces at the edges are seen too


def with_dead_traces_filled(traces: np.ndarray, live: np.ndarray, frame: Spectrogram) -> np.ndarray:
    """`traces` is (*space, time), near unit scale."""
    if live.all() or not live.any():
        return traces
    space, inside = tuple(range(live.ndim)), tuple(map(slice, live.shape))
    # Padding keeps one edge from predicting the other; on many axes it costs too much.
    stretch = 1 + 1 / live.ndim**2
    padded = [1 if n == 1 else fft().next_fast_len(round(stretch * n)) for n in live.shape]
    bells = np.ix_(*(sine_taper(n) ** _TAPER_EXPONENT for n in live.shape))
    taper = np.prod(np.broadcast_arrays(*bells), 0, np.float32)[..., None, None]
    blur = (*[_WAVENUMBER_BLUR * stretch] * live.ndim, *_BLUR)
    mask, known = live[..., None, None], frame.forward(traces)
    turns, steps = _HALF_EFFORT if live.mean() >= 1 - FEW_DEAD else _EFFORT
    cells = known
    for turn in range(turns):
        spectrum = power(fft().fftn(cells * taper, padded, space))
        spectrum = blurred(spectrum, *blur, periodic=live.ndim)
        spectrum = _of_unit_mean(spectrum, space)
        if not turn:  # the gaps have smeared it
            spectrum = _of_unit_mean(spectrum**2, space)

        def covariance(x: np.ndarray, spectrum: np.ndarray = spectrum) -> np.ndarray:
            return fft().ifftn(spectrum * fft().fftn(x, padded, space), axes=space)[inside]

        weights = conjugate_gradients(
            lambda x: mask * covariance(x) + _INCOHERENT * x, known, space, steps
        )
        cells = np.where(mask, known, covariance(weights))
    return np.where(live[..., None], traces, frame.inverse(cells))


def _of_unit_mean(spectrum: np.ndarray, space: tuple[int, ...]) -> np.ndarray:
    return spectrum / (spectrum.mean(space, keepdims=True) + np.float32(1e-30))
