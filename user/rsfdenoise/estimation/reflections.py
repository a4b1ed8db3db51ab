"""Reflections estimated together with each trace's noise: eq. B-9 for many waves.

After NMO, in one tile of traces and time and at one frequency, the data z have the covariance

    R = sum over slopes p of S_p e_p e_p^H + diag(V):

plane waves e_p with the small slopes that reflections keep, and a variance V of each trace's own.
The reflections are z - V R^-1 z, which is a linear Radon fit weighted by 1 / V. The powers S_p are
fitted by maximum likelihood (MacKay 1992) and pooled over frequency, so the bands that are clear
show the slopes for those that are not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rsfdenoise.estimation.scales import SILENCE
from rsfdenoise.gathers.lines import Line
from rsfdenoise.operators import radon
from rsfdenoise.operators.fourier import from_planar, phasors, power
from rsfdenoise.operators.smoothing import blurred, box
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

WINDOW = 20  # traces
OVERLAP = 0.25  # of a window whose seams a later filter hides; more separates no better
_SLOPE_STEP = 0.7  # cycles across a window, at most; reflections would leak between coarser slopes
_LIKELY_SLOPE = 0.15  # of the steepest; half the reflections are taken to be flatter at first
_UPDATES = 2
_POOLED_BINS = 3.6  # over which S_p is shared; about a quarter of the reflections' band
_VARIANCE_BLUR = (1.5, 0.5, 0.3)  # traces, frequencies and tiles


@dataclass(frozen=True)
class Separation:
    """The part of each cell that reflections do not explain, and its expected power."""

    residual: np.ndarray
    variance: np.ndarray


def separate(
    cells: np.ndarray, lines: Sequence[Line], wavenumbers: np.ndarray, window: int = WINDOW
) -> Separation:
    """Take the reflections out of (trace, frequency, tile), given in units of the background.

    `wavenumbers` holds the steepest reflection's at each frequency, in cycles per unit length.
    """
    # Cells run over frequency first, so that a window's live tiles lie in one piece.
    cells = cells.swapaxes(1, 2)
    data = _rows(cells)
    slopes = np.linspace(-1, 1, 2 * round(_SLOPE_STEP * window / 2) + 1, dtype=np.float32)
    windows = [
        _Window.of(cells, line.traces[place], line.position[place], taper, wavenumbers, len(slopes))
        for line in lines
        for place, taper in Tiling.of(len(line.traces), window, OVERLAP)
    ]
    prior = 1 / (1 + (slopes / _LIKELY_SLOPE) ** 2)
    powers = [np.repeat(prior[:, None] / prior.sum(), part.data.shape[2], 1) for part in windows]
    # A reflection that is louder than the background is still flat, and must not start as noise.
    smoothed = partial(_smoothed_by_tile, cells.shape)
    rough = data - box(data, WINDOW // 2, 0)
    variance = np.maximum(smoothed(_power(rough)), 1)
    for update in range(_UPDATES + 1):
        fit_one = partial(_fitted, variance, len(wavenumbers), update < _UPDATES)
        fits = parallel.spread(fit_one, list(zip(windows, powers, strict=True)))
        residual, lost, powers = np.zeros_like(data), np.zeros_like(variance), []
        for part, (fit, better) in zip(windows, fits, strict=True):
            residual[part.traces, :, part.cells] += part.taper[:, None] * fit.residual
            lost[part.traces, part.cells] += part.taper * fit.leverage
            powers.append(better)
        variance = _floored(smoothed(_power(residual)) / _floored(1 - smoothed(lost)))
    return Separation(
        from_planar(residual.swapaxes(0, 1)).reshape(cells.shape).swapaxes(1, 2),
        variance.reshape(cells.shape).swapaxes(1, 2),
    )


def separate_flat(cells: np.ndarray) -> Separation:
    """As `separate`, at a tenth of the cost, for reflections that have no slope."""
    weights = 1 / np.maximum(blurred(power(cells), *_VARIANCE_BLUR), 1)
    residual = cells - box(cells * weights, WINDOW // 2, 0) * (1 / box(weights, WINDOW // 2, 0))
    return Separation(residual, _floored(blurred(power(residual), *_VARIANCE_BLUR)))


@dataclass(frozen=True)
class _Window:
    """Neighbouring `traces`, those of their `cells` that are not all zero, and the `data` there.

    `shifts` is each trace's phase shift from one slope to the next.
    """

    traces: slice
    cells: slice
    taper: np.ndarray
    data: np.ndarray
    shifts: np.ndarray

    @classmethod
    def of(
        cls,
        cells: np.ndarray,
        traces: np.ndarray,
        position: np.ndarray,
        taper: np.ndarray,
        wavenumbers: np.ndarray,
        slopes: int,
    ) -> "_Window":
        """Of `cells` (trace, tile, frequency)."""
        run, bins = slice(traces[0], traces[-1] + 1), len(wavenumbers)
        live = np.asarray(cells[run, :, 1].any(0))
        first, end = int(live.argmax()), len(live) - int(live[::-1].argmax())
        step = np.minimum(wavenumbers / (slopes // 2), _SLOPE_STEP / (np.ptp(position) or 1))
        shifts = np.tile(_rows(phasors(-np.outer(position - position.mean(), step))), end - first)
        data = _rows(cells[run, first:end])
        return cls(run, slice(first * bins, end * bins), taper[:, None], data, shifts)


def _fitted(
    variance: np.ndarray, bins: int, update: bool, state: tuple[_Window, np.ndarray]
) -> tuple[radon.Fit, np.ndarray]:
    """A window's fit with its present powers S_p, and on an `update` better ones."""
    window, powers = state
    own = variance[window.traces, window.cells] + SILENCE / 10 * powers.sum(0)
    fit = radon.fit(window.data, 1 / own, window.shifts, powers)
    if not update:
        return fit, powers
    # Each power is multiplied by what the data show of it over what the model expects.
    shown, expected = (
        blurred(x.reshape(-1, bins), 0, _POOLED_BINS).reshape(x.shape)
        for x in (_power(fit.amplitudes) / powers, fit.resolution)
    )
    # The step is lengthened by half, which saves one update.
    change = shown / np.maximum(expected, SILENCE**2)
    return fit, np.maximum(powers * change * np.sqrt(change), SILENCE**2)


def _rows(cells: np.ndarray) -> np.ndarray:
    """Complex (trace, ...) as (trace, real or imaginary part, cell)."""
    rows = np.empty((len(cells), 2, *cells.shape[1:]), np.float32)
    rows[:, 0], rows[:, 1] = cells.real, cells.imag
    return rows.reshape(len(cells), 2, -1)


def _power(rows: np.ndarray) -> np.ndarray:
    return rows[:, 0] ** 2 + rows[:, 1] ** 2


def _smoothed_by_tile(shape: tuple[int, ...], values: np.ndarray) -> np.ndarray:
    """Of (trace, cell), whose cells have that `shape` of (trace, tile, frequency)."""
    traces, frequencies, tiles = _VARIANCE_BLUR
    return blurred(values.reshape(shape), traces, tiles, frequencies).reshape(values.shape)


def _floored(values: np.ndarray) -> np.ndarray:
    """Keeps the fit well conditioned in single precision."""
    return np.maximum(values, SILENCE)
