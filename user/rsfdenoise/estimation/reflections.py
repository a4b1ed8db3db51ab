"""Reflections estimated together with each trace's noise: eq. B-9 for many waves.

After NMO, in one tile of traces and time and at one frequency, the data z have the covariance

    R = sum over slopes p of S_p e_p e_p^H + diag(V):

plane waves e_p with the small slopes that reflections keep, and a variance V of each trace's own.
The reflections are z - V R^-1 z, a stack weighted by 1 / V. The powers S_p are fitted by maximum
likelihood and pooled over frequency, so the bands that are clear show the slopes for those that
are not.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rsfdenoise.estimation.background import ordinary
from rsfdenoise.gathers.lines import Line
from rsfdenoise.operators.covariance import whiten
from rsfdenoise.operators.fourier import from_planar, phasors, planar, power
from rsfdenoise.operators.smoothing import blurred, box, triangle
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

WINDOW = 24  # traces
_OVERLAP = 0.4  # of a window; a half separates no better
_SLOPES = 25
_LIKELY_SLOPE = 0.12  # of the steepest; half the reflections are taken to be flatter at first
_COHERENT_SHARE = 0.9  # of the background, at first
_FLAT_REACH = 10  # traces on either side, in a stack that allows no slope
_FIRST_VARIANCE = 0.45  # of the background, at least
_UPDATES = 3
_POOLED_BINS = 8  # about the width of the reflections' band
_NOISY = 5.5  # times the background; louder cells have little say in the slopes
_VARIANCE_BLUR = (1.5, 0.6, 0.3)  # traces, frequencies and tiles
_LEAST_VARIANCE = 1e-3  # of the background; keeps R well conditioned in single precision
_LOADING = 1e-4  # of the reflections' power, added to V for the same reason
_MOST_CHANGE = 100.0  # the factor by which one update may change S_p
_BATCH_CELLS = 4000  # matrices inverted in one call; more would leave the processor's cache
_INTERVAL_TOLERANCE = 0.02  # windows whose trace intervals are this close share their waves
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
    batches = _batches(lines, turns, window, max(1, _BATCH_CELLS // cells[0].size))
    prior = 1 / (1 + (np.linspace(-1, 1, _SLOPES, dtype=np.float32) / _LIKELY_SLOPE) ** 2)
    start = _COHERENT_SHARE * prior[:, None] / prior.sum() * np.ones_like(cells[0, :, None].real)
    strengths = [np.tile(start, batch.traces.shape[1]) for batch in batches]
    # A reflection that is louder than the background is still flat, and must not start as noise.
    rough = _mean(power(cells - box(cells, _FLAT_REACH, 0)))
    variance = np.maximum(rough, np.float32(_FIRST_VARIANCE))
    for update in range(_UPDATES + 1):
        fit_one = partial(_fitted, cells=cells, variance=variance, last=update == _UPDATES)
        fits = list(parallel.spread(fit_one, list(zip(batches, strengths, strict=True))))
        residual, kept = np.zeros_like(cells), np.zeros_like(variance)
        for batch, fit in zip(batches, fits, strict=True):
            for index, (traces, taper) in enumerate(zip(batch.traces.T, batch.tapers, strict=True)):
                residual[traces] += taper * fit.residual[:, :, index]
                kept[traces] += taper * fit.kept[:, :, index]
        strengths = [fit.strengths for fit in fits]
        variance = _mean(power(residual)) / (_mean(kept) + np.float32(1e-6))
        variance = np.maximum(variance, np.float32(_LEAST_VARIANCE))
    return Separation(residual, variance)


def separate_flat(cells: np.ndarray) -> Separation:
    """As `separate`, at a tenth of the cost, for reflections that have no slope."""
    weights = 1 / np.maximum(_mean(power(cells)), np.float32(1))
    residual = cells - box(cells * weights, _FLAT_REACH, 0) * (1 / box(weights, _FLAT_REACH, 0))
    return Separation(residual, np.maximum(_mean(power(residual)), np.float32(_LEAST_VARIANCE)))


def _mean(values: np.ndarray) -> np.ndarray:
    return blurred(values, *_VARIANCE_BLUR)


@dataclass(frozen=True)
class _Waves:
    """The plane waves e_p on a window of traces.

    `lags` numbers the distance between each pair of traces. `correlations` is e_p e_p^H at those
    lags (real parts, then imaginary), and `conjugates` is e_p^H.
    """

    lags: np.ndarray
    correlations: np.ndarray
    conjugates: np.ndarray

    @classmethod
    def of(cls, grid: np.ndarray, turns: np.ndarray) -> "_Waves":
        """At whole-numbered positions; `turns` is in cycles for each step of that `grid`."""
        steps, lags = np.unique(np.abs(grid[:, None] - grid), return_inverse=True)
        slopes, apart = np.linspace(-1, 1, _SLOPES), turns[:, None, None] * steps[:, None]
        # Each wave stands for all slopes up to its neighbours'.
        waves = phasors(-apart * slopes) * np.sinc(apart * 2 / (_SLOPES - 1)).astype(np.float32)
        return cls(
            lags.reshape(len(grid), -1),
            np.concatenate([waves.real, waves.imag], 1),
            phasors(turns[:, None, None] * slopes[:, None] * grid),
        )


@dataclass(frozen=True)
class _Batch:
    """Windows with the same spacing, whose `traces` are (trace, window)."""

    waves: _Waves
    traces: np.ndarray
    tapers: np.ndarray


def _batches(lines: Sequence[Line], turns: np.ndarray, window: int, most: int) -> list[_Batch]:
    alike = defaultdict(list)
    for line in lines:
        for place, taper in Tiling.of(len(line.traces), window, _OVERLAP):
            position = line.position[place]
            interval = np.ptp(position) / max(len(position) - 1, 1) or 1
            # On a fine grid, the many pairs of a regular spread share their few lags.
            grid = tuple(np.rint((position - position[0]) * _GRID / interval))
            rung = round(np.log(interval) / _INTERVAL_TOLERANCE)
            alike[grid, rung].append((line.traces[place], taper[:, None, None], interval))
    batches = []
    for (grid, _), windows in alike.items():
        traces, tapers, intervals = map(np.array, zip(*windows, strict=True))
        waves = _Waves.of(np.array(grid), turns * intervals.mean() / _GRID)
        for chosen in np.array_split(np.arange(len(traces)), math.ceil(len(traces) / most)):
            batches.append(_Batch(waves, traces[chosen].T, tapers[chosen]))
    return batches


@dataclass(frozen=True)
class _Fit:
    """`residual` and `kept` are (trace, frequency, window, tile). `kept` is the share of a trace's
    own noise that stays in its residual. `strengths` is S_p as (frequency, slope, all tiles)."""

    residual: np.ndarray
    kept: np.ndarray
    strengths: np.ndarray


def _fitted(
    state: tuple[_Batch, np.ndarray], cells: np.ndarray, variance: np.ndarray, last: bool
) -> _Fit:
    """The residual for a batch's present strengths, and unless it is the `last`, better ones."""
    batch, strengths = state
    waves = batch.waves
    data, own = (np.ascontiguousarray(x[batch.traces].swapaxes(1, 2)) for x in (cells, variance))
    size, bins = data.shape[:2]
    reflected = (waves.correlations @ strengths).swapaxes(0, 1).reshape(2, -1, own[0].size)
    loaded = own.reshape(size, -1) + np.float32(_LOADING) * reflected[0, 0]
    parts = planar(data).reshape(2, size, -1)
    solved, diagonal, sums = whiten(reflected, waves.lags, loaded, parts)
    whitened = from_planar(solved).reshape(size, bins, -1)
    if not last:
        # Each power is multiplied by what the data show of it over what the model expects.
        shown = power(waves.conjugates @ whitened.swapaxes(0, 1))
        sums = sums.reshape(-1, *whitened.shape[1:]).swapaxes(0, 1)
        expected = waves.correlations.swapaxes(1, 2) @ sums
        loudness = np.sqrt(own.mean(0) / np.float32(_NOISY)).reshape(bins, 1, -1)
        weights = strengths * ordinary(loudness)
        shown, expected = (triangle(weights * x, _POOLED_BINS, 0) for x in (shown, expected))
        change = shown / (np.abs(expected) + 1e-20)
        strengths = strengths * np.clip(change, 1 / _MOST_CHANGE, _MOST_CHANGE)
    return _Fit(own * whitened.reshape(own.shape), own * diagonal.reshape(own.shape), strengths)
