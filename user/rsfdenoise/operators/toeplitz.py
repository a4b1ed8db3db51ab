"""Many small Toeplitz systems with a diagonal added, inverted by sweeps (Goodnight 1979).

With the diagonal of A scaled to 1, a sweep on pivot p is one update of rank 1,

    A <- A - w w^H,    w = (A e_p - e_p) / sqrt(A[p, p]),

and after a sweep on every pivot the inverse is 2 I - A. Complex arrays here are
(row, real or imaginary part, system).
"""

import numpy as np

from rsfdenoise.runtime.compiled import kernel

_LANES = 32  # systems in a block; their matrices stay in the processor's cache
_PIVOTS = 3  # swept in one pass over the matrix, which is bound by memory
_LEAST_PIVOT = 1e-7  # below this lies rounding error


def solve(
    lags: np.ndarray, damping: np.ndarray, data: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the Hermitian A[j, k] = lags[j - k] (j >= k) plus `damping` on the diagonal, return
    A^-1 data, the diagonal of A^-1, and the sum of A^-1 at each lag.

    An entry off the diagonal counts twice in those sums, so that trace(A^-1 C) is their real dot
    product with the lags of any Hermitian Toeplitz C.
    """
    scales = 1 / np.sqrt(lags[0, 0] + damping)
    solved, diagonal, sums = np.empty_like(data), np.empty_like(scales), np.empty_like(lags)
    _solve(lags, scales, data, solved, diagonal, sums)
    return solved, diagonal, sums


@kernel
def _solve(
    lags: np.ndarray,
    scales: np.ndarray,
    data: np.ndarray,
    solved: np.ndarray,
    diagonal: np.ndarray,
    sums: np.ndarray,
) -> None:
    """In a block, rows hold real parts and then imaginary. `matrix` has a row for each entry of
    its lower triangle."""
    size, count = scales.shape
    matrix = np.zeros((size * (size + 1) // 2, 2 * _LANES), np.float32)
    columns = np.zeros((size, _PIVOTS * 2 * _LANES), np.float32)
    pairs = np.zeros((5, size, 2 * _LANES), np.float32)
    some_lags, some_data, some_solved, some_sums = pairs[0], pairs[1], pairs[2], pairs[3]
    some_scales = np.zeros((size, _LANES), np.float32)
    some_diagonal = np.zeros_like(some_scales)
    for start in range(0, count, _LANES):
        _load(lags.reshape(-1, count), start, some_lags.reshape(-1, _LANES))
        _load(data.reshape(-1, count), start, some_data.reshape(-1, _LANES))
        _load(scales, start, some_scales)
        _fill(some_lags, some_scales, matrix)
        for first in range(0, size, _PIVOTS):
            _pivot_columns(matrix, first, pairs[4], columns)
            _sweep(columns, matrix)
        _unscale(some_scales, matrix, some_diagonal)
        _apply(matrix, some_data, some_solved, some_sums)
        _store(some_solved.reshape(-1, _LANES), solved.reshape(-1, count), start)
        _store(some_sums.reshape(-1, _LANES), sums.reshape(-1, count), start)
        _store(some_diagonal, diagonal, start)


@kernel
def _load(whole: np.ndarray, start: int, block: np.ndarray) -> None:
    for row in range(len(whole)):
        for lane in range(min(_LANES, whole.shape[1] - start)):
            block[row, lane] = whole[row, np.uint64(start + lane)]


@kernel
def _store(block: np.ndarray, whole: np.ndarray, start: int) -> None:
    for row in range(len(whole)):
        for lane in range(min(_LANES, whole.shape[1] - start)):
            whole[row, np.uint64(start + lane)] = block[row, lane]


@kernel
def _fill(lags: np.ndarray, scales: np.ndarray, matrix: np.ndarray) -> None:
    for j in range(len(scales)):
        row = j * (j + 1) // 2
        for k in range(j):
            for lane in range(_LANES):
                scale = scales[j, lane] * scales[k, lane]
                matrix[row + k, lane] = lags[j - k, lane] * scale
                matrix[row + k, _LANES + lane] = lags[j - k, _LANES + lane] * scale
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
    """From the swept matrix to A^-1, whose diagonal is copied out and then halved."""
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
def _apply(half: np.ndarray, data: np.ndarray, solved: np.ndarray, sums: np.ndarray) -> None:
    """A^-1 is the lower triangle `half` plus its conjugate transpose."""
    solved[:], sums[:] = 0, 0
    for j in range(len(data)):
        row = j * (j + 1) // 2
        for k in range(j + 1):
            for part in range(2 * _LANES):
                sums[j - k, part] += np.float32(2) * half[row + k, part]
            for lane in range(_LANES):
                a, b = half[row + k, lane], half[row + k, _LANES + lane]
                solved[j, lane] += a * data[k, lane] - b * data[k, _LANES + lane]
                solved[j, _LANES + lane] += a * data[k, _LANES + lane] + b * data[k, lane]
            for lane in range(_LANES):
                a, b = half[row + k, lane], half[row + k, _LANES + lane]
                solved[k, lane] += a * data[j, lane] + b * data[j, _LANES + lane]
                solved[k, _LANES + lane] += a * data[j, _LANES + lane] - b * data[j, lane]
