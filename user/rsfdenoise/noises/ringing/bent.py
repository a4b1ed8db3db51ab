"""Linear noise that bends or disperses: what a fan in f-k rejects, less the reflections' limbs.

In each window of traces and time, a wavenumber is noise as far as it is louder than a reflection
could be there. `limbs.py` says how loud that is.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.ringing.limbs import Limbs, slowest_velocity
from rsfdenoise.operators.fan import faster_than
from rsfdenoise.operators.fourier import energy_band, fft, mean_frequency, power
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import blurred, box, local_power
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

_WINDOW, _LEAST_TRACES = 24, 8
# In periods of the record's mean frequency.
_TILE = 5.0
_RESOLVED = 1.5  # of moveout along a line; a fan cannot tell less from none
_FRONT = 2.0  # by which a wavelet may begin before its arrival
_DECAY_REACH = 10.0  # over which the level is averaged, to fit its decay
_STEEPEST_DECAY = 2.0  # the power of time by which amplitudes may fall
_BAND = 0.999  # of the energy; the frequencies above it are left alone
_BLUR = (1.0, 1.0, 0.4)  # wavenumbers, frequencies and tiles
_LIMB = 3.0  # times the power of its apex, which a reflection may reach at far offsets
_ROUGH = 0.05  # of the flat power, which uneven coupling puts at every wavenumber
_DOUBT = 12.0  # where a share s of a tile is surely noise, a limb is allowed exp(-s _DOUBT) of that
_SWAMPED = 1 / 3  # from that share on, the noise is taken to leak into the flat wavenumbers
_PEAK = 3.0  # times the median over wavenumber, which scattered energy seldom reaches
_TINY = np.float32(1e-30)


def bent_noise(
    spread: Spread, sector: Sector, reflectors: Reflectors, zone: np.ndarray, strength: float
) -> tuple[np.ndarray, float]:
    """The noise, and the share of it in a `zone` of samples that lines up along some slope.

    A `strength` over 1 allows the reflections so much less power.
    """
    geometry, (flat, noise) = spread.geometry, np.zeros((2, *spread.traces.shape), np.float32)
    sides = [side for side in spread.sides if len(side) >= _LEAST_TRACES]
    if not (sides and spread.is_filterable):
        return noise, 0.0
    period = 1 / mean_frequency(spread.traces, 1.0)
    for line in spread.lines:
        edge = min(sector.vmax, np.ptp(line.position) / (_RESOLVED * period * geometry.dt))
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
    early = (geometry.distance[:, None] / sector.vmax - geometry.times) / (period * geometry.dt)
    noise *= spread.recorded * np.clip(_FRONT - early, 0, 1)
    return noise, float(shares @ sizes / (sizes.sum() + _TINY))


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
        gain = _gain(traces, flat, geometry, self.period)
        tiles = Spectrogram.of(geometry.nt, _TILE * self.period)
        cells = tiles.forward(np.array([traces - flat, flat]) * gain)
        cells = cells[:, :, : energy_band(power(cells).sum((0, 1, 3)), _BAND).stop]
        flat_power, inside = blurred(power(cells[1]), 0, *_BLUR[1:]), tiles.mean(zone)[:, 0]
        windows, noise, seen = Tiling.of(len(traces), _WINDOW), np.zeros_like(cells[0]), []
        apex = quantile(flat_power[: windows.size], 0.5)
        limbs = Limbs.of(apex, tiles, geometry, self.slowest, self.dip)
        for place, taper in windows:
            # Scaled so that a plane wave has the same power here as on one trace.
            root, count = np.sqrt(taper)[:, None, None], 2 * windows.size
            spectra = fft().ifft(cells[:, place] * (root * count / root.sum()), count, 1)
            allowed, in_range = limbs.in_window(geometry.distance[place], taper, self.sector)
            allowed += _ROUGH * quantile(flat_power[place], 0.5)
            shares, peaks, whole = _shares(spectra, allowed / self.strength, in_range)
            found = fft().fft((spectra * shares).sum(0), axis=0)[: windows.size]
            noise[place] += found * (root * root.sum() / count)
            weights = taper @ inside[place]
            seen.append((peaks @ weights / (whole @ weights + _TINY), weights.sum()))
        return _coupled(tiles.inverse(noise), traces * gain) / gain, seen


def _coupled(noise: np.ndarray, traces: np.ndarray) -> np.ndarray:
    """The noise, scaled so that a weak or reversed channel is not given its neighbours'."""
    coupling = np.sum(noise * traces, 1) / (np.sum(noise**2, 1) + _TINY)
    return noise * np.clip(coupling, -1, 1)[:, None]


def _gain(traces: np.ndarray, flat: np.ndarray, geometry: Geometry, period: float) -> np.ndarray:
    """Undoes the decay with distance and time, which is read late, where reflections prevail."""
    half = geometry.nt // 2
    late = np.mean(traces[:, half:] ** 2, 1) + np.float32(1e-3) * np.mean(traces**2, 1) + _TINY
    gain = np.exp(-box(np.log(late), _WINDOW // 2) / 2)[:, None]
    near = quantile(local_power((flat * gain)[:_WINDOW], _DECAY_REACH * period), 0.5)
    ages = np.maximum(geometry.times / geometry.dt, 0) + _TILE * period
    # Only a decay that goes on counts, since one loud reflection would pass for a steep one.
    thirds = np.array_split(np.log([ages, near + 1e-6])[:, half // 2 :], 3, 1)
    spans, rises = np.diff([np.median(third, 1) for third in thirds], axis=0).T
    decay = np.min(-rises / np.maximum(spans, 1e-3)) / 2
    return gain * ((ages / ages[-1]) ** np.clip(decay, 0, _STEEPEST_DECAY)).astype(np.float32)


def _shares(
    spectra: np.ndarray, allowed: np.ndarray, in_range: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The noise's share of the steep and the flat `spectra`, each (wavenumber, frequency, tile);
    then each tile's energy of noise in peaks over wavenumber, and of all noise."""
    steep, flat = (blurred(power(part), *_BLUR, periodic=1) + _TINY for part in spectra)
    sure = in_range * _excess(steep, _LIMB * allowed) * steep
    noisy = blurred(sure.sum((0, 1)) / (steep + flat).sum((0, 1)), 1.0)
    of_steep = in_range * _excess(steep, _LIMB * np.exp(-_DOUBT * noisy) * allowed)
    of_flat = np.minimum(noisy / _SWAMPED, 1) * _excess(flat, allowed)
    taken = of_steep * steep
    peaks = taken * _excess(steep, _PEAK * quantile(steep + flat, 0.5))
    return np.array([of_steep, of_flat], np.float32), peaks.sum((0, 1)), taken.sum((0, 1))


def _excess(level: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """From 0 to 1, how far a power stands above the usual one."""
    return 1 - (np.minimum(usual, level) / level) ** 2
