"""Algorithm 1 of de Souza and Porsani, on power spectra.

Every step convolves with a zero-phase filter that depends on the autocorrelation alone. So the
recursion needs no traces: it takes power spectra (frequency, series) and gives back gains.
"""

import numpy as np

from rsfdenoise.runtime.compiled import kernel

_SQUARINGS = 11  # the first eigenvector comes from the matrix to the power 2^11
_SETTLED = 0.999  # or from a lower power, if that is so nearly of rank 1


def remainder_gain(
    power: np.ndarray, angles: np.ndarray, recursions: int, iterations: int
) -> np.ndarray:
    """The share of each frequency left after the strongest band is removed `recursions` times.

    `angles` are the frequencies in radians per sample; `power` counts both their signs.
    """
    cosines = np.cos(np.outer(np.arange(iterations + 1), angles)).astype(np.float32)
    left = np.ones(power.shape, np.float32)
    response = np.empty_like(left)
    for _ in range(recursions):
        remaining = power * left**2
        remaining /= remaining.sum(0) + np.float32(1e-30)
        strongest = np.ones_like(left)
        for order in range(2, iterations + 2):
            taps = _eigenfilter(cosines[:order] @ remaining, _SQUARINGS)
            np.matmul(cosines[:order].T, taps, out=response)
            _apply(response.reshape(-1), strongest.reshape(-1), remaining.reshape(-1))
        left *= np.maximum(1 - strongest, np.float32(1e-6))
        np.maximum(left, np.float32(1e-8), out=left)
    return left


@kernel
def _apply(response: np.ndarray, gain: np.ndarray, power: np.ndarray) -> None:
    # The floors keep denormal numbers, which are slow, out of the arithmetic.
    for i in range(len(response)):
        gain[i] = max(gain[i] * response[i], np.float32(1e-20))
        power[i] = max(power[i] * response[i] * response[i], np.float32(1e-24))


@kernel
def _eigenfilter(lags: np.ndarray, squarings: int) -> np.ndarray:
    """The cosine series of eq. 3 for the first eigenvector of each Toeplitz matrix.

    That vector is symmetric or antisymmetric, and each kind is a problem of half the size.
    Repeated squaring turns a matrix into v v^T, whose diagonal sums are v's autocorrelation.
    """
    order, batch = lags.shape
    taps = np.zeros((2, order, batch), np.float32)
    values = np.zeros((2, batch), np.float32)
    for kind in range(2):
        sign, size = np.float32(1 - 2 * kind), (order + 1 - kind) // 2
        weights = np.ones(size, np.float32)
        if 2 * size > order:
            weights[-1] = np.sqrt(0.5)
        matrix = np.empty((size, size, batch), np.float32)
        for i in range(size):
            for j in range(size):
                weight, near, far = weights[i] * weights[j], abs(i - j), order - 1 - i - j
                for b in range(batch):
                    matrix[i, j, b] = weight * (lags[near, b] + sign * lags[far, b]) / lags[0, b]
            for b in range(batch):
                matrix[i, i, b] += np.float32(1e-6)
        matrix = _projector(matrix, squarings)
        for i in range(size):
            for j in range(size):
                weight, near, far = weights[i] * weights[j], abs(i - j), order - 1 - i - j
                for b in range(batch):
                    taps[kind, near, b] += weight * matrix[i, j, b]
                for b in range(batch):
                    taps[kind, far, b] += sign * weight * matrix[i, j, b]
        for lag in range(order):
            for b in range(batch):
                values[kind, b] += taps[kind, lag, b] * lags[lag, b]
    out = np.empty((order, batch), np.float32)
    for lag in range(order):
        for b in range(batch):
            chosen = taps[0, lag, b] if values[0, b] >= values[1, b] else taps[1, lag, b]
            out[lag, b] = chosen / np.float32(order)
    return out


@kernel
def _projector(matrix: np.ndarray, squarings: int) -> np.ndarray:
    """A high power of each matrix, scaled to a trace of 1."""
    size, _, batch = matrix.shape
    square = np.empty_like(matrix)
    scale, total = np.empty(batch, np.float32), np.empty(batch, np.float32)
    for _ in range(squarings):
        scale[:] = 1e-30
        for i in range(size):
            for k in range(size):
                for b in range(batch):
                    scale[b] += matrix[i, k, b] * matrix[i, k, b]
        settled = 0
        total[:] = 0
        for i in range(size):
            for b in range(batch):
                total[b] += matrix[i, i, b]
        for b in range(batch):
            settled += scale[b] > np.float32(_SETTLED) * total[b] * total[b]
            scale[b] = np.float32(1) / scale[b]
        for i in range(size):
            for j in range(i + 1):
                total[:] = 0
                for k in range(size):
                    for b in range(batch):
                        total[b] += matrix[i, k, b] * matrix[j, k, b]
                for b in range(batch):
                    square[i, j, b] = total[b] * scale[b] + np.float32(1e-12)
                for b in range(batch):
                    square[j, i, b] = square[i, j, b]
        matrix, square = square, matrix
        if settled == batch:
            break
    return matrix
