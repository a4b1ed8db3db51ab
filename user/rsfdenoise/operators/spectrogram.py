"""Spectra of half-overlapping tiles of time: a tight frame, padded so that no tile has an edge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsfdenoise.operators.fourier import fast_length, irfft
from rsfdenoise.operators.tiles import sine_taper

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
        tiles = self._tiles(traces) * (self._taper * (2 * self.hop))
        return np.fft.rfft(tiles, norm="forward").swapaxes(-1, -2)

    def inverse(self, cells: np.ndarray) -> np.ndarray:
        """Cells that stop short of Nyquist are zero from there on."""
        tiles = irfft(cells.swapaxes(-1, -2), 2 * self.hop) * self._taper
        halves = tiles[..., :-1, self.hop :] + tiles[..., 1:, : self.hop]
        return halves.reshape(*halves.shape[:-2], -1)[..., : self.nt]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The tapered mean of each tile, as (..., 1, tile); zero counts outside the trace."""
        return (self._tiles(values) @ (self._taper**2 / self.hop))[..., None, :]

    @cached_property
    def _taper(self) -> np.ndarray:
        return sine_taper(2 * self.hop).astype(np.float32)

    def _tiles(self, traces: np.ndarray) -> np.ndarray:
        padded = np.zeros((*traces.shape[:-1], self.centres[-1] + 2 * self.hop), np.float32)
        padded[..., self.hop : self.hop + self.nt] = traces
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * self.hop, axis=-1)
        return windows[..., :: self.hop, :]
