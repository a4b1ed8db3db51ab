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
_REFLECTION_BAND = 0.995  # of the background; the rest is too faint to be worth fitting slopes to
_LEAST_BINS = 4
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
        bins = _bins_holding(level, _BAND)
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

    def at_centres(self, values: np.ndarray) -> np.ndarray:
        """Smooth (trace, time) before NMO, at the centre of each tile."""
        source = self.nmo.source[:, np.minimum(self.tiles.centres, self.tiles.nt - 1)]
        samples = np.clip(source, 0, values.shape[1] - 1).astype(int)
        return np.take_along_axis(values, samples, 1)[:, None]

    def traces(self, cells: np.ndarray) -> np.ndarray:
        """Cells as (trace, time) before NMO."""
        return self.nmo.undo(self.tiles.inverse(cells))

    def separated(self, reflectors: Reflectors) -> reflections.Separation:
        steepest = (_SLOPE_ERROR + np.sin(np.radians(reflectors.dip))) / np.median(self.velocity)
        turns = self.frequencies / self.spread.geometry.dt * steepest
        size, spread = np.sqrt(self.background), self.spread
        bins = _bins_holding(self.background, _REFLECTION_BAND)
        cells, above = np.split(self.cells * (1 / size), [bins], 1)
        if spread.grid is None:
            parts = [reflections.separate(cells, spread.lines, turns[:bins], reflectors.window)]
        else:
            parts = [areal.separate(cells, spread.grid, turns[:bins] * spread.interval)]
        if above.size:
            parts.append(reflections.separate_flat(above))
        return reflections.Separation(
            np.concatenate([part.residual for part in parts], 1) * size,
            np.concatenate([part.variance for part in parts], 1) * self.background,
        )


def _bins_holding(level: np.ndarray, share: float) -> int:
    """How many frequencies hold that share of the energy, with every tile counting alike."""
    weights = 1 / (level.sum(1) + np.float32(1e-30))
    return max(_LEAST_BINS, energy_band(np.einsum("xft,xt->f", level, weights), share).stop)


def _corrected(usual: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Reflections lose their high frequencies with depth, which one spectrum cannot follow."""
    ratio = level / usual
    trust = ordinary(ratio / np.float32(_LOUD))
    seen, weight = (blurred(x, *_CORRECTION_BLUR) + _LEAST_TRUST for x in (trust * ratio, trust))
    return usual * seen / weight
