"""Static shifts in the time domain, which are quicker than a pair of Fourier transforms."""

import numpy as np

from rsfdenoise.runtime.compiled import kernel

_REACH = 6  # samples of a windowed sinc, which is then true up to two thirds of Nyquist


def shifted(traces: np.ndarray, starts: np.ndarray, count: int) -> np.ndarray:
    """`count` samples of each trace from its start on, which may lie between samples or outside."""
    whole = np.floor(starts)
    firsts, out = whole.astype(np.int64), np.zeros((len(traces), count), np.float32)
    traces = np.ascontiguousarray(traces, np.float32)
    if (starts == whole).all():
        _copy(traces, firsts, out)
    else:
        places = (np.arange(1 - _REACH, _REACH + 1) - (starts - whole)[:, None]).astype(np.float32)
        taps = np.sinc(places) * np.cos(places * np.float32(np.pi / (2 * _REACH + 1))) ** 2
        _interpolate(traces, firsts, taps, out)
    return out


@kernel
def _copy(traces: np.ndarray, firsts: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(traces)):
        for i in range(max(0, -firsts[k]), min(out.shape[1], traces.shape[1] - firsts[k])):
            out[k, np.uint64(i)] = traces[k, np.uint64(firsts[k] + i)]


@kernel
def _interpolate(traces: np.ndarray, firsts: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    nt = traces.shape[1]
    padded = np.zeros(nt + 4 * _REACH, np.float32)
    for k in range(len(traces)):
        for i in range(nt):
            padded[np.uint64(2 * _REACH + i)] = traces[k, i]
        first = firsts[k] + _REACH + 1  # of the taps, in the padded trace
        low, high = max(0, -first), min(out.shape[1], nt + 2 * _REACH - first)
        if low < high:
            source, target, weights = padded[low + first :], out[k, low:high], taps[k]
            for i in range(len(target)):
                total = np.float32(0)
                for tap in range(2 * _REACH):
                    total += weights[tap] * source[np.uint64(i + tap)]
                target[i] = total
