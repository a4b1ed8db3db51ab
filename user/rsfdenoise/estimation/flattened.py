"""A spread after NMO, in cells of time and frequency: where reflections are simplest."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation import areal, reflections
from rsfdenoise.estimation.background import background, ordinary
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import energy_band, power
from rsfdenoise.operators.moveout import Flattening
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.operators.spectrogram import Spectrogram

_BAND = 0.999  # of the energy; the frequencies above it are left alone
_RECORDED = 0.7  # the least share of a tile that must be unmuted for it to show a spectrum
_POWER_BLUR = (3.5, 2.7, 0.7)  # traces, frequencies and tiles
_LEVEL_TRACES = 30.0  # reflections change their level slowly along the spread
_LOUD = 3.9  # times the background; quieter cells correct it
_CORRECTION_BLUR = (8.0, 1.4, 1.9)  # traces, frequencies and tiles
_LEAST_TRUST = 0.02  # with fewer quiet cells nearby, the correction fades out
_SLOPE_ERROR = 0.7  # over the velocity: the slope that a wrong velocity may leave after NMO


@dataclass(frozen=True)
class Reflectors:
    """What is known of the reflections: their RMS `velocity` at each time, if any, and the
    steepest `dip` in degrees. They are stacked over a `window` of that many traces."""

    velocity: np.ndarray | None = None
    dip: float = 10.0
    window: int = reflections.WINDOW


@dataclass(frozen=True)
class Flattened:
    """`cells` and `background` are (trace, frequency, tile); `recorded` marks unmuted tiles."""

    spread: Spread
    velocity: np.ndarray
    nmo: Flattening
    tiles: Spectrogram
    cells: np.ndarray
    background: np.ndarray
    recorded: np.ndarray

    @classmethod
    def of(cls, spread: Spread, velocity: np.ndarray, samples: float) -> "Flattened":
        """With tiles of about that many `samples`."""
        nmo = Flattening(spread.geometry, velocity)
        flat = nmo.apply(spread.traces)
        tiles = Spectrogram.of(flat.shape[1], samples)
        cells = tiles.forward(flat)
        level = power(cells)
        shapes = level / (level.sum(1, keepdims=True) + np.float32(1e-30))
        bins = max(4, energy_band(shapes.sum((0, 2)), _BAND).stop)
        cells, level = np.ascontiguousarray(cells[:, :bins]), blurred(level[:, :bins], *_POWER_BLUR)
        recorded = tiles.mean(nmo.apply(spread.recorded)) > _RECORDED
        usual = _corrected(background(level, recorded, _LEVEL_TRACES), level)
        return cls(spread, velocity, nmo, tiles, cells, usual, recorded)

    @property
    def frequencies(self) -> np.ndarray:
        """In cycles per sample."""
        return self.tiles.frequencies[: self.cells.shape[1]]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Of (trace, time) before NMO, in each tile."""
        return self.tiles.mean(self.nmo.apply(values))

    def traces(self, cells: np.ndarray) -> np.ndarray:
        """Cells as (trace, time) before NMO."""
        return self.nmo.undo(self.tiles.inverse(cells))

    def separated(self, reflectors: Reflectors) -> reflections.Separation:
        steepest = (_SLOPE_ERROR + np.sin(np.radians(reflectors.dip))) / np.median(self.velocity)
        turns = self.frequencies / self.spread.geometry.dt * steepest
        size = np.sqrt(self.background)
        cells, spread = self.cells / size, self.spread
        if spread.grid is None:
            parts = reflections.separate(cells, spread.lines, turns, reflectors.window)
        else:
            parts = areal.separate(cells, spread.grid, turns * spread.interval)
        return reflections.Separation(parts.residual * size, parts.variance * self.background)


def _corrected(usual: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Reflections lose their high frequencies with depth, which one spectrum cannot follow."""
    ratio = level / usual
    trust = ordinary(ratio / np.float32(_LOUD))
    seen, weight = (blurred(x, *_CORRECTION_BLUR) + _LEAST_TRUST for x in (trust * ratio, trust))
    return usual * seen / weight
