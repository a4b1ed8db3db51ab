"""Eigenvectors of many small Hermitian matrices, for which LAPACK's overhead is most of its time.

Householder reflections make a matrix tridiagonal, and QR iteration with Wilkinson's shift makes it
diagonal (Golub and Van Loan, section 8.3). The shift is explicit, so that matrices which fall into
blocks need no path of their own.

Matrices go through this in blocks of `LANES`, side by side on the last axis of every array. In a
complex array that axis holds the real parts and then the imaginary ones.
"""

from typing import Any

import numpy as np

from rsfdenoise.operators.lanes import aligned_zeros, in_lanes, out_of_lanes
from rsfdenoise.runtime.compiled import kernel

LANES = 64
_NEGLIGIBLE = np.finfo(np.float32).eps  # of the largest entry
_MOST_STEPS = 30  # for each eigenvalue; three are usual
_TINY = np.float32(1e-15)  # keeps a reflection or a rotation of zeros defined


class Eigensystem:
    """Of complex matrices (block, row, column, lanes) near unit scale, which it overwrites.

    Only their lower triangles are read. `values` is (block, value, lane), largest first.
    """

    def __init__(self, matrices: np.ndarray) -> None:
        blocks, size = matrices.shape[:2]
        self.values, beside = aligned_zeros((2, blocks, size, LANES))
        self._reflections, self._vectors = matrices, aligned_zeros((blocks, size, size, LANES))
        _tridiagonalise(matrices, self.values, beside, aligned_zeros((3, size, 2 * LANES)))
        _diagonalise(self.values, beside, self._vectors)

    def vectors(self, counts: np.ndarray) -> np.ndarray:
        """That many leading eigenvectors in each block, as (block, vector, entry, lanes)."""
        blocks, size = self.values.shape[:2]
        out = aligned_zeros((blocks, counts.max(), size, 2 * LANES))
        _reflect_back(self._reflections, self._vectors, counts, out)
        return out


def tridiagonal_eigenpairs(
    diagonal: np.ndarray, beside: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues (value, batch), largest first, and eigenvectors (vector, entry, batch).

    Both arguments are (entry, batch); `beside[i]` couples entries i - 1 and i.
    """
    size, batch = diagonal.shape
    values, beside = (in_lanes(x.astype(np.float32), LANES) for x in (diagonal, beside))
    vectors = aligned_zeros((len(values), size, size, LANES))
    _diagonalise(values, beside, vectors)
    return out_of_lanes(values, batch), out_of_lanes(vectors, batch)


@kernel
def _get(array: np.ndarray, i: int, j: int, n: int) -> Any:
    return complex(array[i, j, n], array[i, j, LANES + n])


@kernel
def _put(array: np.ndarray, i: int, j: int, n: int, value: Any) -> None:
    array[i, j, n], array[i, j, LANES + n] = value.real, value.imag


@kernel
def _tridiagonalise(
    matrices: np.ndarray, diagonals: np.ndarray, besides: np.ndarray, work: np.ndarray
) -> None:
    size = matrices.shape[1]
    for block in range(len(matrices)):
        matrix, diagonal = matrices[block], diagonals[block]
        for k in range(size - 1):
            _reflection(matrix, k, besides[block, k + 1], work)
            _reflect_rest(matrix, k, work)
        for k in range(size):
            for n in range(LANES):
                diagonal[k, n] = matrix[k, k, n]


@kernel
def _reflection(matrix: np.ndarray, k: int, beside: np.ndarray, work: np.ndarray) -> None:
    """The matrix I - tau v v^H that leaves one real entry, `beside`, below the diagonal at k.

    The column's place is taken by v, and tau goes above the diagonal.
    """
    for i in range(k + 2, len(matrix)):
        for n in range(LANES):
            beside[n] += matrix[i, k, n] ** 2 + matrix[i, k, LANES + n] ** 2
    for n in range(LANES):
        top = _get(matrix, k + 1, k, n)
        real = np.copysign(max(abs(top.real), _TINY), top.real)
        beside[n] = -np.copysign(np.sqrt(beside[n] + real**2 + top.imag**2), real)
        gap = complex(real - beside[n], top.imag)
        _put(matrix, k, k + 1, n, gap * (np.float32(-1) / beside[n]))
        _put(work, 0, 0, n, gap.conjugate() * (np.float32(1) / (gap.real**2 + gap.imag**2)))
    for n in range(LANES):
        matrix[k + 1, k, n], matrix[k + 1, k, LANES + n] = 1, 0
    for i in range(k + 2, len(matrix)):
        for n in range(LANES):
            _put(matrix, i, k, n, _get(matrix, i, k, n) * _get(work, 0, 0, n))


@kernel
def _reflect_rest(matrix: np.ndarray, k: int, work: np.ndarray) -> None:
    """A -= v w^H + w v^H past column k, with w = tau A v - |tau|^2 (v^H A v) v / 2."""
    size, half = len(matrix), np.float32(0.5)
    for i in range(k + 1, size):
        for n in range(LANES):
            _put(work, 1, i, n, matrix[i, i, n] * _get(matrix, i, k, n))
        for j in range(k + 1, i):
            for n in range(LANES):
                _put(
                    work,
                    1,
                    i,
                    n,
                    _get(work, 1, i, n) + _get(matrix, i, j, n) * _get(matrix, j, k, n),
                )
            for n in range(LANES):
                term = _get(matrix, i, j, n).conjugate() * _get(matrix, i, k, n)
                _put(work, 1, j, n, _get(work, 1, j, n) + term)
    for n in range(LANES):
        work[0, 0, n] = 0
    for i in range(k + 1, size):
        for n in range(LANES):
            work[0, 0, n] += (_get(matrix, i, k, n).conjugate() * _get(work, 1, i, n)).real
    for i in range(k + 1, size):
        for n in range(LANES):
            tau = _get(matrix, k, k + 1, n)
            along = half * (tau.real**2 + tau.imag**2) * work[0, 0, n]
            _put(work, 1, i, n, tau * _get(work, 1, i, n) - along * _get(matrix, i, k, n))
    for i in range(k + 1, size):
        for n in range(2 * LANES):
            work[2, i, n] = matrix[i, k, n]
        for j in range(k + 1, i + 1):
            for n in range(LANES):
                change = _get(work, 2, i, n) * _get(work, 1, j, n).conjugate()
                change += _get(work, 1, i, n) * _get(work, 2, j, n).conjugate()
                _put(matrix, i, j, n, _get(matrix, i, j, n) - change)


@kernel
def _reflect_back(
    reflections: np.ndarray, vectors: np.ndarray, counts: np.ndarray, out: np.ndarray
) -> None:
    size, overlap = reflections.shape[1], np.empty((1, 1, 2 * LANES), np.float32)
    for block in range(len(out)):
        matrix, real, result = reflections[block], vectors[block], out[block]
        for r in range(counts[block]):
            for i in range(size):
                for n in range(LANES):
                    result[r, i, n] = real[r, i, n]
            for k in range(size - 2, -1, -1):
                for n in range(2 * LANES):
                    overlap[0, 0, n] = result[r, k + 1, n]
                for i in range(k + 2, size):
                    for n in range(LANES):
                        term = _get(matrix, i, k, n).conjugate() * _get(result, r, i, n)
                        _put(overlap, 0, 0, n, _get(overlap, 0, 0, n) + term)
                for n in range(LANES):
                    _put(overlap, 0, 0, n, _get(overlap, 0, 0, n) * _get(matrix, k, k + 1, n))
                for i in range(k + 1, size):
                    for n in range(LANES):
                        term = _get(matrix, i, k, n) * _get(overlap, 0, 0, n)
                        _put(result, r, i, n, _get(result, r, i, n) - term)


@kernel
def _diagonalise(diagonals: np.ndarray, besides: np.ndarray, bases: np.ndarray) -> None:
    """`bases` comes as zeros, and leaves as the eigenvectors."""
    size = diagonals.shape[1]
    rotations, limit = np.empty(4 * LANES, np.float32), np.empty(LANES, np.float32)
    for block in range(len(diagonals)):
        diagonal, beside, vectors = diagonals[block], besides[block], bases[block]
        limit[:] = _TINY
        for k in range(size):
            for n in range(LANES):
                entry = max(abs(diagonal[k, n]), abs(beside[k, n]) if k else _TINY)
                limit[n], vectors[k, k, n] = max(limit[n], _NEGLIGIBLE * entry), 1
        for last in range(size - 1, 0, -1):
            for _ in range(_MOST_STEPS):
                coupled = np.int32(0)
                for n in range(LANES):
                    coupled |= np.int32(abs(beside[last, n]) > limit[n])
                if not coupled:
                    break
                _qr_step(diagonal, beside, vectors, last, rotations)
        _sort(diagonal, vectors, rotations)


@kernel
def _qr_step(
    diagonal: np.ndarray, beside: np.ndarray, vectors: np.ndarray, last: int, state: np.ndarray
) -> None:
    """T - shift = Q R becomes R Q, for the entries up to `last`."""
    cos, sin, pivot, shift = 0, LANES, 2 * LANES, 3 * LANES  # their places in `state`
    for n in range(LANES):
        half_gap = np.float32(0.5) * (diagonal[last - 1, n] - diagonal[last, n])
        root = np.sqrt(half_gap**2 + beside[last, n] ** 2) + _TINY
        near = diagonal[last, n] - beside[last, n] ** 2 / (half_gap + np.copysign(root, half_gap))
        state[cos + n], state[sin + n] = 1, 0
        state[pivot + n], state[shift + n] = diagonal[0, n] - near, near
    # With rows at a fixed distance, the compiler sees that they do not overlap, and vectorises.
    entries, couplings = diagonal.reshape(-1), beside.reshape(-1)
    for k in range(last):
        for n in range(LANES):
            here = k * LANES + n
            top = state[pivot + n] if abs(state[pivot + n]) > _TINY else _TINY
            coupling, below = couplings[here + LANES], entries[here + LANES] - state[shift + n]
            length = np.sqrt(top**2 + coupling**2)
            c, s, carried = top / length, coupling / length, state[cos + n] * coupling
            couplings[here] = state[sin + n] * length
            entries[here] = state[cos + n] * top + s * (c * carried + s * below) + state[shift + n]
            state[cos + n], state[sin + n], state[pivot + n] = c, s, c * below - s * carried
        for j in range(len(vectors)):
            for n in range(LANES):
                c, s = state[cos + n], state[sin + n]
                upper, lower = vectors[k, j, n], vectors[k + 1, j, n]
                vectors[k, j, n] = c * upper + s * lower
                vectors[k + 1, j, n] = c * lower - s * upper
    for n in range(LANES):
        beside[last, n] = state[sin + n] * state[pivot + n]
        diagonal[last, n] = state[cos + n] * state[pivot + n] + state[shift + n]


@kernel
def _sort(values: np.ndarray, vectors: np.ndarray, rise: np.ndarray) -> None:
    """By insertion, since the iteration leaves them nearly in order."""
    for end in range(1, len(values)):
        for i in range(end, 0, -1):
            disordered = np.int32(0)
            for n in range(LANES):
                upper, lower = values[i - 1, n], values[i, n]
                disordered |= np.int32(lower > upper)
                values[i - 1, n], values[i, n] = max(upper, lower), min(upper, lower)
                rise[n] = lower - upper
            if not disordered:
                break
            for j in range(len(values)):
                for n in range(LANES):
                    upper, lower = vectors[i - 1, j, n], vectors[i, j, n]
                    vectors[i - 1, j, n] = lower if rise[n] > 0 else upper
                    vectors[i, j, n] = upper if rise[n] > 0 else lower
