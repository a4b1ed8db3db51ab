"""Sums along straight lines, to the nearest sample."""

import numpy as np

from rsfdenoise.runtime.compiled import kernel


def slant_sums(values: np.ndarray, starts: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Of (trace, time) at each start plus each (trial, trace) lag, as (start, trial).

    Both are in samples, and are rounded apart. Zero counts outside a trace.
    """
    starts, lags = (np.rint(x).astype(np.int64) for x in (starts, lags))
    sums = np.zeros((len(lags), len(starts)), np.float32)
    _add(np.ascontiguousarray(values, np.float32), starts, lags, sums)
    return sums.T


@kernel
def _add(values: np.ndarray, starts: np.ndarray, lags: np.ndarray, sums: np.ndarray) -> None:
    nt = np.uint64(values.shape[1])
    for trial in range(len(lags)):
        for k in range(len(values)):
            for i in range(len(starts)):
                place = np.uint64(starts[i] + lags[trial, k])  # a negative one wraps past the end
                if place < nt:
                    sums[trial, i] += values[k, place]
