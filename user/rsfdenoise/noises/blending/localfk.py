"""Shrinkage in local f-k: the step by which deblending tells a source from the others."""

import numpy as np

from rsfdenoise.operators.fourier import ShortTimeTransform, fft, power
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.operators.tiles import Tiling

_WINDOW_BLUR = 1.5  # of the misfit's power, over the windows of each spatial axis
_MISFIT_BLUR = (1.5, 2.0)  # tiles of time and frequencies
_TIME_BLUR, _FREQUENCY_BLUR = 0.5, 0.6  # of a cell's own power
_MARGIN = 6  # traces; about half of the smallest tile
INNER = slice(_MARGIN, -_MARGIN)  # the traces between the margins


def with_margins(gather: np.ndarray) -> np.ndarray:
    """With unrecorded traces at both ends, into which an estimate may run on.

    Without them the outer tiles cut events off, and a cut is no sparser than interference.
    """
    return np.pad(gather, ((_MARGIN, _MARGIN), (0, 0)))


class LocalFk:
    """A tight frame of tapered tiles, over a line of traces or a carpet of them.

    Its coefficients are (window, wavenumber) for each spatial axis, then (time tile, frequency).
    """

    def __init__(self, shape: tuple[int, ...], traces: int, samples: float) -> None:
        self.time = ShortTimeTransform.lasting(samples, shape[-1], 1.0)
        self.space = [Tiling.of(length, traces) for length in shape[:-1]]

    def forward(self, gather: np.ndarray) -> np.ndarray:
        cells = self.time.forward(gather)
        for number, tiling in enumerate(self.space):
            axis = 2 * number
            windows = np.take(cells, tiling.starts[:, None] + np.arange(tiling.size), axis)
            cells = fft().fft(windows * _taper(tiling, windows.ndim - axis), axis=axis + 1)
        return cells

    def inverse(self, cells: np.ndarray) -> np.ndarray:
        for number, tiling in reversed(list(enumerate(self.space))):
            axis = 2 * number
            windows = fft().ifft(cells, axis=axis + 1) * _taper(tiling, cells.ndim - axis)
            cells = np.zeros((*cells.shape[:axis], tiling.length, *cells.shape[axis + 2 :]), "c8")
            for (place, _), window in zip(tiling, np.moveaxis(windows, axis, 0), strict=True):
                cells[(slice(None),) * axis + (place,)] += window
        return self.time.inverse(cells)

    def shrunk(self, estimate: np.ndarray, misfit: np.ndarray, caution: float) -> np.ndarray:
        """Their sum, less what the misfit's level could explain: blending is flat in wavenumber."""
        change, axes = self.forward(misfit), len(self.space)
        total = self.forward(estimate) + change
        level = power(change).mean(tuple(range(1, 2 * axes, 2)), keepdims=True)
        noise = np.float32(caution) * blurred(level, *(_WINDOW_BLUR, 0) * axes, *_MISFIT_BLUR)
        return self.inverse(garrote(total, noise, _TIME_BLUR))


def garrote(cells: np.ndarray, threshold: np.ndarray, time_blur: float = 0.0) -> np.ndarray:
    """Each cell times 1 - threshold / power, or zero where its power is less."""
    level = blurred(power(cells), *[0] * (cells.ndim - 2), time_blur, _FREQUENCY_BLUR)
    return cells * (1 - threshold / np.maximum(level, threshold + np.float32(1e-20)))


def _taper(tiling: Tiling, dimensions: int) -> np.ndarray:
    return np.sqrt(tiling.tapers).reshape(*tiling.tapers.shape, *[1] * (dimensions - 2))
