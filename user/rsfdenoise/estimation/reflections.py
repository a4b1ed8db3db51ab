"""Reflections estimated together with each trace's noise: eq. B-9 for many waves.

After NMO, in one tile of traces and time and at one frequency, the data z have the covariance

    R = sum over slopes p of S_p e_p e_p^H + diag(V):

plane waves e_p with the small slopes that reflections keep, and a variance V of each trace's own.
The reflections are z - V R^-1 z, a stack weighted by 1 / V. The powers S_p are fitted by maximum
likelihood and pooled over frequency, so the bands that are clear show the slopes for those that
are not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rsfdenoise.estimation.background import ordinary
from rsfdenoise.gathers.lines import Line
from rsfdenoise.operators.covariance import whiten
from rsfdenoise.operators.fourier import phasors, planar, power
from rsfdenoise.operators.smoothing import blurred, box, triangle
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

WINDOW = 24  # traces
_SLOPES = 25
_LIKELY_SLOPE = 0.12  # of the steepest; half the reflections are taken to be flatter at first
_COHERENT_SHARE = 0.55  # of the background, at first
_FLAT_REACH = 10  # traces on either side, in the plain stack that gives V its first value
_FIRST_VARIANCE = 0.45  # of the background, at least
_UPDATES = 3
_POOLED_BINS = 4  # about the width of the reflections' band
_NOISY = 5.5  # times the background; louder cells have little say in the slopes
_VARIANCE_BLUR = (1.5, 0.6, 0.5)  # traces, frequencies and tiles
_LEAST_VARIANCE = 1e-3  # of the background; keeps R well conditioned in single precision
_GRID = 16  # positions are rounded to this fraction of the trace interval


@dataclass(frozen=True)
class Separation:
    """The part of each cell that reflections do not explain, and its expected power."""

    residual: np.ndarray
    variance: np.ndarray


def separate(
    cells: np.ndarray, lines: Sequence[Line], turns: np.ndarray, window: int = WINDOW
) -> Separation:
    """Take the reflections out of (trace, frequency, tile), given in units of the background.

    `turns` is the steepest reflection's wavenumber at each frequency, in cycles per unit length.
    """
    windows = [
        _Window.of(line.traces[place], line.position[place], taper, turns)
        for line in lines
        for place, taper in Tiling.of(len(line.traces), window)
    ]
    prior = 1 / (1 + (np.linspace(-1, 1, _SLOPES, dtype=np.float32) / _LIKELY_SLOPE) ** 2)
    start = _COHERENT_SHARE * prior[:, None] / prior.sum() * np.ones_like(cells[0, :, None].real)
    strengths = [start] * len(windows)
    # A reflection that is louder than the background is still flat, and must not start as noise.
    rough = _mean(power(cells - box(cells, _FLAT_REACH, 0)))
    variance = np.maximum(rough, np.float32(_FIRST_VARIANCE))
    for update in range(_UPDATES + 1):
        fit_one = partial(_fitted, cells=cells, variance=variance, last=update == _UPDATES)
        fits = list(parallel.spread(fit_one, list(zip(windows, strengths, strict=True))))
        residual, kept = np.zeros_like(cells), np.zeros_like(variance)
        for each, fit in zip(windows, fits, strict=True):
            residual[each.traces] += each.taper * fit.residual
            kept[each.traces] += each.taper * fit.kept
        strengths = [fit.strengths for fit in fits]
        variance = _mean(power(residual)) / (_mean(kept) + np.float32(1e-6))
        variance = np.maximum(variance, np.float32(_LEAST_VARIANCE))
    return Separation(residual, variance)


def _fitted(
    pair: tuple["_Window", np.ndarray], cells: np.ndarray, variance: np.ndarray, last: bool
) -> "_Fit":
    window, strengths = pair
    return window.fit(cells, variance, strengths, last)


def _mean(values: np.ndarray) -> np.ndarray:
    return blurred(values, *_VARIANCE_BLUR)


@dataclass(frozen=True)
class _Fit:
    """`kept` is the share of a trace's own noise that stays in its residual."""

    residual: np.ndarray
    kept: np.ndarray
    strengths: np.ndarray


@dataclass(frozen=True)
class _Window:
    """Neighbouring traces, with each plane wave's correlation at their `lags` (real parts, then
    imaginary) and its conjugate at each trace."""

    traces: np.ndarray
    taper: np.ndarray
    lags: np.ndarray
    correlations: np.ndarray
    conjugates: np.ndarray

    @classmethod
    def of(
        cls, traces: np.ndarray, position: np.ndarray, taper: np.ndarray, turns: np.ndarray
    ) -> "_Window":
        # On a fine grid, the many pairs of a regular spread share their few lags.
        step = (np.ptp(position) / max(len(position) - 1, 1) or 1) / _GRID
        grid = np.rint((position - position[0]) / step)
        steps, lags = np.unique(np.abs(grid[:, None] - grid), return_inverse=True)
        slopes = np.linspace(-1, 1, _SLOPES)
        apart = turns[:, None, None] * step * steps[:, None]
        waves = phasors(-apart * slopes) * np.sinc(apart * 2 / (_SLOPES - 1)).astype(np.float32)
        return cls(
            traces,
            taper[:, None, None],
            lags.reshape(len(grid), -1),
            np.concatenate([waves.real, waves.imag], 1),
            phasors(turns[:, None, None] * slopes[:, None] * step * grid),
        )

    def fit(
        self, cells: np.ndarray, variance: np.ndarray, strengths: np.ndarray, last: bool
    ) -> _Fit:
        """`strengths` is S_p as (frequency, slope, tile)."""
        data, own = cells[self.traces], variance[self.traces]
        size, bins, tiles = data.shape
        reflected = (self.correlations @ strengths).transpose(1, 0, 2).reshape(2, -1, bins * tiles)
        loaded = own.reshape(size, -1) + np.float32(1e-4) * reflected[0, 0]
        parts = planar(data).reshape(2, size, -1)
        solved, diagonal, sums = whiten(reflected, self.lags, loaded, parts)
        whitened = (solved[0] + np.complex64(1j) * solved[1]).reshape(data.shape)
        if not last:
            # Each power is multiplied by what the data show of it over what the model expects.
            shown = power(self.conjugates @ whitened.transpose(1, 0, 2))
            sums = sums.reshape(-1, bins, tiles).transpose(1, 0, 2)
            expected = self.correlations.transpose(0, 2, 1) @ sums
            say = strengths * ordinary(np.sqrt(own.mean(0) / np.float32(_NOISY)))[:, None]
            shown, expected = (triangle(say * x, _POOLED_BINS, 0) for x in (shown, expected))
            strengths = strengths * np.clip(shown / (np.abs(expected) + 1e-20), 1e-2, 1e2)
        return _Fit(own * whitened, own * diagonal.reshape(own.shape), strengths)
