"""Many small Hermitian systems at once, inverted by the sweep operator (Goodnight 1979).

With the diagonal of A scaled to 1, a sweep on pivot p is one update of rank 1,

    A <- A - w w^H,    w = (A e_p - e_p) / sqrt(A[p, p]),

and after a sweep on every pivot the inverse is 2 I - A. Complex arrays here have their real and
imaginary parts on a first axis of length 2, and the systems on the last.
"""

import numpy as np

from rsfdenoise.operators.lanes import aligned_zeros, in_lanes, out_of_lanes
from rsfdenoise.runtime.compiled import kernel

_LANES = 64  # systems in a block; their matrices stay in the processor's cache
_PIVOTS = 2  # swept in one pass over the matrix, which is bound by memory
_LEAST_PIVOT = 1e-7  # below this lies rounding error


def whiten(
    correlation: np.ndarray, lags: np.ndarray, variances: np.ndarray, data: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For R[j, k] = correlation[lags[j, k]] (j >= k) plus `variances` on the diagonal, return
    R^-1 data, the diagonal of R^-1, and the sums of R^-1 over the pairs at each lag.

    Lag 0 is that of the diagonal. A pair off the diagonal counts twice, so that trace(R^-1 C) is
    the real dot product of those sums with the lags of any such C.
    """
    size, count = variances.shape
    scales = in_lanes((1 / np.sqrt(correlation[0, 0] + variances)).astype(np.float32), _LANES)
    correlation, data = (
        in_lanes(x.swapaxes(0, 1), _LANES).reshape(len(scales), -1, 2 * _LANES)
        for x in (correlation, data)
    )
    solved, diagonal, sums = (aligned_zeros(x.shape) for x in (data, scales, correlation))
    matrix = aligned_zeros((size * (size + 1) // 2, 2 * _LANES))
    columns = aligned_zeros((size, _PIVOTS * 2 * _LANES))
    _whiten(correlation, lags, scales, data, matrix, columns, solved, diagonal, sums)
    solved, sums = (
        out_of_lanes(x.reshape(len(x), -1, 2, _LANES).swapaxes(1, 2), count) for x in (solved, sums)
    )
    return solved, out_of_lanes(diagonal, count), sums


@kernel
def _whiten(
    correlation: np.ndarray,
    lags: np.ndarray,
    scales: np.ndarray,
    data: np.ndarray,
    matrix: np.ndarray,
    columns: np.ndarray,
    solved: np.ndarray,
    diagonal: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Rows hold real parts, then imaginary; those of `matrix` are its lower triangle's entries."""
    column = np.empty((len(columns), 2 * _LANES), np.float32)
    for block in range(len(scales)):
        _fill(correlation[block], lags, scales[block], matrix)
        for first in range(0, len(columns), _PIVOTS):
            _pivot_columns(matrix, first, column, columns)
            _sweep(columns, matrix)
        _unscale(scales[block], matrix, diagonal[block])
        _apply(matrix, lags, data[block], solved[block], sums[block])


@kernel
def _fill(
    correlation: np.ndarray, lags: np.ndarray, scales: np.ndarray, matrix: np.ndarray
) -> None:
    for j in range(len(scales)):
        row = j * (j + 1) // 2
        for k in range(j):
            lag = lags[j, k]
            for lane in range(_LANES):
                scale = scales[j, lane] * scales[k, lane]
                matrix[row + k, lane] = correlation[lag, lane] * scale
                matrix[row + k, _LANES + lane] = correlation[lag, _LANES + lane] * scale
        for lane in range(_LANES):
            matrix[row + j, lane], matrix[row + j, _LANES + lane] = 1, 0


@kernel
def _pivot_columns(matrix: np.ndarray, first: int, column: np.ndarray, columns: np.ndarray) -> None:
    """The vectors w of the pivots from `first` on, each as if the ones before had been swept."""
    size = len(columns)
    root = np.empty(_LANES, np.float32)
    for index in range(_PIVOTS):
        pivot = first + index
        if pivot >= size:
            columns[:, 2 * index * _LANES :] = 0
            return
        for j in range(size):
            entry = max(j, pivot) * (max(j, pivot) + 1) // 2 + min(j, pivot)
            sign = np.float32(1 if j >= pivot else -1)
            for lane in range(_LANES):
                column[j, lane] = matrix[entry, lane]
                column[j, _LANES + lane] = sign * matrix[entry, _LANES + lane]
            for earlier in range(index):
                for lane in range(_LANES):
                    at = np.uint32(2 * earlier * _LANES + lane)
                    a, b = columns[j, at], columns[j, at + _LANES]
                    c, d = columns[pivot, at], columns[pivot, at + _LANES]
                    column[j, lane] -= a * c + b * d
                    column[j, _LANES + lane] -= b * c - a * d
        for lane in range(_LANES):
            root[lane] = np.float32(1) / np.sqrt(max(column[pivot, lane], np.float32(_LEAST_PIVOT)))
            column[pivot, lane] -= np.float32(1)
            column[pivot, _LANES + lane] = 0
        for j in range(size):
            for lane in range(_LANES):
                at = np.uint32(2 * index * _LANES + lane)
                columns[j, at] = column[j, lane] * root[lane]
                columns[j, at + _LANES] = column[j, _LANES + lane] * root[lane]


@kernel
def _sweep(columns: np.ndarray, matrix: np.ndarray) -> None:
    for j in range(len(columns)):
        row = j * (j + 1) // 2
        for k in range(j + 1):
            for lane in range(_LANES):
                x, y = matrix[row + k, lane], matrix[row + k, _LANES + lane]
                for index in range(_PIVOTS):
                    at = 2 * index * _LANES + lane
                    a, b = columns[j, at], columns[j, at + _LANES]
                    c, d = columns[k, at], columns[k, at + _LANES]
                    x, y = x - a * c - b * d, y - b * c + a * d
                matrix[row + k, lane], matrix[row + k, _LANES + lane] = x, y


@kernel
def _unscale(scales: np.ndarray, matrix: np.ndarray, diagonal: np.ndarray) -> None:
    """From the swept matrix to R^-1, whose diagonal is moved out and leaves zeros."""
    for j in range(len(scales)):
        row = j * (j + 1) // 2
        for k in range(j):
            for lane in range(_LANES):
                scale = -scales[j, lane] * scales[k, lane]
                matrix[row + k, lane] *= scale
                matrix[row + k, _LANES + lane] *= scale
        for lane in range(_LANES):
            diagonal[j, lane] = (np.float32(2) - matrix[row + j, lane]) * scales[j, lane] ** 2
            matrix[row + j, lane] = diagonal[j, lane] / np.float32(2)
            matrix[row + j, _LANES + lane] = 0


@kernel
def _apply(
    half: np.ndarray, lags: np.ndarray, data: np.ndarray, solved: np.ndarray, sums: np.ndarray
) -> None:
    """R^-1 is the lower triangle `half` plus its conjugate transpose."""
    for j in range(len(data)):
        row = j * (j + 1) // 2
        for k in range(j + 1):
            lag = lags[j, k]
            for part in range(2 * _LANES):
                sums[lag, part] += np.float32(2) * half[row + k, part]
            for lane in range(_LANES):
                a, b = half[row + k, lane], half[row + k, _LANES + lane]
                solved[j, lane] += a * data[k, lane] - b * data[k, _LANES + lane]
                solved[j, _LANES + lane] += a * data[k, _LANES + lane] + b * data[k, lane]
            for lane in range(_LANES):
                a, b = half[row + k, lane], half[row + k, _LANES + lane]
                solved[k, lane] += a * data[j, lane] + b * data[j, _LANES + lane]
                solved[k, _LANES + lane] += a * data[j, _LANES + lane] - b * data[j, lane]
