"""Cadzow filtering of one short line of traces, by the eigenvectors V of H^H H.

The filtered Hankel matrix is H V diag(gains) V^H. For a few dozen traces this is exact, and quicker
than Lanczos iteration. Arrays are in the blocks of lanes that `eigen` describes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rsfdenoise.operators.eigen import Eigensystem
from rsfdenoise.operators.hankel import Layout
from rsfdenoise.operators.lanes import aligned_zeros
from rsfdenoise.runtime.compiled import kernel

_LANES = 64  # as in `eigen`, where a cached kernel would not notice a change; a test compares them


def reduced(
    layout: Layout, slices: np.ndarray, gains: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Of slices (trace, batch), with gains for the squared singular values, largest first."""
    slices = np.ascontiguousarray(slices, np.complex64)
    count, batch = slices.shape
    blocks = -(-batch // _LANES)
    traces, scale = aligned_zeros((blocks, 1, count, 2 * _LANES)), aligned_zeros((blocks, _LANES))
    _at_unit_scale(slices, traces, scale)
    products = aligned_zeros((blocks, layout.columns, layout.columns, 2 * _LANES))
    _gram_matrices(traces, products)
    system = Eigensystem(products)
    kept = gains(np.maximum(system.values.swapaxes(0, 1), 0) * scale**2) * scale
    ranks = np.count_nonzero(kept.max(-1), 0)
    out = np.empty_like(slices)
    _rebuild(
        traces, system.vectors(ranks), kept.astype(np.float32), ranks, layout.counts.ravel(), out
    )
    return out


@kernel
def _get(array: np.ndarray, i: int, j: int, n: int) -> complex:
    return complex(array[i, j, n], array[i, j, _LANES + n])


@kernel
def _put(array: np.ndarray, i: int, j: int, n: int, value: Any) -> None:
    array[i, j, n], array[i, j, _LANES + n] = value.real, value.imag


@kernel
def _at_unit_scale(slices: np.ndarray, traces: np.ndarray, scales: np.ndarray) -> None:
    """The eigenvalues' squares are fourth powers, which float32 holds only near unit scale."""
    for block in range(len(traces)):
        x, scale = traces[block], scales[block]
        for i in range(len(slices)):
            row = slices[i, block * _LANES : (block + 1) * _LANES]
            for n in range(len(row)):
                _put(x, 0, i, n, row[n])
            for n in range(_LANES):
                scale[n] = max(scale[n], abs(x[0, i, n]) + abs(x[0, i, _LANES + n]))
        for i in range(len(slices)):
            for n in range(_LANES):
                inverse = np.float32(1) / max(scale[n], np.float32(1e-30))
                _put(x, 0, i, n, _get(x, 0, i, n) * inverse)


@kernel
def _gram_matrices(traces: np.ndarray, products: np.ndarray) -> None:
    """The lower triangle of H^H H. Along a diagonal, the sums differ by two terms."""
    columns = products.shape[1]
    rows = traces.shape[2] + 1 - columns
    for block in range(len(traces)):
        x, gram = traces[block], products[block]
        for i in range(columns):
            for row in range(rows):
                for n in range(_LANES):
                    term = _get(x, 0, row + i, n).conjugate() * _get(x, 0, row, n)
                    _put(gram, i, 0, n, _get(gram, i, 0, n) + term)
            for j in range(i):
                for n in range(_LANES):
                    gained = _get(x, 0, rows + i - 1, n).conjugate() * _get(x, 0, rows + j, n)
                    lost = _get(x, 0, i - 1, n).conjugate() * _get(x, 0, j, n)
                    _put(gram, i, j + 1, n, _get(gram, i - 1, j, n) + gained - lost)


@kernel
def _rebuild(
    traces: np.ndarray,
    vectors: np.ndarray,
    gains: np.ndarray,
    ranks: np.ndarray,
    counts: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each trace's mean over its places in the sum of gain (H v) v^H."""
    columns = vectors.shape[2]
    left = np.empty((1, 1, 2 * _LANES), np.float32)
    total = np.empty((1, len(out), 2 * _LANES), np.float32)
    for block in range(len(traces)):
        x, right = traces[block], vectors[block]
        total[:] = 0
        for r in range(ranks[block]):
            for i in range(len(out) + 1 - columns):
                for n in range(2 * _LANES):
                    left[0, 0, n] = 0
                for j in range(columns):
                    for n in range(_LANES):
                        term = _get(x, 0, i + j, n) * _get(right, r, j, n)
                        _put(left, 0, 0, n, _get(left, 0, 0, n) + term)
                for n in range(_LANES):
                    _put(left, 0, 0, n, _get(left, 0, 0, n) * gains[r, block, n])
                for j in range(columns):
                    for n in range(_LANES):
                        term = _get(left, 0, 0, n) * _get(right, r, j, n).conjugate()
                        _put(total, 0, i + j, n, _get(total, 0, i + j, n) + term)
        for i in range(len(out)):
            row, share = out[i, block * _LANES : (block + 1) * _LANES], np.float32(1) / counts[i]
            for n in range(len(row)):
                row[n] = _get(total, 0, i, n) * share
