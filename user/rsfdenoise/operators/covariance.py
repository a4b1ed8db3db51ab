"""Many small Hermitian systems at once, one to a vector lane.

Complex arrays here have their real and imaginary parts on a first axis of length 2, and the
systems on the last.
"""

import numpy as np

from rsfdenoise.runtime.compiled import kernel

LANES = 64


def whiten(
    correlation: np.ndarray, lags: np.ndarray, variances: np.ndarray, data: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For R[j, k] = correlation[lags[j, k]] (j >= k) plus `variances` on the diagonal, return
    R^-1 data, the diagonal of R^-1, and the sums of R^-1 over the pairs at each lag.

    A pair off the diagonal counts twice, so that trace(R^-1 C) is the real dot product of those
    sums with the lags of any such C.
    """
    solved, diagonal = np.empty_like(data), np.empty_like(variances)
    sums = np.zeros_like(correlation)
    _whiten(correlation, lags, variances, data, solved, diagonal, sums)
    return solved, diagonal, sums


@kernel
def _whiten(
    correlation: np.ndarray,
    lags: np.ndarray,
    variances: np.ndarray,
    data: np.ndarray,
    solved: np.ndarray,
    diagonal: np.ndarray,
    sums: np.ndarray,
) -> None:
    size, count = variances.shape
    real = np.zeros((size * (size + 1) // 2, LANES), np.float32)
    imag = np.zeros_like(real)
    for start in range(0, count, LANES):
        lanes, stop = min(LANES, count - start), min(start + LANES, count)
        for j in range(size):
            row = j * (j + 1) // 2
            for k in range(j + 1):
                _copy(correlation[0, lags[j, k], start:stop], real[row + k])
                _copy(correlation[1, lags[j, k], start:stop], imag[row + k])
            _add(variances[j, start:stop], np.float32(1), real[row + j])
        _negative_inverse(real, imag, size, lanes)
        solved[:, :, start:stop] = 0
        for j in range(size):
            row = j * (j + 1) // 2
            for k in range(j + 1):
                a, b = real[row + k, :lanes], imag[row + k, :lanes]
                share = np.float32(-1 if j == k else -2)
                _add(a, share, sums[0, lags[j, k], start:stop])
                _add(b, share, sums[1, lags[j, k], start:stop])
                _subtract_product(a, b, np.float32(1), data, k, solved, j, start)
                if k < j:
                    _subtract_product(a, b, np.float32(-1), data, j, solved, k, start)
            for lane in range(lanes):
                diagonal[j, start + lane] = -real[row + j, lane]


@kernel
def _negative_inverse(real: np.ndarray, imag: np.ndarray, size: int, lanes: int) -> None:
    """The sweep operator, in place on packed lower triangles."""
    column = np.zeros((4, size, LANES), np.float32)
    inverse = np.empty(LANES, np.float32)
    for pivot in range(size):
        corner = pivot * (pivot + 3) // 2
        for lane in range(lanes):
            inverse[lane] = np.float32(1) / real[corner, lane]
        for j in range(size):
            at = j * (j + 1) // 2 + pivot if j >= pivot else pivot * (pivot + 1) // 2 + j
            sign = np.float32(1 if j >= pivot else -1)
            for lane in range(lanes):
                column[0, j, lane] = real[at, lane]
                column[1, j, lane] = sign * imag[at, lane]
            for lane in range(lanes):
                real[at, lane] *= inverse[lane]
                imag[at, lane] *= inverse[lane]
            for lane in range(lanes):
                column[2, j, lane] = real[at, lane]
                column[3, j, lane] = sign * imag[at, lane]
        for j in range(size):
            row = j * (j + 1) // 2
            for k in range(j + 1):
                if j != pivot and k != pivot:
                    for lane in range(LANES):
                        a, b = column[0, j, lane], column[1, j, lane]
                        c, d = column[2, k, lane], column[3, k, lane]
                        real[row + k, lane] -= a * c + b * d
                        imag[row + k, lane] -= b * c - a * d
        for lane in range(lanes):
            real[corner, lane] = -inverse[lane]
            imag[corner, lane] = 0


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for lane in range(len(source)):
        target[lane] = source[lane]


@kernel
def _add(source: np.ndarray, factor: np.float32, target: np.ndarray) -> None:
    for lane in range(len(source)):
        target[lane] += factor * source[lane]


@kernel
def _subtract_product(
    real: np.ndarray,
    imag: np.ndarray,
    sign: np.float32,
    data: np.ndarray,
    column: int,
    solved: np.ndarray,
    row: int,
    start: int,
) -> None:
    a, b = data[0, column, start:], data[1, column, start:]
    c, d = solved[0, row, start:], solved[1, row, start:]
    for lane in range(len(real)):
        c[lane] -= real[lane] * a[lane] - sign * imag[lane] * b[lane]
        d[lane] -= real[lane] * b[lane] + sign * imag[lane] * a[lane]
