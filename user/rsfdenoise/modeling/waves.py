"""The ingredients of synthetic gathers. All are built as spectra, so delays are exact."""

import numpy as np

from rsfdenoise.operators.fourier import TimeTransform, phasors

_BED_TIME = 0.012  # mean seconds between dense reflectors; about a third of a period
_BED_SIZE = 0.2


class Canvas:
    """Traces of `nt` samples, with `rng` for everything random in them."""

    def __init__(self, nt: int, dt: float, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.dt, self.duration = dt, nt * dt
        self.times = dt * np.arange(nt)
        self.transform = TimeTransform.padded(nt, dt, self.duration + 1)
        self.frequencies = self.transform.frequencies

    def ricker(self, peak: float) -> np.ndarray:
        """The spectrum of a Ricker wavelet of height 1, as far up as it has any."""
        ratio = self.frequencies[self.frequencies < 4 * peak] / peak
        return 2 / (np.sqrt(np.pi) * peak * self.dt) * ratio**2 * np.exp(-(ratio**2))

    def arrivals(self, times: np.ndarray, sizes: np.ndarray, peak: float) -> np.ndarray:
        """A gather of wavelets; `times` is (event, *traces), and `sizes` broadcasts to it."""
        wavelet = self.ricker(peak)
        spectra = np.zeros((*times.shape[1:], len(wavelet)), np.complex64)
        heard = np.where(times < self.duration + 0.5, sizes, 0).astype(np.float32)
        for time, size in zip(times, heard, strict=True):
            spectra += size[..., None] * phasors(
                -time[..., None] * self.frequencies[: len(wavelet)]
            )
        return self.transform.inverse(spectra * wavelet.astype(np.float32))

    def reflections(
        self, distance: np.ndarray, velocity: np.ndarray, count: int, peak: float, first: float
    ) -> np.ndarray:
        """About evenly spaced hyperbolas, each with its own trend of amplitude with offset."""
        first = min(first, self.duration / 3)
        gap = (0.92 * self.duration - first) / count
        t0 = first + gap * (np.arange(count) + self.rng.uniform(0, 0.6, count))
        column = (count,) + (1,) * distance.ndim
        speeds = np.interp(t0, self.times, velocity).reshape(column)
        sizes = self.rng.uniform(0.45, 1, column) * self.rng.choice([-1, 1], column)
        return self._hyperbolas(distance, t0.reshape(column), speeds, sizes, peak)

    def reflectivity(self, first: float, last: float) -> tuple[np.ndarray, np.ndarray]:
        """The times and sizes of beds too close to be told apart. A few are strong, as in a log."""
        count = max(1, round((last - first) / _BED_TIME))
        return np.sort(self.rng.uniform(first, last, count)), self.rng.laplace(0, _BED_SIZE, count)

    def dense_reflections(
        self, distance: np.ndarray, velocity: np.ndarray, peak: float, first: float
    ) -> np.ndarray:
        """As `reflections`, from `reflectivity`."""
        t0, sizes = self.reflectivity(min(first, self.duration / 3), self.duration)
        column = (len(t0),) + (1,) * distance.ndim
        speeds = np.interp(t0, self.times, velocity).reshape(column)
        return self._hyperbolas(distance, t0.reshape(column), speeds, sizes.reshape(column), peak)

    def _hyperbolas(
        self,
        distance: np.ndarray,
        t0: np.ndarray,
        speeds: np.ndarray,
        sizes: np.ndarray,
        peak: float,
    ) -> np.ndarray:
        trend = self.rng.uniform(-0.45, 0.3, t0.shape) * (distance / (distance.max() or 1)) ** 2
        return self.arrivals(np.hypot(t0, distance / speeds), sizes * (1 + trend), peak)

    def surface_wave(
        self, path: np.ndarray, peak: float, slow: float, fast: float, quality: float = 50.0
    ) -> np.ndarray:
        """One mode after travelling `path`; its phase velocity falls from `fast` to `slow`."""
        wavelet = self.ricker(peak)
        f = self.frequencies[: len(wavelet)]
        travel = path[..., None] / (slow + (fast - slow) * np.exp(-f / (1.2 * peak)))
        size = np.exp(-np.pi * f * travel / quality) / np.sqrt(1 + 6 * travel)
        size *= np.clip(4 * (1.25 * self.duration - travel) / self.duration, 0, 1)
        return self.transform.inverse(wavelet * size * phasors(-f * (travel + 0.05))).astype("f4")

    def random_noise(self, shape: tuple[int, ...]) -> np.ndarray:
        """Of unit variance, from 4 Hz to 100 Hz or Nyquist."""
        white = self.rng.standard_normal((*shape, len(self.times)), np.float32)
        f = self.frequencies
        band = np.clip(f / 4, 0, 1) * np.clip((120 - f) / 40, 0, 1)
        noise = self.transform.inverse(self.transform.forward(white) * band.astype(np.float32))
        return noise / (noise.std() or 1)

    def receiver_effects(self, gathers: np.ndarray, statics: float, coupling: float) -> np.ndarray:
        """The same random delay and gain on one trace of all (gather, *traces, time)."""
        shape = gathers.shape[1:-1]
        gains = 1 + coupling * self.rng.standard_normal((*shape, 1), np.float32)
        shift = self.transform.delay(statics * self.rng.standard_normal(shape))
        return self.transform.inverse(self.transform.forward(gathers) * shift) * gains

    def wander(self, offset: np.ndarray, share: float) -> np.ndarray:
        """The distances, as if velocity varied by that share along the line."""
        length = (np.abs(offset).max() or 1) / self.rng.uniform(3, 7)
        phase = self.rng.uniform(0, 2 * np.pi)
        bend = np.sin(offset / length + phase) - np.sin(phase)
        return np.abs(offset + share * length * bend)


def at_level(noise: np.ndarray, signal: np.ndarray, decibels: float) -> np.ndarray:
    """The noise, scaled to stand that many decibels above the signal."""
    ratio = np.linalg.norm(signal) / (np.linalg.norm(noise) or 1)
    return noise * np.float32(ratio * 10 ** (decibels / 20))
