"""Spikes: a sample or two that no wave could have made."""

import numpy as np

from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import local_power

_WIDEST = 2  # samples
_AROUND = 24  # samples on either side, against which a spike is measured
_OWN = 8.0  # times their RMS amplitude; a wavelet sampled four times a period reaches 5
_NEIGHBOURS = 2  # traces on either side; a wave that is as sharp is on them too
_ALONE = 3.0  # times their peak amplitude nearby


def spikes(spread: Spread) -> np.ndarray:
    """What each spike adds to the line through the samples beside it."""
    traces, noise = spread.traces, np.zeros_like(spread.traces)
    smooth = running_median(np.ascontiguousarray(traces.T), _WIDEST).T
    sizes = np.abs(traces - smooth)
    found = sizes**2 > _OWN**2 * local_power(smooth, _AROUND)
    found &= sizes > np.sqrt(np.mean(traces**2, 1, keepdims=True))
    for trace in np.flatnonzero(found.any(1)).tolist():
        times = [t for t in np.flatnonzero(found[trace]).tolist() if _is_alone(traces, trace, t)]
        others = np.setdiff1d(np.arange(traces.shape[1]), times)
        noise[trace, times] = traces[trace, times] - np.interp(times, others, traces[trace, others])
    return noise


def _is_alone(traces: np.ndarray, trace: int, time: int) -> bool:
    """Whether its own trace and most of its neighbours are far quieter about that time."""
    first, start = max(trace - _NEIGHBOURS, 0), max(time - _AROUND, 0)
    near = np.abs(traces[first : trace + _NEIGHBOURS + 1, start : time + _AROUND + 1])
    own = np.sort(near[trace - first])[-1 - _WIDEST]
    beside = np.median(np.delete(near, trace - first, 0).max(1))
    return bool(abs(traces[trace, time]) > _ALONE * max(own, beside))
