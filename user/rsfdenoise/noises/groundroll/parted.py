"""A spread parted into reflections and a residual, cell by cell, and the powers of both."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rsfdenoise.estimation.excess import Excess, Levels
from rsfdenoise.estimation.flattened import Flattened, Reflectors
from rsfdenoise.estimation.onset import first_arrivals
from rsfdenoise.estimation.semblance import picked_traces, stacking_velocity
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import mean_frequency, power
from rsfdenoise.operators.smoothing import blurred, levelled

_GAIN_PERIODS = 3.0  # of the noise, in the gain control before velocities are picked
_TILE_PERIODS = 3.2  # of the noise
_SLOWEST_REFLECTION = 0.9  # of vmax
_FASTEST_ONSET = 30.0  # times vmax
_REFLECTION_BLUR = (1.5, 0.7, 0.5)  # traces, frequencies and tiles
_UNEXPLAINED = 6.0  # in the noise's band, the residual's power over the reflections'


@dataclass(frozen=True)
class Parted:
    """The cells of `flat` are those of the traces less their `steady` noise, times `gain`.

    `residual` is what reflections do not explain, and `variance` its expected power. `inside`
    (trace, time) marks the sector, and `behind_onset` counts periods of the reflections after the
    first arrivals. `period` is the noise's, in samples.
    """

    flat: Flattened
    residual: np.ndarray
    variance: np.ndarray
    gain: np.ndarray
    steady: np.ndarray
    inside: np.ndarray
    behind_onset: np.ndarray
    period: float

    @classmethod
    def of(cls, spread: Spread, sector: Sector, reflectors: Reflectors) -> "Parted":
        geometry = spread.geometry
        inside = geometry.sector(*sector) * spread.recorded
        levels = Levels.of(spread.traces, spread.recorded)
        gain, period = levels.gain(), 1 / levels.excess(inside).centre
        chosen = picked_traces(geometry)
        quiet, picked = levels.quietened(chosen), geometry.select(chosen)
        pilot = quiet * gain[chosen]
        velocity = reflectors.velocity
        if velocity is None:
            slowest = _SLOWEST_REFLECTION * sector.vmax
            velocity = stacking_velocity(levelled(pilot, _GAIN_PERIODS * period), picked, slowest)
        beat = 1 / mean_frequency(pilot, 1.0)
        onset = first_arrivals(quiet, picked, (sector.vmax, _FASTEST_ONSET * sector.vmax), beat)
        behind = (geometry.times - onset.times(geometry)[:, None]) / (beat * geometry.dt)

        steady = levels.steady_noise(spread.traces)
        tidy = spread.holding((spread.traces - steady) * gain)
        tidy = replace(tidy, recorded=spread.recorded & levels.sound)
        flat = Flattened.of(tidy, velocity, _TILE_PERIODS * period)
        parts = flat.separated(reflectors)
        return cls(
            flat, parts.residual, parts.variance, gain, steady, inside, behind.astype("f4"), period
        )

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
        return self.flat.mean(self.inside)

    @cached_property
    def excess(self) -> Excess:
        """The residual's, at the frequencies where it far outweighs the reflections."""
        flat = self.flat
        excess = Excess.of(self.variance, flat.background, self.sector, flat.frequencies)
        reflected = (power(self.reflections) * self.sector).sum((0, 2))
        left = (self.variance * self.sector).sum((0, 2)) + 1e-30
        share = np.maximum(1 - _UNEXPLAINED * reflected / left, 0)
        return Excess(excess.frequencies, excess.spectrum * share + 1e-30)

    def traces(self, cells: np.ndarray) -> np.ndarray:
        """Cells as (trace, time), before NMO and gain."""
        return self.flat.traces(cells) / self.gain


def spectrum_in(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The mean of (trace, frequency, tile) over weights (trace, 1, tile), as (frequency, 1)."""
    shares = (weights[:, 0] / (weights.sum() + 1e-20)).astype(np.float32)
    return np.einsum("xft,xt->f", values, shares)[:, None]
