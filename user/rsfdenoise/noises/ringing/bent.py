"""Linear noise that bends or disperses: what a fan in f-k rejects, less the reflections' limbs.

In each window of traces and time, a wavenumber is noise as far as it is louder than a reflection
could be there. `limbs.py` says how loud that is.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.background import LOUD
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.levels import TILE_PERIODS
from rsfdenoise.estimation.trains.dispersion import WHOLE_BAND
from rsfdenoise.estimation.trains.wavetrains import LEAST_TRACES
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.ringing.limbs import Limbs, slowest_velocity
from rsfdenoise.operators.fan import faster_than
from rsfdenoise.operators.fourier import energy_band, mean_frequency, phasors, power
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import TINY, blurred, box
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

_WINDOW = 24  # traces
_BLUR = (1.0, 1.0)  # wavenumbers and frequencies
_COUPLING = 0.05  # of the flat power, which uneven coupling puts at every wavenumber
_TRADE_OFF = 12.0  # where a share s of a tile is surely noise, a limb may have exp(-12 s) its power
_ALIASED = 1 / 3  # from that share on, the noise is taken to leak into the flat wavenumbers


def bent_noise(
    spread: Spread, sector: Sector, reflectors: Reflectors, zone: np.ndarray, strength: float
) -> tuple[np.ndarray, float]:
    """The noise, and the share of it in a `zone` of samples that lines up along some slope.

    A `strength` over 1 allows the reflections so much less power.
    """
    geometry, (flat, noise) = spread.geometry, np.zeros((2, *spread.traces.shape), np.float32)
    sides = [side for side in spread.sides if len(side) >= LEAST_TRACES]
    if not (sides and spread.is_filterable):
        return noise, 0.0
    period = 1 / mean_frequency(spread.traces[spread.outward(_WINDOW)], 1.0)
    for line in spread.lines:
        # A fan cannot tell less than a period of moveout along the line from none.
        edge = min(sector.vmax, np.ptp(line.position) / (period * geometry.dt))
        flat[line.traces] = faster_than(
            edge, spread.traces[line.traces], geometry.dt, line.position
        )
    slowest = slowest_velocity(spread, sector, reflectors, period)
    windows = _Windows(sector, slowest, reflectors.dip, period, strength)

    def one(side: np.ndarray) -> tuple[np.ndarray, list[tuple[float, float]]]:
        return windows.along(spread.traces[side], flat[side], zone[side], geometry.select(side))

    seen = []
    for side, found in zip(sides, parallel.spread(one, sides, samples=noise.size), strict=True):
        noise[side] = found[0]
        seen += found[1]
    shares, sizes = np.transpose(seen)
    # The fan rings ahead of the first arrivals too.
    noise *= spread.recorded * _after(geometry, sector.vmax, period)
    return noise, float(shares @ sizes / (sizes.sum() + TINY))


def _after(geometry: Geometry, velocity: float, period: float) -> np.ndarray:
    """Rises from 0 to 1 in the half tile before the arrival at that velocity."""
    ramp = TILE_PERIODS / 2 * period * geometry.dt
    times, arrivals = (
        (x / ramp).astype("f4") for x in (geometry.times, geometry.distance / velocity)
    )
    return np.clip(1 + times - arrivals[:, None], 0, 1)


@dataclass(frozen=True)
class _Windows:
    """Reflections are no slower than `slowest` at each time. `period` is in samples."""

    sector: Sector
    slowest: np.ndarray
    dip: float
    period: float
    strength: float

    def along(
        self, traces: np.ndarray, flat: np.ndarray, zone: np.ndarray, geometry: Geometry
    ) -> tuple[np.ndarray, list[tuple[float, float]]]:
        """The noise on one side, and each window's share that lines up, with its zone's size."""
        gain, tiles = _gain(traces), Spectrogram.of(geometry.nt, TILE_PERIODS * self.period)
        cells = tiles.forward(np.array([traces - flat, flat]) * gain)
        powers = power(cells)
        band = slice(energy_band(powers.sum((0, 1)).sum(1), WHOLE_BAND).stop)
        cells = np.ascontiguousarray(cells[:, :, band])
        flat_power, inside = blurred(powers[1, :, band], 0, _BLUR[1]), tiles.mean(zone)[:, 0]
        windows, noise, seen = Tiling.of(len(traces), _WINDOW), np.zeros_like(cells[0]), []
        apex = quantile(flat_power[: windows.size], 0.5)
        limbs = Limbs.of(apex, tiles, geometry, self.slowest, self.dip)
        size = windows.size
        fourier = phasors(np.outer(np.arange(size), np.arange(size)) / size)
        for place, taper in windows:
            # Scaled so that a plane wave has the same power here as on one trace.
            matrix, scale = fourier * np.sqrt(taper), np.sqrt(taper).sum()
            spectra = (matrix / scale) @ cells[:, place].reshape(2, size, -1)
            allowed, in_range = limbs.in_window(geometry.distance[place], taper, self.sector)
            allowed += _COUPLING * quantile(flat_power[place], 0.5)
            spectra = spectra.reshape(2, *allowed.shape)
            found, peaks, whole = _noise_of(spectra, allowed / self.strength, in_range)
            found = (matrix.conj().T * (scale / size)) @ found.reshape(size, -1)
            noise[place] += found.reshape(allowed.shape)
            weights = taper @ inside[place]
            seen.append((peaks @ weights / (whole @ weights + TINY), weights.sum()))
        return _coupled(tiles.inverse(noise) / gain, traces), seen


def _coupled(noise: np.ndarray, traces: np.ndarray) -> np.ndarray:
    """The noise, scaled so that a weak or reversed channel is not given its neighbours'."""
    shared, own = (np.einsum("xt,xt->x", noise, x) for x in (traces, noise))
    return noise * np.clip(shared / (own + TINY), -1, 1)[:, None]


def _gain(traces: np.ndarray) -> np.ndarray:
    """Undoes the decay with distance, which is read late, where reflections prevail."""
    early, late = (np.einsum("xt,xt->x", x, x) / x.shape[1] for x in np.array_split(traces, 2, 1))
    return np.exp(-box(np.log(late + np.float32(1e-3) * early + TINY), _WINDOW // 2) / 2)[:, None]


def _noise_of(
    spectra: np.ndarray, allowed: np.ndarray, in_range: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The noise in the steep and the flat `spectra`, each (wavenumber, frequency, tile);
    then each tile's energy of noise in peaks over wavenumber, and of all noise."""
    steep, flat = (blurred(power(part), *_BLUR, periodic=1) + TINY for part in spectra)
    whole, sure = steep + flat, in_range * _excess(steep, LOUD * allowed) * steep
    noisy = blurred(sure.sum((0, 1)) / whole.sum((0, 1)), 1.0)
    of_steep = in_range * _excess(steep, LOUD * np.exp(-_TRADE_OFF * noisy) * allowed)
    of_flat = np.minimum(noisy / _ALIASED, 1) * _excess(flat, allowed)
    taken = of_steep * steep
    peaks = taken * _excess(steep, LOUD * quantile(whole, 0.5))
    return spectra[0] * of_steep + spectra[1] * of_flat, peaks.sum((0, 1)), taken.sum((0, 1))


def _excess(level: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """From 0 to 1, how far a power stands above the usual one."""
    return 1 - (np.minimum(usual, level) / level) ** 2
