"""Rank reduction of frequency slices, by Lanczos iteration on their trajectory matrices."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from rsfdenoise.operators import shortline
from rsfdenoise.operators.eigen import tridiagonal_eigenpairs
from rsfdenoise.operators.hankel import Layout, Trajectory
from rsfdenoise.runtime import parallel
from rsfdenoise.runtime.compiled import kernel

_BATCH_BYTES = 2**20  # slices are taken in batches that stay in the processor's cache
_SMALLEST_BATCH = 8
_LONGEST_SHORT_LINE = 40  # traces; up to here, finding every eigenvector is quicker than iterating
_SPARE_STEPS = 30  # beyond twice the rank; with these, close singular values converge too
_NUDGE = 2e-6  # of a vector's length; just above rounding error
_CANCELLED = 0.1  # of its length; a vector with less left is orthogonalised again

# From squared singular values (value, batch), largest first, to the share of each that is kept.
Gains = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class RankReducer:
    """Keeps a share of each leading eigenimage; `steps` Lanczos steps find them."""

    layout: Layout
    steps: int
    gains: Gains

    def __call__(self, slices: np.ndarray) -> np.ndarray:
        """`slices` is (*tile, slice)."""
        size = batch_size(self.layout)
        parts = np.array_split(slices, math.ceil(slices.shape[-1] / size), axis=-1)
        return np.concatenate(list(parallel.spread(self._reduce, parts)), axis=-1)

    def _reduce(self, slices: np.ndarray) -> np.ndarray:
        if self.layout.is_line and math.prod(self.layout.shape) <= _LONGEST_SHORT_LINE:
            line = slices.reshape(-1, slices.shape[-1])
            return shortline.reduced(self.layout, line, self.gains).reshape(slices.shape)
        # Lanczos works with fourth powers, which float32 holds only near unit scale.
        scale = np.abs(slices).reshape(-1, slices.shape[-1]).max(0) + np.float32(1e-30)
        matrices = Trajectory(self.layout, np.ascontiguousarray(slices * (1 / scale), np.complex64))
        powers, mixtures, images, basis = lanczos(matrices, self.steps)
        gains = self.gains(powers * scale.astype(float) ** 2).astype(np.float32)
        rank = max(1, int(np.flatnonzero(gains.any(1)).max(initial=0)) + 1)
        left = _combine(mixtures[:rank] * gains[:rank, None], images)
        return matrices.average(left, _combine(mixtures[:rank], basis)) * scale


def batch_size(layout: Layout) -> int:
    return max(_SMALLEST_BATCH, _BATCH_BYTES // (8 * math.prod(layout.shape)))


def converged_steps(rank: int) -> int:
    """The Lanczos steps after which that many eigenimages are those of a full SVD."""
    return 2 * rank + _SPARE_STEPS


def truncation(rank: int, damp: float | None = None) -> Gains:
    """Keep `rank` eigenimages; with `damp` = K, each times 1 - (first dropped value / own)^K."""

    def gains(powers: np.ndarray) -> np.ndarray:
        if damp is None or rank >= len(powers):
            return np.ones_like(powers[:rank])
        return 1 - (powers[rank] / np.maximum(powers[:rank], 1e-37)) ** (damp / 2)

    return gains


def lanczos(
    matrices: Trajectory, steps: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Squared singular values, largest first, and `mixtures`, `images` and `basis`.

    Right singular vector i is sum_j mixtures[i, j] basis[j]; the same sum over `images` is the
    left one times its singular value.
    """
    layout, batch = matrices.layout, matrices.batch
    steps = min(steps, layout.columns, layout.rows + 1)
    basis = np.empty((steps, layout.columns, batch), np.complex64)
    images = np.empty((steps, layout.rows, batch), np.complex64)
    diagonal, beside = np.empty((2, steps, batch))
    nudges = _random_vectors(steps, layout.columns)
    image = np.repeat(_random_vectors(1, layout.rows).T, batch, axis=1)
    for step in range(steps):
        basis[step] = matrices.adjoint_times(image)
        beside[step] = _orthonormalise(basis, step, nudges[step])
        image = images[step] = matrices.times(basis[step])
        diagonal[step] = _squared_lengths(image)
    powers, mixtures = tridiagonal_eigenpairs(diagonal, beside)
    return np.maximum(powers, 0), mixtures, images, basis


@cache
def _random_vectors(count: int, length: int) -> np.ndarray:
    phases = np.random.default_rng(length).random((count, length))
    return (np.exp(2j * np.pi * phases) / np.sqrt(length)).astype(np.complex64)


def _combine(weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    out = np.zeros((len(weights), *vectors.shape[1:]), np.complex64)
    _add_weighted(np.ascontiguousarray(weights), vectors.view(np.float32), out.view(np.float32))
    return out


@kernel
def _add_weighted(weights: np.ndarray, vectors: np.ndarray, out: np.ndarray) -> None:
    """The vectors are complex ones, seen as pairs of real numbers."""
    paired = np.empty(vectors.shape[2], np.float32)
    for i in range(weights.shape[0]):
        for j in range(weights.shape[1]):
            for b in range(weights.shape[2]):
                paired[2 * b] = paired[2 * b + 1] = weights[i, j, b]
            for n in range(vectors.shape[1]):
                for b in range(vectors.shape[2]):
                    out[i, n, b] += paired[b] * vectors[j, n, b]


@kernel
def _squared_lengths(vectors: np.ndarray) -> np.ndarray:
    total = np.zeros(vectors.shape[1], np.float32)
    for n in range(vectors.shape[0]):
        for b in range(vectors.shape[1]):
            total[b] += vectors[n, b].real ** 2 + vectors[n, b].imag ** 2
    return total


@kernel
def _orthonormalise(basis: np.ndarray, step: int, nudge: np.ndarray) -> np.ndarray:
    length, batch = basis.shape[1:]
    vector = basis[step]
    # Where the iteration has exhausted a subspace, the nudge is what is left to go on with.
    size = np.sqrt(_squared_lengths(vector)) * np.float32(_NUDGE) + np.float32(1e-12)
    for n in range(length):
        for b in range(batch):
            vector[n, b] += np.complex64(size[b]) * nudge[n]
    # The two latest vectors hold nearly all the overlap. A pass that cancels most of the vector
    # leaves rounding errors that are large beside the rest, so another follows it.
    norm = _project_out(basis[max(0, step - 2) : step], vector)
    for _ in range(2):
        before, norm = norm, _project_out(basis[:step], vector)
        if (norm > np.float32(_CANCELLED) * before).all():
            break
    inverse = (np.float32(1) / (norm + np.float32(1e-18))).astype(np.complex64)
    for n in range(length):
        for b in range(batch):
            vector[n, b] *= inverse[b]
    return norm


@kernel
def _project_out(basis: np.ndarray, vector: np.ndarray) -> np.ndarray:
    count, length, batch = basis.shape
    overlap = np.empty(batch, np.complex64)
    for j in range(count):
        overlap[:] = 0
        for n in range(length):
            for b in range(batch):
                overlap[b] += basis[j, n, b].conjugate() * vector[n, b]
        for n in range(length):
            for b in range(batch):
                vector[n, b] -= overlap[b] * basis[j, n, b]
    return np.sqrt(_squared_lengths(vector))
