"""Spectra of half-overlapping tiles of time: a tight frame, padded so that no tile has an edge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsfdenoise.operators.fourier import fast_length, irfft
from rsfdenoise.operators.tiles import sine_taper
from rsfdenoise.runtime.compiled import kernel

_SHORTEST_HOP = 4  # samples; shorter tiles have too few frequencies to show a band


@dataclass(frozen=True)
class Spectrogram:
    """Between traces of `nt` samples and cells (..., frequency, tile); tiles are `hop` apart."""

    nt: int
    hop: int

    @classmethod
    def of(cls, nt: int, samples: float) -> "Spectrogram":
        """With tiles of about that many samples."""
        return cls(nt, fast_length(max(_SHORTEST_HOP, round(min(samples, nt) / 2))))

    @property
    def centres(self) -> np.ndarray:
        """Of the tiles, in samples."""
        return self.hop * np.arange(-(-self.nt // self.hop) + 1)

    @property
    def frequencies(self) -> np.ndarray:
        """In cycles per sample."""
        return np.fft.rfftfreq(2 * self.hop)

    def forward(self, traces: np.ndarray) -> np.ndarray:
        # As in `fourier.rfft`, NumPy keeps single precision only when it divides by the length.
        tiles = self._tiles(traces, self._taper * (2 * self.hop))
        return np.fft.rfft(tiles, norm="forward").swapaxes(-1, -2)

    def inverse(self, cells: np.ndarray) -> np.ndarray:
        """Cells that stop short of Nyquist are zero from there on."""
        tiles = np.ascontiguousarray(irfft(cells.swapaxes(-1, -2), 2 * self.hop))
        traces = np.empty((*tiles.shape[:-2], self.nt), tiles.dtype)
        _overlap_add(tiles.reshape(-1, *tiles.shape[-2:]), self._taper, traces.reshape(-1, self.nt))
        return traces

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The tapered mean of each tile, as (..., 1, tile); zero counts outside the trace."""
        return (self._tiles(values, self._taper) @ (self._taper / self.hop))[..., None, :]

    @cached_property
    def _taper(self) -> np.ndarray:
        return sine_taper(2 * self.hop).astype(np.float32)

    def _tiles(self, traces: np.ndarray, taper: np.ndarray) -> np.ndarray:
        tiles = np.empty((*traces.shape[:-1], len(self.centres), 2 * self.hop), np.float32)
        rows = np.ascontiguousarray(traces, np.float32).reshape(-1, self.nt)
        _cut(rows, taper, tiles.reshape(-1, *tiles.shape[-2:]))
        return tiles


@kernel
def _cut(traces: np.ndarray, taper: np.ndarray, tiles: np.ndarray) -> None:
    nt, hop = traces.shape[1], len(taper) // 2
    padded = np.zeros((tiles.shape[1] + 1) * hop, np.float32)
    for k in range(len(traces)):
        for i in range(nt):
            padded[np.uint64(hop + i)] = traces[k, i]
        for tile in range(tiles.shape[1]):
            for i in range(len(taper)):
                tiles[k, tile, i] = taper[i] * padded[np.uint64(tile * hop + i)]


@kernel
def _overlap_add(tiles: np.ndarray, taper: np.ndarray, traces: np.ndarray) -> None:
    nt, hop = traces.shape[1], len(taper) // 2
    for k in range(len(traces)):
        for tile in range(tiles.shape[1] - 1):
            for i in range(min(hop, nt - tile * hop)):
                late = np.uint64(hop + i)
                total = taper[late] * tiles[k, tile, late] + taper[i] * tiles[k, tile + 1, i]
                traces[k, np.uint64(tile * hop + i)] = total
