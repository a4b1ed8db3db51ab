"""A fan in f-k."""

import numpy as np

from rsfdenoise.operators.fourier import fast_length, fft

TAPER = 0.3  # velocities this share above the edge pass in full
_PADDING = (3, 2)  # in space and time; the filter rings far across the traces


def faster_than(
    velocity: float, traces: np.ndarray, dt: float, position: np.ndarray, taper: float = TAPER
) -> np.ndarray:
    """The part of (trace, time) with a higher apparent velocity, taken as evenly spaced."""
    count, nt = traces.shape
    if count < 3 or not np.ptp(position):
        return traces
    order = np.argsort(position, kind="stable")
    steps = np.diff(position[order])
    spacing = np.median(steps) or steps.mean()
    padded = fft().next_fast_len(_PADDING[0] * count), fast_length(_PADDING[1] * nt)
    wavenumbers = np.abs(np.fft.fftfreq(padded[0], spacing))[:, None]
    speed = np.fft.rfftfreq(padded[1], dt) / np.maximum(wavenumbers, 1e-12 / spacing)
    passed = np.clip((speed / velocity - 1) / taper, 0, 1).astype(np.float32)
    filtered = fft().irfft2(fft().rfft2(traces[order], padded) * passed, padded)
    return filtered[np.argsort(order), :nt]
