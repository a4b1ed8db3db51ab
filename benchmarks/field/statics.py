"""Surface-consistent residual statics by stack power."""

import numpy as np

_REACH = 0.016  # seconds in one step; half a period, so that no cycle is skipped
_SWEEPS = 8  # over the shots and receivers; the stack's power has settled by then
_OVERSAMPLING = 4  # of the correlations, for shifts of less than a sample


def residual_statics(
    flat: np.ndarray, shot: np.ndarray, receiver: np.ndarray, cmp: np.ndarray, dt: float
) -> np.ndarray:
    """The samples by which each trace of (trace, time) is late after NMO."""
    length = _OVERSAMPLING * flat.shape[1]
    spectra = np.fft.rfft(flat / np.linalg.norm(flat, axis=1, keepdims=True).clip(1e-30))
    frequencies = np.fft.rfftfreq(flat.shape[1])
    reach = round(_OVERSAMPLING * _REACH / dt)
    lags, delays = np.arange(-reach, reach + 1), np.zeros(len(flat))
    stack = np.zeros((cmp.max() + 1, len(frequencies)), complex)
    np.add.at(stack, cmp, spectra)
    stations = [key == value for key in (shot, receiver) for value in np.unique(key)]
    for own in _SWEEPS * stations:
        # A station is compared with the stack of the others, or it would match itself.
        np.subtract.at(stack, cmp[own], spectra[own])
        correlation = np.fft.irfft(np.sum(spectra[own] * stack[cmp[own]].conj(), 0), length)[lags]
        delay = lags[correlation.argmax()] / _OVERSAMPLING if correlation.max() > 0 else 0.0
        spectra[own] *= np.exp(2j * np.pi * frequencies * delay)
        delays[own] += delay
        np.add.at(stack, cmp[own], spectra[own])
    return delays
