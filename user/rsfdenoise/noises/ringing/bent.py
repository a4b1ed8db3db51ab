"""Linear noise that bends or disperses: what a fan in f-k rejects, less the reflections' limbs.

In each window of traces and time, a wavenumber is noise as far as it is louder than a reflection
could be there. `limbs.py` says how loud that is.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.reflections import WINDOW
from rsfdenoise.estimation.scales import ENOUGH_TRACES, LOUD, SILENCE, TILE_PERIODS, WHOLE_BAND
from rsfdenoise.estimation.trains.wavetrains import LEAST_TRACES
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.ringing.limbs import Limbs, slowest_velocity
from rsfdenoise.operators.fan import TAPER
from rsfdenoise.operators.fourier import energy_band, fft, mean_frequency, phasors, power
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import TINY, blurred, box, ramp
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

_BLUR = 1.0  # cells of wavenumber, frequency or time, which steady a power
_COUPLING = 0.05  # of the flat power, which uneven coupling puts at every wavenumber
# Under so much sure noise, as a share of a tile, no limb shows and flat wavenumbers are noisy too.
_FULL = 0.25


def bent_noise(
    spread: Spread, sector: Sector, reflectors: Reflectors, zone: np.ndarray, strength: float
) -> tuple[np.ndarray, float]:
    """The noise, and the share of it in a `zone` of samples that lines up along some slope.

    A `strength` over 1 allows the reflections so much less power.
    """
    geometry, noise = spread.geometry, np.zeros_like(spread.traces)
    sides = [side for side in spread.sides if len(side) >= LEAST_TRACES]
    if not (sides and spread.is_filterable):
        return noise, 0.0
    sample = np.concatenate([side[:: 1 + len(noise) // ENOUGH_TRACES] for side in sides])
    period = 1 / mean_frequency(spread.traces[sample], 1.0)
    tiles, gain = Spectrogram.of(geometry.nt, TILE_PERIODS * period), np.ones_like(noise[:, :1])
    for side in sides:
        gain[side] = _gain(spread.traces[side])
    cells = parallel.by_rows(lambda part, by: tiles.forward(part * by), spread.traces, gain)
    band = energy_band(power(cells[sample]).sum((0, 2)), WHOLE_BAND).stop
    cells, hertz = np.ascontiguousarray(cells[:, :band]), tiles.frequencies[:band] / geometry.dt
    flat = cells.copy()
    for line in (line for line in spread.lines if np.ptp(line.position)):
        # A fan cannot tell less than a period of moveout along the line from none.
        edge = min(sector.vmax, np.ptp(line.position) / (period * geometry.dt))
        steps = np.diff(line.position)
        spacing = np.median(steps) or steps.mean()
        flat[line.traces] = _within(cells[line.traces], hertz * spacing / edge)
    slowest = slowest_velocity(spread, sector, reflectors, period)
    windows = _Windows(sector, slowest, reflectors.dip, tiles, strength)

    def one(side: np.ndarray) -> tuple[np.ndarray, list[tuple[float, float]]]:
        parts = np.array([cells[side] - flat[side], flat[side]])
        found, seen = windows.along(parts, zone[side], geometry.select(side))
        return _coupled(found / gain[side], spread.traces[side]), seen

    seen = []
    for side, found in zip(sides, parallel.spread(one, sides), strict=True):
        noise[side] = found[0]
        seen += found[1]
    shares, sizes = np.transpose(seen)
    # The fan rings ahead of the first arrivals too.
    noise *= spread.recorded * _after(geometry, sector.vmax, period)
    return noise, float(shares @ sizes / (sizes.sum() + TINY))


def _within(cells: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """What a fan passes of (trace, frequency, tile). Its `edges` are in cycles per trace."""
    length = fft().next_fast_len(2 * len(cells))
    wavenumbers = np.abs(np.fft.fftfreq(length))[:, None] + 1e-12
    passed = ramp(edges / wavenumbers, 1, 1 + TAPER).astype(np.float32)[..., None]

    def filtered(part: np.ndarray) -> np.ndarray:
        spectra = fft().fft(part, length, 0) * passed
        return fft().ifft(spectra, axis=0, overwrite_x=True)[: len(part)]

    return parallel.by_rows(filtered, cells, axis=2)


def _after(geometry: Geometry, velocity: float, period: float) -> np.ndarray:
    """Rises from 0 to 1 in the half tile before the arrival at that velocity."""
    rise = TILE_PERIODS / 2 * period * geometry.dt
    times, arrivals = (
        (x / rise).astype("f4") for x in (geometry.times, geometry.distance / velocity)
    )
    return np.clip(1 + times - arrivals[:, None], 0, 1)


@dataclass(frozen=True)
class _Windows:
    """Reflections are no slower than `slowest` at each time."""

    sector: Sector
    slowest: np.ndarray
    dip: float
    tiles: Spectrogram
    strength: float

    def along(
        self, cells: np.ndarray, zone: np.ndarray, geometry: Geometry
    ) -> tuple[np.ndarray, list[tuple[float, float]]]:
        """The noise in one side's steep and flat `cells`; then each window's share that lines up,
        with its zone's size."""
        tiles, windows = self.tiles, Tiling.of(len(zone), WINDOW)
        flat_power, inside = blurred(power(cells[1]), 0, _BLUR), tiles.mean(zone)[:, 0]
        noise, seen = np.zeros_like(cells[0]), []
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
        return tiles.inverse(noise), seen


def _coupled(noise: np.ndarray, traces: np.ndarray) -> np.ndarray:
    """The noise, scaled so that a weak or reversed channel is not given its neighbours'."""
    shared, own = (np.einsum("xt,xt->x", noise, x) for x in (traces, noise))
    return noise * np.clip(shared / (own + TINY), -1, 1)[:, None]


def _gain(traces: np.ndarray) -> np.ndarray:
    """Undoes the decay with distance, which is read late, where reflections prevail."""
    early, late = (np.einsum("xt,xt->x", x, x) / x.shape[1] for x in np.array_split(traces, 2, 1))
    return np.exp(-box(np.log(late + SILENCE**2 * early + TINY), WINDOW // 2) / 2)[:, None]


def _noise_of(
    spectra: np.ndarray, allowed: np.ndarray, in_range: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The noise in the steep and the flat `spectra`, each (wavenumber, frequency, tile);
    then each tile's energy of noise in peaks over wavenumber, and of all noise."""
    steep, flat = (blurred(power(part), _BLUR, _BLUR, periodic=1) + TINY for part in spectra)
    whole, sure = steep + flat, in_range * _excess(steep, LOUD * allowed) * steep
    noisy = np.minimum(blurred(sure.sum((0, 1)) / whole.sum((0, 1)), _BLUR) / _FULL, 1)
    of_steep = in_range * _excess(steep, LOUD * (1 - noisy) ** 2 * allowed)
    of_flat = noisy * _excess(flat, allowed)
    taken = of_steep * steep
    peaks = taken * _excess(steep, LOUD * quantile(whole, 0.5))
    return spectra[0] * of_steep + spectra[1] * of_flat, peaks.sum((0, 1)), taken.sum((0, 1))


def _excess(level: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """From 0 to 1, how far a power stands above the usual one."""
    return 1 - (np.minimum(usual, level) / level) ** 2
