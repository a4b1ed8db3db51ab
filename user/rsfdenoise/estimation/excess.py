"""Where, and in which band, a record is louder than its reflections explain."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.background import background
from rsfdenoise.estimation.channels import neighbours_share, steady_bands
from rsfdenoise.operators.fourier import mean_frequency, power
from rsfdenoise.operators.quantiles import quantile, running_median
from rsfdenoise.operators.smoothing import blurred, levelled
from rsfdenoise.operators.spectrogram import Spectrogram

_PERIODS = 5.0  # of the record's mean frequency, in a tile of time
_BLUR = (1.0, 0.7, 0.5)  # traces, frequencies and tiles; just enough to steady a cell's power
_LOUD = 3.0  # times the background; only power above this counts as excess
_HIGHEST_PEAK = 0.7  # of the reflections' middle frequency; surface waves peak below it
_RECORDED = 0.7  # the least share of a tile that must be unmuted for it to show a spectrum
_GAIN_BLUR = (10.0, 0.0, 1.0)  # traces, frequencies and tiles
_GAIN_RANGE = 1e-4  # of the level nearby; silence ahead of the first breaks is not raised further
_SHAPE_STEP = 4  # traces; the background changes slowly
_NEIGHBOURS = 6  # on either side of a trace
_ROLL_OFF = 8  # the order of the filter that keeps the excess below its highest peak
_GAIN_TILES = 3  # in the gain control before velocities are picked
_AS_RECORDED = np.float32(0.7)  # the weight of the unfiltered traces among those that are picked
_PERIOD_TRACES = 64  # enough to measure the mean frequency


@dataclass(frozen=True)
class Excess:
    """The low-frequency power above the background in a sector.

    `spectrum` is in units of the background's whole power, at `frequencies` in cycles per sample.
    """

    frequencies: np.ndarray
    spectrum: np.ndarray

    @classmethod
    def of(
        cls, level: np.ndarray, usual: np.ndarray, sector: np.ndarray, frequencies: np.ndarray
    ) -> "Excess":
        """From the `level` and the background, `usual`, of (trace, frequency, tile)."""
        weights = sector / (sector.sum() + np.float32(1e-20))
        total = usual.sum(1, keepdims=True)
        above = np.maximum(level - np.float32(_LOUD) * usual, 0) / total
        # In decibels, a few very loud cells count for less than noise that fills the sector.
        contrast = (np.log(np.maximum(level / usual / np.float32(_LOUD), 1)) * weights).sum((0, 2))
        shapes = usual[::_SHAPE_STEP] / total[::_SHAPE_STEP]
        area = np.cumsum(np.sqrt(quantile(np.vstack(shapes.swapaxes(1, 2)), 0.5)))
        middle = frequencies[max(1, int(np.searchsorted(area, area[-1] / 2)))]
        low = 1 / (1 + (frequencies / (_HIGHEST_PEAK * middle)) ** _ROLL_OFF)
        share = low * contrast / ((low * contrast).max() + 1e-30)
        return cls(frequencies, (above * weights).sum((0, 2)) * share**2 + 1e-30)

    @property
    def strength(self) -> float:
        """The noise's energy over the reflections'."""
        return float(self.spectrum.sum())

    @property
    def peak(self) -> int:
        return int(self.spectrum.argmax())

    @property
    def centre(self) -> float:
        """The mean frequency."""
        return max(float(self.spectrum @ self.frequencies) / self.strength, self.frequencies[1])


@dataclass(frozen=True)
class Levels:
    """A record's cells (trace, frequency, tile), their smoothed power and their background.

    `sound` (trace, 1) marks the channels with no steady noise. The others' cells have lost theirs.
    """

    tiles: Spectrogram
    cells: np.ndarray
    power: np.ndarray
    background: np.ndarray
    sound: np.ndarray

    @classmethod
    def of(cls, traces: np.ndarray, recorded: np.ndarray) -> "Levels":
        sample = traces[:: 1 + len(traces) // _PERIOD_TRACES]
        tiles = Spectrogram.of(traces.shape[1], _PERIODS / mean_frequency(sample, 1.0))
        cells = tiles.forward(traces)
        level = blurred(power(cells), 0, *_BLUR[1:]) + np.float32(1e-30)
        bands = steady_bands(level)
        sound = ~np.asarray(bands.any(1, keepdims=True))
        if not sound.all():
            share = neighbours_share(level, bands)
            cells, level = cells * np.sqrt(share), level * share
        usual = background(level, tiles.mean(recorded & sound) > _RECORDED, 0)
        return cls(tiles, cells, level, usual, sound)

    def excess(self, sector: np.ndarray) -> Excess:
        usual = np.exp(blurred(np.log(self.background), _BLUR[0]))
        level = blurred(self.power / self.background, _BLUR[0]) * usual
        return Excess.of(level, usual, self.tiles.mean(sector), self.tiles.frequencies)

    def pilot(
        self, traces: np.ndarray, gain: np.ndarray, chosen: np.ndarray | slice
    ) -> tuple[np.ndarray, float]:
        """Those of the `traces` made fit to pick velocities on, and the reflections' period.

        Loud cells are turned down. Where hiss sets the background, those are the reflections, so
        the traces as they were are mixed in. `gain` is what `gain()` gave.
        """
        gains = np.minimum(1, np.float32(_LOUD / 2) * self.background[chosen] / self.power[chosen])
        gain, reach = gain[chosen], _GAIN_TILES * self.tiles.hop
        quiet = self.tiles.inverse(self.cells[chosen] * gains) * gain
        mixed = levelled(quiet, reach) + _AS_RECORDED * levelled(traces[chosen] * gain, reach)
        return mixed, 1 / mean_frequency(quiet, 1.0)

    def steady_noise(self, traces: np.ndarray) -> np.ndarray:
        """What the cells lack of the `traces` that they were made from."""
        noise, faulty = np.zeros_like(traces), ~self.sound[:, 0]
        if faulty.any():
            noise[faulty] = traces[faulty] - self.tiles.inverse(self.cells[faulty])
        return noise

    def gain(self, each_trace: bool = True) -> np.ndarray:
        """A smooth factor for each sample that levels the reflections, not the noise.

        It undoes spreading and attenuation, and with `each_trace` the receivers' coupling.
        """
        level = self.background.sum(1, keepdims=True)
        level = np.log(level + np.float32(_GAIN_RANGE) * blurred(level, 0, 0, 2))
        own = _above_neighbours(level)
        # Coupling scales the whole of a trace, so it is believed as far as both measures agree.
        whole = _above_neighbours(np.log(self.power.sum(1, keepdims=True)))
        coupling = np.median([own, whole, 0 * own], axis=0) * each_trace
        smooth = blurred(level - own, *_GAIN_BLUR) + coupling
        place = np.arange(self.tiles.nt) / self.tiles.hop
        tile, along = place.astype(int), (place % 1).astype(np.float32)
        return np.exp(-(smooth[:, 0, tile] * (1 - along) + smooth[:, 0, tile + 1] * along) / 2)


def _above_neighbours(level: np.ndarray) -> np.ndarray:
    """By how much each trace's logarithmic `level` (trace, 1, tile) usually exceeds theirs."""
    return np.median(level - running_median(level, _NEIGHBOURS), 2, keepdims=True)
