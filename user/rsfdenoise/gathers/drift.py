"""The bias and slow drift of a recorder's channels, which would pass for low-frequency noise.

A seismic spectrum rises from zero frequency. Where it first falls, that part is drift.
"""

import numpy as np

_COSINES = 32  # half cycles in the record; anything quicker is no drift
_CHANCE = 4.0  # the factor by which the power spectrum of a few dozen traces is uneven
_FALL = 10.0  # the factor by which it must fall
_SLOWEST, _FAINT = 3, 0.001  # so many cosines must hold that share of a usual trace's energy
_LEAST_SAMPLES = 4 * _COSINES  # in a shorter record, those cosines reach the seismic band


def without_drift(traces: np.ndarray, recorded: np.ndarray) -> np.ndarray:
    """Of live (trace, time), which are zero where they were not `recorded`."""
    nt = traces.shape[1]
    if nt < _LEAST_SAMPLES:
        return traces
    angles = np.pi / nt * np.outer(np.arange(_COSINES), np.arange(nt) + 0.5)
    cosines = np.cos(angles.astype(np.float32)) * np.float32(np.sqrt(2 / nt))
    amplitudes = traces @ cosines.T
    energy = np.einsum("xt,xt->x", traces, traces) + 1e-30
    # The lowest tones of loud ground roll may fall too, and must not be taken for drift and kept.
    strong = np.median(np.sum(amplitudes[:, :_SLOWEST] ** 2, 1) / energy) > _FAINT
    if not (strong and _before_trough(amplitudes)):
        return traces
    # The bias goes first, since the edge of a mute would spread it over all frequencies.
    counts = np.maximum(recorded.sum(1, keepdims=True, dtype=np.float32), 1)
    centred = traces - traces.sum(1, keepdims=True) / counts
    centred *= recorded
    amplitudes = centred @ cosines[1:].T
    slow = _before_trough(amplitudes)
    centred -= amplitudes[:, :slow] @ cosines[1 : slow + 1]
    return np.multiply(centred, recorded, out=centred)


def _before_trough(amplitudes: np.ndarray) -> int:
    """Of (trace, cosine), for how many cosines a usual trace's power falls; 0 if it hardly does."""
    level = np.exp(np.log(amplitudes**2 + np.float32(1e-30)).mean(0))
    risen = np.append(level > _CHANCE * np.minimum.accumulate(level), True)
    trough = int(level[: risen.argmax()].argmin())
    return trough if level[0] > _FALL * level[trough] else 0
