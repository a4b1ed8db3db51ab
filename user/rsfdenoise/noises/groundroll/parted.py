"""A spread parted into reflections and a residual, cell by cell, and the powers of both."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rsfdenoise.estimation.excess import Excess, Levels
from rsfdenoise.estimation.flattened import Flattened, Reflectors
from rsfdenoise.estimation.onset import Onset, first_arrivals, reached
from rsfdenoise.estimation.semblance import picked_traces, stacking_velocity
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import low_cut, power
from rsfdenoise.operators.smoothing import blurred, logistic

_HIGHEST_PITCH = 0.5  # of the reflections'; a higher excess is more likely their own
_TILE_PERIODS = 3.2  # of the noise
_SLOWEST_REFLECTION = 0.9  # of vmax
_SLOWEST_ONSET, _FASTEST_ONSET = 1.12, 30.0  # times vmax
_FASTEST_REFRACTOR = 6.0  # times the slowest reflections' velocity
_SLOWEST_DOUBTED = 2.0  # times vmax; faster reflections are believed, whatever the first arrivals
_REFLECTION_BLUR = (1.5, 0.7, 0.5)  # traces, frequencies and tiles
ONSET_PERIODS = 3.0  # that first arrivals last; the coda fades in over as many again
_LOW_BAND, _LOW_SLOPE = 0.42, 8.0  # of the reflections' mean frequency, and the edge's order
_UNEXPLAINED = 6.0  # in the noise's band, the residual's power over the reflections'


@dataclass(frozen=True)
class Parted:
    """The cells of `flat` are those of the traces less their `steady` noise, times `gain`.

    `residual` is what reflections do not explain, and `variance` its expected power. `inside`
    (trace, time) marks the sector, and `onset` is the line of the first arrivals.
    The periods of the noise and of the reflections are in seconds.
    """

    flat: Flattened
    residual: np.ndarray
    variance: np.ndarray
    gain: np.ndarray
    steady: np.ndarray
    inside: np.ndarray
    onset: Onset
    noise_period: float
    signal_period: float

    @classmethod
    def of(cls, spread: Spread, sector: Sector, reflectors: Reflectors) -> "Parted":
        geometry = spread.geometry
        inside = geometry.sector(*sector) * spread.recorded
        levels = Levels.of(spread.traces, spread.recorded)
        chosen = reached(spread.traces, picked_traces(geometry))
        gain = levels.gain()
        pilot, beat = levels.pilot(spread.traces, gain, chosen)
        picked = geometry.select(chosen)
        period = max(1 / levels.excess(inside).centre, beat / _HIGHEST_PITCH)
        speeds = _SLOWEST_ONSET * sector.vmax, _FASTEST_ONSET * sector.vmax
        onset = first_arrivals(low_cut(spread.traces[chosen], 1 / beat), picked, speeds, beat)
        velocity = reflectors.velocity
        if velocity is None:
            slowest = max(
                _SLOWEST_REFLECTION * sector.vmax,
                min(onset.velocity / _FASTEST_REFRACTOR, _SLOWEST_DOUBTED * sector.vmax),
            )
            velocity = stacking_velocity(pilot, picked, slowest, onset.velocity)

        steady = levels.steady_noise(spread.traces)
        tidy = spread.holding((spread.traces - steady) * gain)
        tidy = replace(tidy, recorded=spread.recorded & levels.sound)
        flat = Flattened.of(tidy, velocity, _TILE_PERIODS * period)
        parts = flat.separated(reflectors)
        periods = period * geometry.dt, beat * geometry.dt
        return cls(flat, parts.residual, parts.variance, gain, steady, inside, onset, *periods)

    @cached_property
    def tile_times(self) -> np.ndarray:
        """When the centre of each tile was recorded, as (trace, 1, tile)."""
        times = self.flat.spread.geometry.times.astype(np.float32)
        return self.flat.at_centres(np.broadcast_to(times, self.gain.shape))

    @cached_property
    def reflections(self) -> np.ndarray:
        return self.flat.cells - self.residual

    @cached_property
    def reflected(self) -> np.ndarray:
        """The reflections' power, smoothed as the residual's is."""
        return blurred(power(self.reflections), *_REFLECTION_BLUR)

    @cached_property
    def sector(self) -> np.ndarray:
        """The share of each tile that lies in the sector, as (trace, 1, tile)."""
        return np.maximum(self.flat.mean(self.inside), 0)  # interpolation overshoots

    @cached_property
    def excess(self) -> Excess:
        """The residual's, at the frequencies where it far outweighs the reflections."""
        flat = self.flat
        excess = Excess.of(self.variance, flat.background, self.sector, flat.frequencies)
        reflected = (power(self.reflections) * self.sector).sum((0, 2))
        left = (self.variance * self.sector).sum((0, 2)) + 1e-30
        share = np.maximum(1 - _UNEXPLAINED * reflected / left, 0)
        return Excess(excess.frequencies, excess.spectrum * share + 1e-30)

    @cached_property
    def centre(self) -> float:
        """The noise's mean frequency, in cycles per sample."""
        return min(self.excess.centre, _HIGHEST_PITCH * self._middle_frequency)

    @cached_property
    def coda(self) -> np.ndarray:
        """From 0 to 1, how far each tile is recorded and clear of the first arrivals."""
        late = self.tile_times - self.onset.times(self.flat.spread.geometry)[:, None, None]
        behind = np.clip(late / (ONSET_PERIODS * self.signal_period) - 1, 0, 1)
        return behind.astype(np.float32) * self.flat.recorded

    @property
    def low_band(self) -> np.ndarray:
        """A step that is 1 below the reflections' band, as (frequency, 1)."""
        edge = _LOW_BAND * self._middle_frequency
        return logistic(-_LOW_SLOPE * np.log(self.flat.frequencies[:, None] / edge + 1e-6))

    @property
    def roughness(self) -> np.float32:
        """The residual over the stack, high in the reflections' band.

        It is large where statics or a wrong velocity keep reflections from stacking.
        """
        ratios = self._spectrum(self.variance) / self._stack_spectrum
        return np.float32(np.exp(self.upper_band @ np.log(ratios)))

    @cached_property
    def upper_band(self) -> np.ndarray:
        """Weights that average over the upper half of the reflections' band."""
        above = self.flat.frequencies >= self._middle_frequency
        weights = np.sqrt(self._stack_spectrum) * above
        return (weights / weights.sum()).astype(np.float32)

    @cached_property
    def _stack_spectrum(self) -> np.ndarray:
        return self._spectrum(self.reflected)

    @property
    def _middle_frequency(self) -> float:
        return float(np.average(self.flat.frequencies, 0, np.sqrt(self._stack_spectrum)))

    def _spectrum(self, level: np.ndarray) -> np.ndarray:
        """The geometric mean in the sector, with every tile brought to one level."""
        shares = level / self.flat.background.sum(1, keepdims=True) + np.float32(1e-9)
        return np.exp(spectrum_in(np.log(shares), self.coda * self.sector)[:, 0])

    def traces(self, cells: np.ndarray) -> np.ndarray:
        """Cells as (trace, time), before NMO and gain."""
        return self.flat.traces(cells) / self.gain


def spectrum_in(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The mean of (trace, frequency, tile) over weights (trace, 1, tile), as (frequency, 1)."""
    shares = (weights[:, 0] / (weights.sum() + 1e-20)).astype(np.float32)
    return np.einsum("xft,xt->f", values, shares)[:, None]
