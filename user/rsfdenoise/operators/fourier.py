"""Fourier transforms over time, in single precision."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rsfdenoise.operators.tiles import Tiling


def fft() -> Any:
    """SciPy's FFTs, which batch faster than NumPy's but take long to import."""
    import scipy.fft

    return scipy.fft


@dataclass(frozen=True)
class TimeTransform:
    """Between `nt` samples and the spectra of those samples padded to `length`."""

    nt: int
    dt: float
    length: int

    @classmethod
    def padded(cls, nt: int, dt: float, seconds: float) -> "TimeTransform":
        """With room for shifts of that many seconds before anything wraps round."""
        half = (nt + int(seconds / dt) + 1) // 2
        return cls(nt, dt, 2 * fft().next_fast_len(half, real=True))

    @property
    def frequencies(self) -> np.ndarray:
        return np.fft.rfftfreq(self.length, self.dt)

    def forward(self, traces: np.ndarray) -> np.ndarray:
        return fft().rfft(traces, self.length)

    def inverse(self, spectra: np.ndarray) -> np.ndarray:
        """Spectra that stop short of Nyquist are zero from there on."""
        return fft().irfft(spectra, self.length)[..., : self.nt]

    def delay(self, seconds: np.ndarray) -> np.ndarray:
        """The factors that move each trace's spectrum later."""
        return phasors(-seconds[..., None] * self.frequencies)


class ShortTimeTransform:
    """Between traces and the spectra of their tapered tiles, as (..., tile, frequency)."""

    def __init__(self, nt: int, dt: float, size: int, overlap: float = 0.5) -> None:
        self.tiles = Tiling.of(nt, size, overlap)
        self.transform = TimeTransform(self.tiles.size, dt, self.tiles.size)
        self.frequencies = self.transform.frequencies
        self.centres = (self.tiles.starts + self.tiles.size / 2) * dt
        self._taper = np.sqrt(self.tiles.tapers)

    @classmethod
    def lasting(cls, seconds: float, nt: int, dt: float) -> "ShortTimeTransform":
        return cls(nt, dt, 8 * max(2, round(seconds / dt / 8)))

    def forward(self, traces: np.ndarray) -> np.ndarray:
        return self.transform.forward(self.tiles.cut(traces) * self._taper)

    def inverse(self, spectra: np.ndarray) -> np.ndarray:
        return self.tiles.add(self.transform.inverse(spectra) * self._taper)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The tapered mean of each tile."""
        tapers = self.tiles.tapers
        return np.einsum("...tn,tn->...t", self.tiles.cut(values), tapers) / tapers.sum(1)


def phasors(turns: np.ndarray) -> np.ndarray:
    """exp(2 pi i turns) as complex64, several times sooner than `np.exp`."""
    angles = (turns - np.rint(turns)).astype(np.float32, copy=False) * np.float32(2 * np.pi)
    out = np.empty(angles.shape, np.complex64)
    out.real, out.imag = np.cos(angles), np.sin(angles)
    return out


def planar(values: np.ndarray) -> np.ndarray:
    """Real and imaginary parts on a new first axis, the form in which loops vectorise."""
    return np.array([values.real, values.imag], np.float32)


def power(spectra: np.ndarray) -> np.ndarray:
    return np.abs(spectra) ** 2


def energy_band(spectrum: np.ndarray, share: float) -> slice:
    """The frequencies of a power spectrum that hold that share of its energy."""
    total = np.cumsum(spectrum, dtype=float)
    low, high = np.searchsorted(total, total[-1] * np.array([1 - share, 1 + share]) / 2)
    return slice(int(low), int(high) + 1)


def mean_frequency(traces: np.ndarray, dt: float) -> float:
    """The centre of the power spectrum in hertz, with every trace counting alike."""
    spectra = power(fft().rfft(traces.reshape(-1, traces.shape[-1])))
    spectrum = (spectra / (spectra.sum(1, keepdims=True) + 1e-30)).sum(0)
    centre = spectrum @ np.fft.rfftfreq(traces.shape[-1], dt) / (spectrum.sum() + 1e-30)
    return max(float(centre), 1 / (traces.shape[-1] * dt))
