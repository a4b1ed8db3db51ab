"""Local f-k spectra: a spectrogram, and Fourier transforms over windows of neighbouring traces."""

import math

import numpy as np

from rsfdenoise.operators.fourier import phasors
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import Tiling


class LocalFk:
    """A tight frame of tiles of about `traces` by `samples`, over a line or a carpet of traces.

    Its coefficients are (window, wavenumber) for each spatial axis, then (time tile, frequency).
    """

    def __init__(self, shape: tuple[int, ...], traces: int, samples: float) -> None:
        self.time = Spectrogram.of(shape[-1], samples)
        self.space = [Tiling.of(length, traces) for length in shape[:-1]]
        self._matrices = [_tapered_transforms(tiling) for tiling in self.space]

    def forward(self, gather: np.ndarray) -> np.ndarray:
        return self.across_traces(self.time.forward(gather).swapaxes(-1, -2))

    def across_traces(self, cells: np.ndarray) -> np.ndarray:
        """The coefficients, from cells (*space, time tile, frequency)."""
        for number, tiling in enumerate(self.space):
            before, after = cells.shape[: 2 * number], cells.shape[2 * number + 1 :]
            stack = cells.reshape(math.prod(before), tiling.length, -1)
            out = np.empty((len(stack), len(tiling), tiling.size, stack.shape[-1]), np.complex64)
            for window, (place, _) in enumerate(tiling):
                np.matmul(self._matrices[number][window], stack[:, place], out=out[:, window])
            cells = out.reshape(*before, len(tiling), tiling.size, *after)
        return cells

    def inverse(self, cells: np.ndarray) -> np.ndarray:
        for number, tiling in reversed(list(enumerate(self.space))):
            before, after = cells.shape[: 2 * number], cells.shape[2 * number + 2 :]
            stack = cells.reshape(math.prod(before), len(tiling), tiling.size, -1)
            out = np.zeros((len(stack), tiling.length, stack.shape[-1]), np.complex64)
            adjoints = self._matrices[number].conj().swapaxes(1, 2) / np.float32(tiling.size)
            for window, (place, _) in enumerate(tiling):
                out[:, place] += adjoints[window] @ stack[:, window]
            cells = out.reshape(*before, tiling.length, *after)
        return self.time.inverse(cells.swapaxes(-1, -2))

    def mean_power(self, powers: np.ndarray) -> np.ndarray:
        """The coefficients' mean power over wavenumber, from the cells' powers (Parseval)."""
        for number, tiling in enumerate(self.space):
            before, after = powers.shape[: 2 * number], powers.shape[2 * number + 1 :]
            stack = powers.reshape(math.prod(before), tiling.length, -1)
            sums = np.stack([taper @ stack[:, place] for place, taper in tiling], 1)
            powers = sums.reshape(*before, len(tiling), 1, *after)
        return powers


def _tapered_transforms(tiling: Tiling) -> np.ndarray:
    """As (window, wavenumber, trace). On so few traces a matrix product is as quick as an FFT."""
    traces = np.arange(tiling.size)
    return phasors(-np.outer(traces, traces) / tiling.size) * np.sqrt(tiling.tapers)[:, None]
