"""The f-k fan filter that the papers compare with."""

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.gathers.gather import Gather, require_positive
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import fast_length, fft

_PADDING = (3, 2)  # in space and time; the filter rings far across the traces


def fan_filter(
    data: ArrayLike, dt: float, offset: ArrayLike, *, vmax: float, taper: float = 0.3
) -> np.ndarray:
    """Reject every apparent velocity below `vmax`, and return the signal.

    Args:
        data: A gather, (trace, time).
        dt: Sample interval in seconds.
        offset: Signed offsets. Traces are sorted by them and taken to be evenly spaced.
        vmax: The fastest velocity that is rejected in full.
        taper: Velocities this share above `vmax` pass in full.
    """
    gather = Gather.of(data, 2)
    geometry = Geometry.of(gather.samples.shape, dt, offset, 0.0)
    geometry.check_velocities(vmax, vmax)
    require_positive(taper=taper)
    count, nt = gather.samples.shape
    if count < 3 or not np.ptp(geometry.offset):
        return gather.restored(gather.samples)
    order = np.argsort(geometry.offset, kind="stable")
    steps = np.diff(geometry.offset[order])
    spacing = np.median(steps) or steps.mean()
    padded = fft().next_fast_len(_PADDING[0] * count), fast_length(_PADDING[1] * nt)
    wavenumbers = np.abs(np.fft.fftfreq(padded[0], spacing))[:, None]
    speed = np.fft.rfftfreq(padded[1], dt) / np.maximum(wavenumbers, 1e-12 / spacing)
    passed = np.clip((speed / vmax - 1) / taper, 0, 1).astype(np.float32)
    filtered = fft().irfft2(fft().rfft2(gather.samples[order], padded) * passed, padded)
    return gather.restored(filtered[np.argsort(order), :nt])
