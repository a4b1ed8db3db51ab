"""A spread decomposed into reflections and a residual, cell by cell, and the powers of both."""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.background import STRIDE
from rsfdenoise.estimation.excess import Excess, mean_spectrum
from rsfdenoise.estimation.flattened import Flattened, Reflectors
from rsfdenoise.estimation.levels import Levels
from rsfdenoise.estimation.onset import FASTEST, Onset, first_arrivals, reached
from rsfdenoise.estimation.scales import CELL_BLUR, VELOCITY_MARGIN, WAVELET_PERIODS
from rsfdenoise.estimation.semblance import picked_traces, stacking_velocity
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import low_cut, power
from rsfdenoise.operators.smoothing import blurred, ramp
from rsfdenoise.runtime.lazy import cached_property

HIGHEST_CENTRE = 0.5  # of the reflections' mean frequency; a higher excess is more likely theirs
_LEAST_STACK = 0.07  # of the residual; a fainter stack is mere chance, and is not divided by
_TILE_PERIODS = 3.2  # of the noise
_UNDER_REFRACTOR = 3.0  # reflections are seldom so many times slower, and never twice that
_SLOWEST_DOUBTED = 2.0  # times vmax; faster reflections are believed, whatever the first arrivals


@dataclass(frozen=True)
class Decomposition:
    """The cells of `flat` are those of the traces less their `steady` noise, times `gain`.

    `residual` is what reflections do not explain, and `variance` its expected power. `sector` is
    the share of each tile that lies in the cone, and `onset` is the line of the first arrivals.
    The periods of the noise and of the reflections are in seconds.
    """

    flat: Flattened
    residual: np.ndarray
    variance: np.ndarray
    gain: np.ndarray
    steady: np.ndarray
    sector: np.ndarray
    onset: Onset
    noise_period: float
    signal_period: float

    @classmethod
    def of(cls, spread: Spread, sector: Sector, reflectors: Reflectors) -> "Decomposition":
        geometry, levels = spread.geometry, Levels.of(spread.traces, spread.recorded)
        inside, gain = geometry.sector(*sector) * spread.recorded, levels.gain()
        chosen = reached(spread.traces, picked_traces(geometry))
        traces, picked, few = spread.traces[chosen], geometry.select(chosen), levels.select(chosen)
        pilot, signal_samples = few.pilot(traces, gain[chosen])
        noise_samples = max(1 / few.excess(inside[chosen]).centre, signal_samples / HIGHEST_CENTRE)
        speeds = sector.vmax / VELOCITY_MARGIN, FASTEST * sector.vmax
        onset = first_arrivals(low_cut(traces, 1 / signal_samples), picked, speeds, signal_samples)
        velocity = reflectors.velocity
        if velocity is None:
            believed, doubted = _SLOWEST_DOUBTED * sector.vmax, onset.velocity / _UNDER_REFRACTOR
            slowest = max(VELOCITY_MARGIN * sector.vmax, min(doubted / 2, believed))
            # First arrivals that leave nothing to doubt were picked on the start of the record.
            doubted = doubted if doubted < 2 * believed else 0
            velocity = stacking_velocity(pilot, picked, slowest, onset.velocity, doubted)

        steady = levels.steady_noise(spread.traces)
        balanced = spread.with_samples((spread.traces - steady) * gain)
        balanced = replace(balanced, recorded=spread.recorded & levels.good_channels)
        highest = levels.highest_frequency(inside)
        flat = Flattened.of(balanced, velocity, _TILE_PERIODS * noise_samples, highest)
        parts = flat.separated(reflectors)
        return cls(
            flat, parts.residual, parts.variance, gain, steady, flat.mean(inside), onset,
            noise_samples * geometry.dt, signal_samples * geometry.dt,
        )  # fmt: skip

    @cached_property
    def tile_times(self) -> np.ndarray:
        """When the centre of each tile was recorded, as (trace, 1, tile)."""
        times = self.flat.spread.geometry.times.astype(np.float32)
        return self.flat.at_centres(np.broadcast_to(times, self.gain.shape))

    @cached_property
    def stack(self) -> np.ndarray:
        """The cells of the reflections."""
        return self.flat.cells - self.residual

    @cached_property
    def stack_power(self) -> np.ndarray:
        return blurred(power(self.stack), *CELL_BLUR)

    @cached_property
    def excess(self) -> Excess:
        """Of the residual over the background."""
        arrays = self.variance, self.flat.background, self.sector
        variance, background, sector = (array[::STRIDE] for array in arrays)
        return Excess.of(variance, background, sector, self.flat.frequencies)

    @cached_property
    def noise_frequency(self) -> float:
        """The mean, in cycles per sample."""
        return min(self.excess.centre, HIGHEST_CENTRE * self.signal_frequency)

    @cached_property
    def signal_frequency(self) -> float:
        """The mean, in cycles per sample."""
        return float(np.average(self.flat.frequencies, 0, np.sqrt(self._stack_spectrum)))

    @cached_property
    def coda(self) -> np.ndarray:
        """From 0 to 1, how far each tile is recorded and clear of the first arrivals."""
        late = self.tile_times - self.onset.times(self.flat.spread.geometry)[:, None, None]
        behind = ramp(late / self.signal_period, WAVELET_PERIODS, 2 * WAVELET_PERIODS)
        return behind.astype(np.float32) * self.flat.recorded

    @property
    def roughness(self) -> np.float32:
        """The residual over the stack, high in the reflections' band.

        It is large where statics or a wrong velocity keep reflections from stacking.
        """
        residual = self._spectrum(self.variance)
        ratios = residual / (self._stack_spectrum + _LEAST_STACK * residual)
        return np.float32(np.exp(self.upper_band @ np.log(ratios)))

    @cached_property
    def upper_band(self) -> np.ndarray:
        """Weights that average over the upper half of the reflections' band."""
        weights = np.sqrt(self._stack_spectrum) * (self.flat.frequencies >= self.signal_frequency)
        return (weights / weights.sum()).astype(np.float32)

    @cached_property
    def _stack_spectrum(self) -> np.ndarray:
        return self._spectrum(self.stack_power)

    def _spectrum(self, level: np.ndarray) -> np.ndarray:
        """The geometric mean in the sector, with every tile brought to one level."""
        shares = level[::STRIDE] / self.flat.background[::STRIDE].sum(1, keepdims=True)
        weights = (self.coda * self.sector)[::STRIDE]
        return np.exp(mean_spectrum(np.log(shares + np.float32(1e-9)), weights)[:, 0])

    def traces(self, cells: np.ndarray) -> np.ndarray:
        """Cells as (trace, time), before NMO and gain."""
        return self.flat.traces(cells) / self.gain
