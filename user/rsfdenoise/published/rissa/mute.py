"""The frequency-guided mute: RI-SSA components are zeroed where they are slow inside the cone."""

import numpy as np

from rsfdenoise.operators.fourier import power, rfft
from rsfdenoise.operators.smoothing import triangle
from rsfdenoise.published.rissa.aif import local_frequency
from rsfdenoise.published.rissa.decomposition import BATCH, components
from rsfdenoise.runtime import parallel

_AIF_WINDOW = 0.1  # seconds
_SMOOTHING = 1.5  # hertz
_LEAST_LEVEL = 0.25  # of the level outside; the cone is late and quiet, but no more so than this


def cut_off(traces: np.ndarray, cone: np.ndarray, dt: float) -> float:
    """Where, above its peak, the spectrum inside the cone falls to twice that outside.

    Both are scaled to agree at the higher frequencies. 0 if the cone shows no such excess.
    """
    frequencies = np.fft.rfftfreq(traces.shape[-1], dt)
    inside, outside = (
        triangle(power(rfft(traces * mask)).sum(0), _SMOOTHING * traces.shape[-1] * dt) + 1e-20
        for mask in (cone, 1 - cone)
    )
    peak = int(np.argmax(inside))
    share = (cone**2).sum() / (((1 - cone) ** 2).sum() + 1e-20)
    upper = slice(int(np.searchsorted(np.cumsum(outside), outside.sum() / 2)), None)
    level = max(inside[upper].sum() / outside[upper].sum(), _LEAST_LEVEL * share)
    quiet = np.flatnonzero(inside[peak:] < 2 * level * outside[peak:])
    return float(frequencies[peak + quiet[0]]) if quiet.size and quiet[0] else 0.0


def slow_part(
    traces: np.ndarray, cone: np.ndarray, dt: float, fcut: float, counts: tuple[int, int, int]
) -> np.ndarray:
    """What the mute removes from (trace, time); `counts` are RI-SSA's K, J and N."""

    def mute_batch(chosen: np.ndarray) -> np.ndarray:
        parts = components(traces[chosen], *counts)
        return (parts * (local_frequency(parts, dt, _AIF_WINDOW) < fcut)).sum(0) * cone[chosen]

    removed = np.zeros_like(traces)
    touched = np.flatnonzero((traces * cone).any(1))
    if fcut and touched.size:
        batches = np.split(touched, range(BATCH, touched.size, BATCH))
        removed[touched] = np.concatenate(
            list(parallel.spread(mute_batch, batches, samples=traces.size))
        )
    return removed
