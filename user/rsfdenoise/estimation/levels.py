"""A record's power in time and frequency before NMO, and the gain that balances it."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.background import RECORDED, SMOOTH, background
from rsfdenoise.estimation.channels import neighbours_share, steady_bands
from rsfdenoise.estimation.excess import mean_spectrum
from rsfdenoise.estimation.scales import (
    CELL_BLUR,
    ENOUGH_TRACES,
    LOUD,
    NEGLIGIBLE,
    NEIGHBOURS,
    SILENCE,
    TILE_PERIODS,
)
from rsfdenoise.operators.fourier import mean_frequency, power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import TINY, blurred, levelled
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.runtime.parallel import by_rows


@dataclass(frozen=True)
class Levels:
    """A record's cells (trace, frequency, tile), their smoothed power and their background.

    `good_channels` (trace, 1) marks those with no steady noise. The others' cells have lost theirs.
    """

    tiles: Spectrogram
    cells: np.ndarray
    power: np.ndarray
    background: np.ndarray
    good_channels: np.ndarray

    @classmethod
    def of(cls, traces: np.ndarray, recorded: np.ndarray) -> "Levels":
        sample = traces[:: 1 + len(traces) // ENOUGH_TRACES]
        tiles = Spectrogram.of(traces.shape[1], TILE_PERIODS / mean_frequency(sample, 1.0))
        cells = by_rows(tiles.forward, traces)
        level = by_rows(lambda part: blurred(power(part), 0, *CELL_BLUR[1:]) + 1e-30, cells)
        bands = steady_bands(level)
        good = ~np.asarray(bands.any(1, keepdims=True))
        if not good.all():
            share = neighbours_share(level, bands)
            faulty = ~good[:, 0]
            cells[faulty] *= np.sqrt(share[faulty])
            level *= share
        usable = tiles.mean(recorded & good) > RECORDED
        return cls(tiles, cells, level, background(level, usable), good)

    def select(self, traces: np.ndarray) -> "Levels":
        arrays = self.cells, self.power, self.background, self.good_channels
        return Levels(self.tiles, *(array[traces] for array in arrays))

    def highest_frequency(self, sector: np.ndarray) -> float:
        """In cycles per sample. What the sector holds above it is faint beside the reflections."""
        inside = self.tiles.mean(sector)
        weights = inside / self.background.sum(1, keepdims=True)
        spectrum = mean_spectrum(self.power, weights) * weights.sum() / (inside.sum() + 1e-20)
        above = np.cumsum(spectrum[:0:-1])
        return float(self.tiles.frequencies[np.sum(above > NEGLIGIBLE)])

    def period(self) -> float:
        """The reflections' mean period in samples: the record's, with loud cells turned down."""
        gains = self._quieting()
        level = power(self.cells) * gains**2 * np.exp(self._log_gain())
        spectrum = (level / (level.sum((1, 2), keepdims=True) + TINY)).sum((0, 2)) + TINY
        return 1 / max(np.average(self.tiles.frequencies, weights=spectrum), 1 / self.tiles.nt)

    def pilot(self, traces: np.ndarray, gain: np.ndarray) -> np.ndarray:
        """The `traces` made fit to pick velocities on.

        Loud cells are turned down. Where ambient noise sets the background, those are the
        reflections, so the traces as they were are mixed in. `gain` is what `gain()` gave.
        """
        gains = self._quieting()
        quiet, reach = self.tiles.inverse(self.cells * gains) * gain, 2 * self.tiles.hop
        return levelled(quiet, reach) + levelled(traces * gain, reach)

    def steady_noise(self, traces: np.ndarray) -> np.ndarray:
        """What the cells lack of the `traces` that they were made from."""
        noise, faulty = np.zeros_like(traces), ~self.good_channels[:, 0]
        if faulty.any():
            noise[faulty] = traces[faulty] - self.tiles.inverse(self.cells[faulty])
        return noise

    def gain(self, each_trace: bool = True) -> np.ndarray:
        """A smooth factor for each sample that balances the reflections, not the noise.

        It undoes spreading and attenuation, and with `each_trace` the receivers' coupling.
        """
        logs = self._log_gain(each_trace)[:, 0, :, None] / 2
        along = np.arange(self.tiles.hop, dtype=np.float32) / self.tiles.hop
        between = logs[:, :-1] + np.diff(logs, axis=1) * along
        return np.exp(between.reshape(len(logs), -1)[:, : self.tiles.nt])

    def _quieting(self) -> np.ndarray:
        """The factor on each cell that turns the loud ones down."""
        return np.minimum(1, LOUD / 2 * self.background / self.power)

    def _log_gain(self, each_trace: bool = True) -> np.ndarray:
        """The log of the gain on each tile's power."""
        level = self.background.sum(1, keepdims=True)
        level = np.log(level + SILENCE * blurred(level, 0, 0, 2))
        own = _above_neighbours(level)
        # Coupling scales the whole of a trace, so it is believed as far as both measures agree.
        whole = _above_neighbours(np.log(self.power.sum(1, keepdims=True)))
        coupling = np.clip(own, np.minimum(whole, 0), np.maximum(whole, 0)) * each_trace
        return -(blurred(level - own, SMOOTH, 0, 1) + coupling)


def _above_neighbours(level: np.ndarray) -> np.ndarray:
    """By how much each trace's logarithmic `level` (trace, 1, tile) usually exceeds theirs."""
    return np.median(level - running_median(level, NEIGHBOURS), 2, keepdims=True)
