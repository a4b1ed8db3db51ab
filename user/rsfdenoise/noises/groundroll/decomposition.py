"""A spread decomposed into reflections and a residual, cell by cell, and the powers of both."""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.background import STRIDE
from rsfdenoise.estimation.excess import HIGHEST_CENTRE, Excess
from rsfdenoise.estimation.flattened import Flattened, Reflectors
from rsfdenoise.estimation.levels import Levels
from rsfdenoise.estimation.onset import Onset
from rsfdenoise.estimation.scales import CELL_BLUR, ENOUGH_TRACES, VELOCITY_MARGIN
from rsfdenoise.estimation.semblance import stacking_velocity
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.channels.spikes import spikes
from rsfdenoise.noises.groundroll.cone import ConeScan
from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.runtime.lazy import cached_property

_TILE_PERIODS = 3.8  # of the noise
_UNDER_REFRACTOR = 3.0  # reflections are seldom so many times slower, and never twice that
_SLOWEST_DOUBTED = 2.0  # times vmax; faster reflections are believed, whatever the first arrivals


@dataclass(frozen=True)
class Decomposition:
    """The cells of `flat` are those of the traces less their `channel_noise`, times `gain`.

    `residual` is what reflections do not explain, and `variance` its expected power. `sector` is
    the share of each tile that lies in the cone, whose front travels at `vmax`.
    The periods of the noise and of the reflections are in seconds.
    """

    flat: Flattened
    residual: np.ndarray
    variance: np.ndarray
    gain: np.ndarray
    channel_noise: np.ndarray
    sector: np.ndarray
    vmax: float
    noise_period: float
    signal_period: float

    @classmethod
    def of(
        cls, spread: Spread, scan: ConeScan, sector: Sector, reflectors: Reflectors
    ) -> "Decomposition":
        """The spread is the one that was scanned, or a part of it."""
        spiky = spikes(spread)  # the fit would carry them onto their neighbours
        spread = spread.with_samples(spread.traces - spiky) if spiky.any() else spread
        geometry, levels = spread.geometry, Levels.of(spread.traces, spread.recorded)
        inside, gain = geometry.sector(*sector) * spread.recorded, levels.gain()
        noise_period, onset = scan.noise_period(*sector[:2]), scan.overview.onset
        velocity = reflectors.velocity
        if velocity is None:
            chosen = spread.outward(ENOUGH_TRACES)
            pilot = levels.select(chosen).pilot(spread.traces[chosen], gain[chosen])
            velocity = _velocity(pilot, geometry.select(chosen), sector, onset)

        steady = levels.steady_noise(spread.traces)
        balanced = spread.with_samples((spread.traces - steady) * gain)
        balanced = replace(balanced, recorded=spread.recorded & levels.good_channels)
        samples = _TILE_PERIODS * noise_period / geometry.dt
        flat = Flattened.of(balanced, velocity, samples, levels.highest_frequency(inside))
        parts = flat.separated(reflectors)
        return cls(
            flat, parts.residual, parts.variance, gain, steady + spiky, flat.mean(inside),
            sector.vmax, noise_period, scan.overview.period,
        )  # fmt: skip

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
        return min(
            self.excess.centre, HIGHEST_CENTRE * self.flat.spread.geometry.dt / self.signal_period
        )

    def traces(self, cells: np.ndarray) -> np.ndarray:
        """Cells as (trace, time), before NMO and gain."""
        return self.flat.traces(cells) / self.gain


def _velocity(pilot: np.ndarray, geometry: Geometry, sector: Sector, onset: Onset) -> np.ndarray:
    believed, doubted = _SLOWEST_DOUBTED * sector.vmax, onset.velocity / _UNDER_REFRACTOR
    slowest = max(VELOCITY_MARGIN * sector.vmax, min(doubted / 2, believed))
    # First arrivals that leave nothing to doubt were picked on the start of the record.
    doubted = doubted if doubted < 2 * believed else 0
    return stacking_velocity(pilot, geometry, slowest, onset.velocity, doubted)
