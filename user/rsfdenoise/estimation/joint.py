"""Reflections estimated together with all the noise around them: eq. B-9 for many waves.

In one tile of traces and time, at one frequency, the data x have the covariance

    R = Rs + Rn + D:

plane waves with the slopes that reflections can have, plane waves of every other wavenumber
(which is where aliased and scattered noise lands), and each trace's own variance. The powers in all
three are fitted by maximum likelihood, and the reflections are then Rs R^-1 x. The power of each
reflection slope is pooled over frequency, so the bands that are clear speak for those that are not.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.covariance import multiply, whiten
from rsfdenoise.operators.fourier import (
    ShortTimeTransform,
    energy_band,
    mean_frequency,
    phasors,
    planar,
    power,
)
from rsfdenoise.operators.smoothing import box, triangle
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

# From a distance and some times, the least and the greatest slope that a reflection has there.
SlopeBounds = Callable[[float, np.ndarray], tuple[np.ndarray, np.ndarray]]

WINDOW = 24
LEAST_TRACES = 5
DIP = 10.0  # degrees
_PERIODS = 7.0  # in a tile of time
_SLOPES = 16
_UPDATES = 4
_POOLED_BINS = 14  # twice the mean frequency, given _PERIODS
_TINY = np.float32(1e-20)


def hyperbolic_bounds(geometry: Geometry, velocity: np.ndarray, dip: float) -> SlopeBounds:
    """The slopes of reflections whose RMS velocity is at least `velocity`, within `dip` degrees."""
    tilt = np.sin(np.radians(dip))

    def bounds(distance: float, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slowest = np.minimum.accumulate(velocity[::-1])[::-1]
        arrivals = np.maximum.accumulate(np.hypot(geometry.times, distance / slowest))
        v = np.interp(times, arrivals, slowest)
        return -tilt / v, (np.minimum(distance / (np.maximum(times, 1e-9) * v), 1) + tilt) / v

    return bounds


def reflections(
    traces: np.ndarray,
    geometry: Geometry,
    bounds: SlopeBounds,
    wanted: np.ndarray,
    muted: np.ndarray,
    window: int = WINDOW,
) -> np.ndarray:
    """The reflections on one side of a shot, nearest trace first; valid where `wanted`."""
    if len(traces) < LEAST_TRACES or geometry.nt < 8:
        return traces
    seconds = _PERIODS / mean_frequency(traces, geometry.dt)
    transform = ShortTimeTransform.lasting(seconds, geometry.nt, geometry.dt)
    spectra = transform.forward(traces)
    energy = power(spectra)
    # Noise is strong in few tiles, so the geometric mean has the reflections' spectrum.
    wavelet = np.exp(np.log(energy + np.float32(1e-6) * energy.mean() + _TINY).mean((0, 1)))
    spectrum = energy.sum(1)
    spectrum = (spectrum / (spectrum.sum(1, keepdims=True) + _TINY)).sum(0)
    bins = max(4, energy_band(spectrum, 0.9995).stop, energy_band(wavelet, 0.99).stop)
    needed, missing = transform.mean(wanted) > 0, transform.mean(muted)
    times = geometry.t0 + transform.centres
    steps = np.diff(geometry.distance)
    spacing = max(float(np.median(steps[steps > 0])), float(steps.mean()) / 2)

    def estimate(place: slice) -> tuple[np.ndarray, np.ndarray]:
        tiles = np.flatnonzero(needed[place].any(0))
        data = np.ascontiguousarray(spectra[place, tiles, :bins].transpose(0, 2, 1))
        if tiles.size:
            distance = geometry.distance[place]
            waves = _Waves.of(
                distance, spacing, transform.frequencies[:bins], *bounds(distance[-1], times[tiles])
            )
            data = _separate(data, waves, wavelet[:bins], missing[place, None, tiles])
        return tiles, data.transpose(0, 2, 1)

    windows = list(Tiling.of(len(traces), window))
    estimates = parallel.spread(estimate, [place for place, _ in windows], samples=traces.size)
    signal = np.zeros_like(spectra[..., :bins])
    for (place, weights), (tiles, part) in zip(windows, estimates, strict=True):
        signal[place, tiles] += part * weights[:, None, None]
    spectra[..., :bins] = signal
    # The last thousandth of the energy lies above the band: it passes, but not from loud traces.
    above = energy[..., bins:].sum(-1, keepdims=True) + _TINY
    spectra[..., bins:] *= np.minimum(1, 3 * np.median(above, 0) / above)
    return transform.inverse(spectra)


@dataclass(frozen=True)
class _Waves:
    """The plane waves of one window: their correlations at each lag (real parts, then imaginary),
    their conjugates at each trace, and the tiles in which each may take part."""

    lags: np.ndarray
    signal_lags: np.ndarray
    signal_traces: np.ndarray
    signal_allowed: np.ndarray
    noise_lags: np.ndarray
    noise_traces: np.ndarray
    noise_allowed: np.ndarray

    @classmethod
    def of(
        cls,
        distance: np.ndarray,
        spacing: float,
        frequencies: np.ndarray,
        low: np.ndarray,
        high: np.ndarray,
    ) -> "_Waves":
        # On a fine grid, the many pairs of a regular spread share their few lags.
        grid = np.rint((distance - distance[0]) / spacing * 16)
        steps, lags = np.unique(np.abs(grid[:, None] - grid), return_inverse=True)
        x, apart = grid * spacing / 16, steps[:, None] * spacing / 16
        edges = np.linspace(low.min(), high.max(), _SLOPES + 1)
        slopes, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
        f = frequencies[:, None, None]
        signal = phasors(-f * apart * slopes) * np.sinc(f * apart * width).astype(np.float32)
        count = int(np.clip(2 * x[-1] / spacing, 2 * len(x), 6 * len(x)))
        wavenumbers = np.arange(count) / (count * spacing)
        noise = phasors(-apart * wavenumbers)
        margin = 0.25 / (x[-1] + spacing)
        above = (wavenumbers[:, None, None] - f[:, 0] * low + margin) % (1 / spacing)
        return cls(
            lags.reshape(len(x), -1),
            np.concatenate([signal.real, signal.imag], 1),
            phasors(f * slopes[:, None] * x),
            ((edges[:-1, None] < high) & (edges[1:, None] > low)).astype(np.float32),
            np.concatenate([noise.real, noise.imag]),
            phasors(wavenumbers[:, None] * x),
            above > f[:, 0] * (high - low) + 2 * margin,
        )


def _separate(
    data: np.ndarray, waves: _Waves, wavelet: np.ndarray, missing: np.ndarray
) -> np.ndarray:
    """The reflections in (trace, frequency, tile); `missing` is the muted share of each tile."""
    size, bins, tiles = data.shape
    scale = np.sqrt(power(data).mean((0, 1))) + np.float32(1e-12)
    data = data * (1 / scale)
    energy = power(data)
    parts = planar(data).reshape(2, size, -1)

    own = triangle(energy, 2, 1) / 2 + np.float32(1e-5)
    lost = (missing - missing.min(0)).astype(np.float32) ** 2
    least = np.float32(1e-6) + own.mean(0) * lost / (1.05 - lost)
    noise = waves.noise_allowed * (own.mean(0) / len(waves.noise_allowed))
    level = np.median(energy, 0).sum(0) / wavelet.sum() + np.float32(1e-8) / wavelet.sum()
    signal = wavelet[:, None, None] * (level * waves.signal_allowed / waves.signal_allowed.sum(0))

    for update in range(_UPDATES + 1):
        reflected = (waves.signal_lags @ signal).transpose(1, 0, 2).reshape(2, -1, bins * tiles)
        total = reflected + (waves.noise_lags @ noise.reshape(len(noise), -1)).reshape(
            reflected.shape
        )
        own = np.maximum(own, least)
        loaded = own.reshape(size, -1) + np.float32(1e-4) * total[0, 0]
        solved, diagonal, sums = whiten(total, waves.lags, loaded, parts)
        if update == _UPDATES:
            break
        # Each power is multiplied by what the data show of it over what the model expects.
        whitened = (solved[0] + np.complex64(1j) * solved[1]).reshape(data.shape)
        sums = sums.reshape(-1, bins, tiles)
        shown = power(waves.signal_traces @ whitened.transpose(1, 0, 2))
        expected = waves.signal_lags.transpose(0, 2, 1) @ sums.transpose(1, 0, 2)
        signal *= _ratio(*(triangle(signal * x, _POOLED_BINS, 0) for x in (shown, expected)))
        shown = power(waves.noise_traces @ whitened.reshape(size, -1)).reshape(noise.shape)
        expected = (waves.noise_lags.T @ sums.reshape(len(sums), -1)).reshape(noise.shape)
        noise *= _ratio(*(box(noise * x, 1, 1) for x in (shown, expected)))
        shown, expected = own * power(whitened), own * diagonal.reshape(own.shape)
        nearby = _ratio(*(box(triangle(x, 2, 1), 1, 0) for x in (shown, expected)))
        own *= np.sqrt(nearby * _ratio(*(x.sum(1, keepdims=True) for x in (shown, expected))))
    return multiply(reflected, waves.lags, solved).reshape(data.shape) * scale


def _ratio(shown: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.clip(shown / (np.abs(expected) + _TINY), np.float32(1e-3), np.float32(1e3))
