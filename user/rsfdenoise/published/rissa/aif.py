"""Average instantaneous frequency from Burg's first reflection coefficient (eq. 8)."""

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.gathers.gather import Gather, require_positive, times_in_seconds
from rsfdenoise.operators.fourier import fast_length, irfft, power, rfft
from rsfdenoise.operators.smoothing import box


@times_in_seconds
def average_frequency(data: ArrayLike, dt: float, *, window: float = 0.1) -> np.ndarray:
    """Measure the average instantaneous frequency along each trace.

    Args:
        data: Traces, time last.
        dt: Sample interval in seconds.
        window: Length of the sliding window in seconds.

    Returns:
        The frequency in hertz, in the shape of `data`; zero where a trace is muted.

    Examples:
        >>> import rsfdenoise as rd
        >>> import numpy as np
        >>> trace = np.cos(2 * np.pi * 30 * 0.002 * np.arange(500))
        >>> round(float(rd.average_frequency(trace, 0.002)[250]))
        30
    """
    require_positive(dt=dt, window=window)
    gather = Gather.of(data)
    frequency = local_frequency(gather.samples, dt, window)
    return np.where(gather.muted, np.float32(0), frequency)


def local_frequency(traces: np.ndarray, dt: float, window: float) -> np.ndarray:
    nt = traces.shape[-1]
    if nt < 2:
        return np.zeros_like(traces)
    length = fast_length(nt)
    quadrature = irfft(rfft(traces, length) * np.complex64(-1j), length)[..., :nt]
    analytic = traces + np.complex64(1j) * quadrature
    # 1 + c has the phase of sum(|z[n]|^2 + |z[n-1]|^2 + 2 z[n] conj(z[n-1])).
    energy = power(analytic)
    terms = 2 * analytic[..., 1:] * analytic[..., :-1].conj() + energy[..., 1:] + energy[..., :-1]
    reach = min(nt, round(window / dt / 2))
    angle = np.arctan2(box(terms.imag, reach), box(terms.real, reach))
    return np.concatenate([angle[..., :1], angle], axis=-1) / np.float32(np.pi * dt)
