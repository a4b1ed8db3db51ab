"""Spikes: a sample or two that no wave could have made."""

import numpy as np

from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.smoothing import local_power
from rsfdenoise.runtime.compiled import kernel

_WIDEST = 2  # samples
_AROUND = 24  # samples on either side, against which a spike is measured
_OWN = 8.0  # times their RMS amplitude; a wavelet sampled four times a period reaches 5
_NEIGHBOURS = 2  # traces on either side; a wave that is as sharp is on them too, even if it is slow
_ALONE = 3.0  # times their peak amplitude nearby


def spikes(spread: Spread) -> np.ndarray:
    """What each spike adds to the line through the samples beside it."""
    traces, noise = spread.traces, np.zeros_like(spread.traces)
    rms = np.sqrt(np.einsum("xt,xt->x", traces, traces) / traces.shape[1])
    found = _isolated_peaks(traces, rms)
    for trace in np.flatnonzero(found.any(1)).tolist():
        samples = traces[trace]
        # The peak of a sharp wavelet has its side lobes beside it, and a spike has none.
        around = local_power(samples * ~found[trace], _AROUND)
        spiky = found[trace] & (samples**2 > _OWN**2 * around)
        times, others = np.flatnonzero(spiky), np.flatnonzero(~spiky)
        noise[trace, times] = samples[times] - np.interp(times, others, samples[others])
    return noise


@kernel
def _isolated_peaks(traces: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """Samples above their trace's floor, where it and most of its neighbours are far quieter."""
    count, nt = traces.shape
    found = np.zeros((count, nt), np.bool_)
    for k in range(count):
        for t in range(nt):
            if abs(traces[k, t]) <= floors[k]:
                continue
            bar, start, end = abs(traces[k, t]) / _ALONE, max(t - _AROUND, 0), t + _AROUND + 1
            if _count_above(traces[k, start:end], bar) <= _WIDEST:
                first, last = max(k - _NEIGHBOURS, 0), min(k + _NEIGHBOURS, count - 1)
                loud = 0
                for other in range(first, last + 1):
                    loud += other != k and _count_above(traces[other, start:end], bar) > 0
                found[k, t] = 2 * loud < last - first
    return found


@kernel
def _count_above(samples: np.ndarray, bar: float) -> int:
    total = 0
    for i in range(len(samples)):
        total += abs(samples[i]) >= bar
    return total
