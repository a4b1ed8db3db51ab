"""Eigenvectors of many small tridiagonal matrices, for which LAPACK's overhead is most of its time.

The method is QR iteration with Wilkinson's shift (Golub and Van Loan, section 8.3). The shift is
explicit, so that matrices which fall into blocks need no path of their own.
"""

import numpy as np

from rsfdenoise.operators.lanes import in_lanes, out_of_lanes
from rsfdenoise.runtime.compiled import kernel

_LANES = 64  # matrices that iterate in step
_NEGLIGIBLE = 1e-9  # of the largest entry, which comes in single precision
_MOST_STEPS = 30  # for each eigenvalue; three are usual
_TINY = 1e-100  # keeps a rotation of two zeros defined


def eigenpairs(diagonal: np.ndarray, beside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues (rank, batch), largest first, and eigenvectors (rank, entry, batch).

    Both arguments are (entry, batch); `beside[i]` couples entries i - 1 and i.
    """
    size, batch = diagonal.shape
    limits = _NEGLIGIBLE * (np.abs(diagonal).max(0) + np.abs(beside[1:]).max(0, initial=0))
    values, beside, limits = (in_lanes(x.astype(float), _LANES) for x in (diagonal, beside, limits))
    identity = np.broadcast_to(np.eye(size, dtype=np.float32)[..., None], (size, size, batch))
    vectors = in_lanes(identity, _LANES)
    _diagonalise(values, beside, limits, vectors)
    return out_of_lanes(values, batch), out_of_lanes(vectors, batch)


@kernel
def _diagonalise(
    diagonal: np.ndarray, beside: np.ndarray, limits: np.ndarray, vectors: np.ndarray
) -> None:
    rotations = np.empty((4, _LANES))
    for block in range(len(diagonal)):
        for last in range(diagonal.shape[1] - 1, 0, -1):
            for _ in range(_MOST_STEPS):
                coupled = False
                for lane in range(_LANES):
                    coupled |= abs(beside[block, last, lane]) > limits[block, lane]
                if not coupled:
                    break
                _qr_step(diagonal[block], beside[block], vectors[block], last, rotations)
        _sort(diagonal[block], vectors[block])


@kernel
def _qr_step(
    diagonal: np.ndarray, beside: np.ndarray, vectors: np.ndarray, last: int, rotations: np.ndarray
) -> None:
    """T - shift = Q R becomes R Q, for the entries up to `last`."""
    cos, sin, pivot, shift = rotations[0], rotations[1], rotations[2], rotations[3]
    for n in range(_LANES):
        half_gap, coupling = (diagonal[last - 1, n] - diagonal[last, n]) / 2, beside[last, n] ** 2
        root = np.sqrt(half_gap**2 + coupling) + _TINY
        shift[n] = diagonal[last, n] - coupling / (half_gap + (root if half_gap > 0 else -root))
    for n in range(_LANES):
        cos[n], sin[n], pivot[n] = 1, 0, diagonal[0, n] - shift[n]
    for k in range(last):
        for n in range(_LANES):
            top = pivot[n] if abs(pivot[n]) > _TINY else _TINY
            coupling, below = beside[k + 1, n], diagonal[k + 1, n] - shift[n]
            length = np.sqrt(top**2 + coupling**2)
            inverse = 1 / length
            c, s, carried = top * inverse, coupling * inverse, cos[n] * coupling
            beside[k, n] = sin[n] * length
            diagonal[k, n] = cos[n] * top + s * (c * carried + s * below) + shift[n]
            cos[n], sin[n], pivot[n] = c, s, c * below - s * carried
        for j in range(len(vectors)):
            for n in range(_LANES):
                c, s = np.float32(cos[n]), np.float32(sin[n])
                upper, lower = vectors[k, j, n], vectors[k + 1, j, n]
                vectors[k, j, n], vectors[k + 1, j, n] = (
                    c * upper + s * lower,
                    c * lower - s * upper,
                )
    for n in range(_LANES):
        beside[last, n], diagonal[last, n] = sin[n] * pivot[n], cos[n] * pivot[n] + shift[n]


@kernel
def _sort(values: np.ndarray, vectors: np.ndarray) -> None:
    """By insertion, since the iteration leaves them nearly in order."""
    for n in range(_LANES):
        for i in range(1, len(values)):
            while i and values[i, n] > values[i - 1, n]:
                values[i, n], values[i - 1, n] = values[i - 1, n], values[i, n]
                for j in range(len(values)):
                    vectors[i, j, n], vectors[i - 1, j, n] = vectors[i - 1, j, n], vectors[i, j, n]
                i -= 1
