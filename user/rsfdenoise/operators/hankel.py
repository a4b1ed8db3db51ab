"""The trajectory matrices of Trickett and Burroughs (2009), never formed.

A Cadzow axis (C) is a Hankel level, so products along it are convolutions. An eigenimage axis (E)
indexes block columns, and a second one block rows. Many frequency slices are handled at once, on
the last axis of every array.
"""

import math
from functools import cache, cached_property, reduce

import numpy as np

from rsfdenoise.runtime.compiled import kernel

# Up to this length a Fourier transform is quickest as a matrix product, which also skips padding.
_LONGEST_DENSE_TRANSFORM = 96


class Layout:
    """Where the traces of a tile stand in the matrix; `letters[i]` is for axis i of `shape`."""

    def __init__(self, letters: str, shape: tuple[int, ...]) -> None:
        self.letters = letters
        self.shape = shape
        cadzow = [axis for axis, letter in enumerate(letters) if letter == "C"]
        eigen = [axis for axis, letter in enumerate(letters) if letter == "E"]
        self.order = (*cadzow, *eigen, len(shape))
        self.levels = tuple(shape[axis] for axis in cadzow)
        self.blocks = (1, 1, *(shape[axis] for axis in eigen))[-2:]
        self.row_levels = tuple(n // 2 + 1 for n in self.levels)
        self.column_levels = tuple(n - n // 2 for n in self.levels)
        self.rows = math.prod(self.row_levels) * self.blocks[0]
        self.columns = math.prod(self.column_levels) * self.blocks[1]

    @property
    def is_line(self) -> bool:
        """Whether the matrix is a plain Hankel matrix, of traces along one axis."""
        return math.prod(self.shape) == max(self.levels, default=0)

    @cached_property
    def counts(self) -> np.ndarray:
        """How often each trace stands in the matrix, shaped like `Trajectory.slices`."""
        pairs = zip(self.row_levels, self.column_levels, strict=True)
        levels = [np.convolve(np.ones(rows), np.ones(columns)) for rows, columns in pairs]
        return reduce(np.multiply.outer, levels, np.ones(()))[..., None, None].astype(np.float32)


class Trajectory:
    """The matrices of a batch of slices, given as (*tile, batch). Vectors are (length, batch)."""

    def __init__(self, layout: Layout, slices: np.ndarray) -> None:
        self.layout = layout
        self.batch = slices.shape[-1]
        self.slices = slices.transpose(layout.order).reshape(*layout.levels, -1, self.batch)
        spectra = _transform(self.slices, layout.levels, layout.levels, -1)
        self.spectra = spectra.reshape(-1, *layout.blocks, self.batch) / math.prod(layout.levels)

    def times(self, vectors: np.ndarray) -> np.ndarray:
        layout = self.layout
        return self._correlate(self.spectra, vectors, layout.column_levels, layout.row_levels)

    def adjoint_times(self, vectors: np.ndarray) -> np.ndarray:
        layout, transposed = self.layout, self._transposed
        product = self._correlate(
            transposed, vectors.conj(), layout.row_levels, layout.column_levels
        )
        return np.conjugate(product, out=product)

    def average(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The slices of the matrices sum(left[i] right[i]^H): each trace's mean over its places."""
        layout = self.layout
        total = np.zeros_like(self.spectra)
        for u, v in zip(left, right, strict=True):
            rows = self._spectrum(u, layout.row_levels, -1)
            total += rows[:, :, None] * self._spectrum(v.conj(), layout.column_levels, -1)[:, None]
        slices = _transform(total.reshape(self.slices.shape), layout.levels, layout.levels, 1)
        slices *= 1 / (layout.counts * math.prod(layout.levels))
        shape = (*layout.shape, self.batch)
        return slices.reshape([shape[axis] for axis in layout.order]).transpose(
            np.argsort(layout.order)
        )

    @cached_property
    def _transposed(self) -> np.ndarray:
        return np.ascontiguousarray(self.spectra.swapaxes(1, 2))

    def _spectrum(self, vectors: np.ndarray, levels: tuple[int, ...], sign: int) -> np.ndarray:
        full = self.layout.levels
        spectrum = _transform(vectors.reshape(*levels, -1), full, full, sign)
        return spectrum.reshape(math.prod(full), -1, self.batch)

    def _correlate(
        self,
        spectra: np.ndarray,
        vectors: np.ndarray,
        given: tuple[int, ...],
        wanted: tuple[int, ...],
    ) -> np.ndarray:
        full = self.layout.levels
        product = np.empty((*spectra.shape[:2], self.batch), np.complex64)
        _multiply_blocks(spectra, self._spectrum(vectors, given, 1), product)
        return _transform(product.reshape(*full, -1), full, wanted, 1).reshape(-1, self.batch)


def _transform(
    array: np.ndarray, lengths: tuple[int, ...], kept: tuple[int, ...], sign: int
) -> np.ndarray:
    """Unscaled Fourier transforms of the leading axes, padded to `lengths` and cut to `kept`."""
    for axis, (length, keep) in enumerate(zip(lengths, kept, strict=True)):
        shape = array.shape
        stack = array.reshape(math.prod(shape[:axis]), shape[axis], -1)
        if length <= _LONGEST_DENSE_TRANSFORM:
            stack = _fourier_matrix(length, keep, shape[axis], sign) @ stack
        elif sign < 0:
            stack = np.fft.fft(stack, length, axis=1)[:, :keep]
        else:
            stack = np.fft.ifft(stack, length, axis=1, norm="forward")[:, :keep]
        array = stack.reshape(*shape[:axis], keep, *shape[axis + 1 :])
    return np.ascontiguousarray(array)


@cache
def _fourier_matrix(length: int, rows: int, columns: int, sign: int) -> np.ndarray:
    cycles = np.outer(np.arange(rows), np.arange(columns)) / length
    return np.exp(sign * 2j * np.pi * cycles).astype(np.complex64)


@kernel
def _multiply_blocks(matrices: np.ndarray, vectors: np.ndarray, out: np.ndarray) -> None:
    count, rows, columns, batch = matrices.shape
    for k in range(count):
        for row in range(rows):
            for b in range(batch):
                out[k, row, b] = matrices[k, row, 0, b] * vectors[k, 0, b]
            for column in range(1, columns):
                for b in range(batch):
                    out[k, row, b] += matrices[k, row, column, b] * vectors[k, column, b]
