"""Band-limited reading of traces between their samples."""

from functools import cache

import numpy as np

from rsfdenoise.runtime.compiled import kernel

TAPS = 8
PHASES = 512  # positions are rounded to this fraction of a sample
_BEFORE = TAPS // 2 - 1  # taps before the sample at or below the point
_PASSBAND = 0.6  # of Nyquist; seismic data hold little above it


@cache
def sinc_table() -> np.ndarray:
    """Row p holds the least-squares weights for the point p / PHASES past a sample."""
    taps = np.arange(TAPS) - _BEFORE
    wanted = np.sinc(_PASSBAND * (taps[:, None] - np.arange(PHASES) / PHASES))
    weights = np.linalg.solve(np.sinc(_PASSBAND * (taps[:, None] - taps)), wanted)
    return np.ascontiguousarray((weights / weights.sum(0)).T, np.float32)


def sample(traces: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Each trace's values at its own `positions`, in samples; zero outside the trace."""
    nt = traces.shape[-1]
    padded = np.zeros((traces.size // nt, nt + 2 * TAPS), np.float32)
    padded[:, TAPS:-TAPS] = traces.reshape(-1, nt)
    places = np.ascontiguousarray(positions).reshape(len(padded), -1)
    out = np.empty(places.shape, np.float32)
    _sample(padded, places, sinc_table(), out)
    return out.reshape(positions.shape)


@kernel
def _sample(padded: np.ndarray, positions: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    places, last = np.empty(out.shape[1], np.uint32), padded.shape[1] - TAPS
    for k in range(len(out)):
        for i in range(len(places)):  # fixed-point places in the padded trace; this vectorises
            places[i] = np.int32(
                min(max(positions[k, i] + (TAPS - _BEFORE), 0), last) * PHASES + 0.5
            )
        for i in range(len(places)):
            first, phase = places[i] // np.uint32(PHASES), places[i] % np.uint32(PHASES)
            total = np.float32(0)
            for tap in range(TAPS):
                total += table[phase, tap] * padded[k, first + np.uint32(tap)]
            out[k, i] = total
