"""The papers' algorithms, written as printed and with no thought for speed: the oracles."""

import itertools

import numpy as np
import scipy.linalg
import scipy.signal


def trajectory_indices(shape, letters):
    """For each element of the matrix, the flat index of the trace that stands there."""
    rows, columns = [], []
    eigen = [axis for axis, letter in enumerate(letters) if letter == "E"]
    for axis, n in enumerate(shape):
        height = n // 2 + 1 if letters[axis] == "C" else 1 if axis == eigen[-1] else n
        rows.append(range(height))
        columns.append(range(n - height + 1))
    rows, columns = (np.array(list(itertools.product(*part))) for part in (rows, columns))
    return np.ravel_multi_index(tuple((rows[:, None] + columns).transpose(2, 0, 1)), shape)


def reduce_slice(values, letters, rank, damp=None):
    index = trajectory_indices(values.shape, letters)
    u, s, vh = np.linalg.svd(values.ravel()[index], full_matrices=False)
    kept = s[:rank] * (1 - (s[rank] / s[:rank]) ** damp) if damp else s[:rank]
    total = np.zeros(values.size, complex)
    np.add.at(total, index, (u[:, :rank] * kept) @ vh[:rank])
    return (total / np.bincount(index.ravel())).reshape(values.shape)


def rank_reduce(data, letters, rank):
    """`letters` in NumPy's order of axes."""
    slices = np.moveaxis(np.fft.rfft(data), -1, 0)
    reduced = [reduce_slice(values, letters, rank) for values in slices]
    return np.fft.irfft(np.stack(reduced, -1), data.shape[-1])


def recursion_remainder(trace, nrec, niter):
    """The two inner loops of Algorithm 1, on a trace that is periodic in its padded length."""
    left = trace.copy()
    for _ in range(nrec):
        strongest = left.copy()
        for order in range(2, niter + 2):
            wrapped = np.r_[strongest, strongest[: order - 1]]
            lags = np.correlate(wrapped, strongest, "valid")
            vector = np.linalg.eigh(scipy.linalg.toeplitz(lags))[1][:, -1]
            taps = np.correlate(vector, vector, "full") / order
            strongest = np.convolve(np.pad(strongest, order - 1, "wrap"), taps, "valid")
        left -= strongest
    return left


def rissa(trace, ncomp, nrec, niter, length):
    rest, parts = np.pad(trace, (0, length - trace.size)), []
    for k in range(1, ncomp + 1):
        parts.append(recursion_remainder(rest, nrec, min(k, niter)))
        rest = rest - parts[-1]
    return np.array([*parts, rest])[:, : trace.size]


def rimssa(traces, nrec, niter, length):
    """Algorithm 2 on (trace, time)."""
    interlaced = np.pad(traces.T.ravel(), (0, length - traces.size))
    coherent = interlaced - recursion_remainder(interlaced, nrec, niter)
    return coherent[: traces.size].reshape(-1, len(traces)).T


def average_frequency(trace, dt, reach):
    z = scipy.signal.hilbert(trace)
    out = np.zeros(trace.size)
    for n in range(reach + 1, trace.size - reach):
        now, before = z[n - reach : n + reach + 1], z[n - reach - 1 : n + reach]
        c = 2 * np.sum(now * before.conj()) / np.sum(abs(now) ** 2 + abs(before) ** 2)
        out[n] = np.log(1 + c).imag / (np.pi * dt)
    return out


def seislet(gather, slope):
    """Eqs. 6 and 7 for a whole-number `slope` in samples per trace; details, finest first."""

    def moved(trace, lag):
        shifted = np.roll(trace, lag)
        shifted[slice(0, lag) if lag >= 0 else slice(lag, None)] = 0
        return shifted

    coarse, details, lag = list(gather), [], slope
    while len(coarse) > 1:
        even, odd = coarse[::2], coarse[1::2]
        for i in range(len(odd)):
            guesses = [moved(even[i], lag), *(moved(e, -lag) for e in even[i + 1 : i + 2])]
            odd[i] = odd[i] - np.mean(guesses, axis=0)
        for i in range(len(even)):
            even[i] = even[i] + sum(moved(o, lag) for o in odd[max(i - 1, 0) : i]) / 4
            even[i] = even[i] + sum(moved(o, -lag) for o in odd[i : i + 1]) / 4
        details.append(np.array(odd))
        coarse, lag = even, 2 * lag
    return [*details, np.array(coarse)]


def two_stage_estimate(x, f, h, variances):
    """Eq. B-9."""
    inverse = np.diag(1 / variances)
    c_r, c_g, c_rg = f.conj() @ inverse @ f, h.conj() @ inverse @ h, f.conj() @ inverse @ h
    subtract = np.eye(len(x)) - np.outer(h, h.conj()) @ inverse / c_g
    return f.conj() @ inverse @ subtract @ x / (c_r - abs(c_rg) ** 2 / c_g)
