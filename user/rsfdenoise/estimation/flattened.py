"""A spread after NMO, in cells of time and frequency: where reflections are simplest."""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation import areal, reflections
from rsfdenoise.estimation.background import (
    RECORDED,
    SMOOTH,
    STRIDE,
    background,
    on_every_trace,
    robust_weight,
)
from rsfdenoise.estimation.scales import SILENCE, WHOLE_BAND
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import energy_band, power
from rsfdenoise.operators.interpolation import sample
from rsfdenoise.operators.moveout import Flattening
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.runtime.parallel import by_rows

_LEAST_BINS = 4
_POWER_BLUR = (4.0, 3.4, 0.7)  # traces, frequencies and tiles
_QUIET = 5.0  # times the background; quieter cells correct it
_CORRECTION_BLUR = (8.0 / STRIDE, 1.4, 1.9)  # strides, frequencies and tiles
_SLOPE_ERROR = 0.6  # over the velocity: the slope that a wrong velocity may leave after NMO


@dataclass(frozen=True)
class Reflectors:
    """What is known of the reflections: their RMS `velocity` at each time, if any, and the
    steepest `dip` in degrees. They are stacked over a `window` of that many traces."""

    velocity: np.ndarray | None = None
    dip: float = 10.0
    window: int = reflections.WINDOW

    def resampled(self, old: Geometry, new: Geometry) -> "Reflectors":
        """With the velocity at the times of a `new` geometry."""
        if self.velocity is None:
            return self
        return replace(self, velocity=np.interp(new.times, old.times, self.velocity))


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
    def of(
        cls, spread: Spread, velocity: np.ndarray, samples: float, highest: float = 0.5
    ) -> "Flattened":
        """With tiles of about that many `samples`, up to the `highest` cycles per sample."""
        nmo = Flattening(spread.geometry, velocity)
        tiles = Spectrogram.of(nmo.source.shape[1], samples)
        cells = by_rows(lambda *part: tiles.forward(sample(*part)), spread.traces, nmo.source)
        recorded = _tile_means(spread.recorded, nmo, tiles) > RECORDED
        level = by_rows(lambda x: blurred(power(x), _POWER_BLUR[0])[::STRIDE], cells, axis=2)
        level = blurred(level, 0, *_POWER_BLUR[1:])
        smooth = background(level, recorded[::STRIDE], SMOOTH)
        band = np.s_[:, : max(_LEAST_BINS, int(np.searchsorted(tiles.frequencies, highest)) + 1)]
        smooth = on_every_trace(_corrected(smooth[band], level[band]), len(cells))
        return cls(
            spread, velocity, nmo, tiles, np.ascontiguousarray(cells[band]), smooth, recorded
        )

    @property
    def frequencies(self) -> np.ndarray:
        """In cycles per sample."""
        return self.tiles.frequencies[: self.cells.shape[1]]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Of (trace, time) before NMO, in each tile."""
        return _tile_means(values, self.nmo, self.tiles)

    def at_centres(self, values: np.ndarray) -> np.ndarray:
        """Smooth (trace, time) before NMO, at the centre of each tile."""
        source = self.nmo.source[:, np.minimum(self.tiles.centres, self.tiles.nt - 1)]
        samples = np.clip(source, 0, values.shape[1] - 1).astype(int)
        return np.take_along_axis(values, samples, 1)[:, None]

    def traces(self, cells: np.ndarray) -> np.ndarray:
        """Cells as (trace, time) before NMO."""
        return by_rows(
            lambda part, back: sample(self.tiles.inverse(part), back), cells, self.nmo.back
        )

    def separated(self, reflectors: Reflectors) -> reflections.Separation:
        steepest = (_SLOPE_ERROR + np.sin(np.radians(reflectors.dip))) / np.median(self.velocity)
        wavenumbers = self.frequencies / self.spread.geometry.dt * steepest
        size, spread = np.sqrt(self.background), self.spread
        bins = _reflections_bins(self.background[::STRIDE])
        cells, above = np.split(self.cells * (1 / size), [bins], 1)
        if spread.grid is None:
            parts = [
                reflections.separate(cells, spread.lines, wavenumbers[:bins], reflectors.window)
            ]
        else:
            parts = [areal.separate(cells, spread.grid, wavenumbers[:bins] * spread.interval)]
        if above.size:
            parts.append(reflections.separate_flat(above))
        return reflections.Separation(
            np.concatenate([part.residual for part in parts], 1) * size,
            np.concatenate([part.variance for part in parts], 1) * self.background,
        )


def _tile_means(values: np.ndarray, nmo: Flattening, tiles: Spectrogram) -> np.ndarray:
    """Of a mask (trace, time) before NMO, as (trace, 1, tile). A few points stand for a tile."""
    steps = np.linspace(-2, 2, 5) / 3
    points = (tiles.centres[:, None] + tiles.hop * steps).astype(int).ravel()
    source = np.rint(nmo.source[:, np.clip(points, 0, tiles.nt - 1)]).astype(int)
    inside = (source >= 0) & (source < values.shape[1])
    found = np.take_along_axis(values, source * inside, 1) * inside
    taper = np.cos(np.pi / 2 * steps, dtype=np.float32) ** 2
    return found.reshape(len(values), 1, -1, len(steps)) @ (taper / taper.sum())


def _reflections_bins(background: np.ndarray) -> int:
    """How many frequencies are worth fitting slopes to, with every tile counting alike."""
    spectrum = np.sum(background / background.sum(1, keepdims=True), (0, 2))
    return max(_LEAST_BINS, energy_band(spectrum, WHOLE_BAND).stop)


def _corrected(smooth: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Reflections lose their high frequencies with depth, which one spectrum cannot follow."""
    ratio = level / smooth
    trust = robust_weight(ratio / _QUIET)
    seen, weight = (blurred(x, *_CORRECTION_BLUR) + SILENCE for x in (trust * ratio, trust))
    return smooth * seen / weight
