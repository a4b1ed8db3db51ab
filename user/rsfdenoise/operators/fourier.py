"""Fourier transforms over time, in single precision."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np


def fft() -> Any:
    """SciPy's FFTs, for the axes of space. They take as long to import as Numba does."""
    import scipy.fft

    return scipy.fft


def rfft(traces: np.ndarray, length: int | None = None) -> np.ndarray:
    """`np.fft.rfft`, asked in the way that keeps single precision and takes traces in batches."""
    length = length or traces.shape[-1]
    padded = np.zeros((*traces.shape[:-1], length), np.result_type(traces, np.float32))
    np.multiply(traces[..., :length], length, out=padded[..., : traces.shape[-1]])
    return np.fft.rfft(padded, norm="forward")


def irfft(spectra: np.ndarray, length: int) -> np.ndarray:
    """Spectra that stop short of Nyquist are zero from there on."""
    if spectra.shape[-1] <= length // 2:  # NumPy would pad them one by one
        short, spectra = spectra, np.zeros((*spectra.shape[:-1], length // 2 + 1), spectra.dtype)
        spectra[..., : short.shape[-1]] = short
    return np.fft.irfft(spectra, length)


@cache
def fast_length(count: int) -> int:
    """The least product of twos, threes and fives that is at least `count`."""
    length = max(count, 1)
    while (2 * 3 * 5) ** length.bit_length() % length:
        length += 1
    return length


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
        return cls(nt, dt, 2 * fast_length(half))

    @property
    def frequencies(self) -> np.ndarray:
        return np.fft.rfftfreq(self.length, self.dt)

    def forward(self, traces: np.ndarray) -> np.ndarray:
        return rfft(traces, self.length)

    def inverse(self, spectra: np.ndarray) -> np.ndarray:
        return irfft(spectra, self.length)[..., : self.nt]

    def delay(self, seconds: np.ndarray) -> np.ndarray:
        """The factors that move each trace's spectrum later."""
        return phasors(-seconds[..., None] * self.frequencies)


def phasors(cycles: np.ndarray) -> np.ndarray:
    """exp(2 pi i cycles) as complex64, several times sooner than `np.exp`."""
    angles = (cycles - np.rint(cycles)).astype(np.float32, copy=False) * np.float32(2 * np.pi)
    values = np.empty(angles.shape, np.complex64)
    values.real, values.imag = np.cos(angles), np.sin(angles)
    return values


def planar(values: np.ndarray) -> np.ndarray:
    """Real and imaginary parts on a new first axis, the form in which loops vectorise."""
    return np.array([values.real, values.imag], np.float32)


def from_planar(parts: np.ndarray) -> np.ndarray:
    values = np.empty(parts.shape[1:], np.complex64)
    values.real, values.imag = parts
    return values


def power(spectra: np.ndarray) -> np.ndarray:
    return np.abs(spectra) ** 2


def energy_band(spectrum: np.ndarray, share: float) -> slice:
    """The frequencies of a power spectrum that hold that share of its energy."""
    total = np.cumsum(spectrum, dtype=float)
    low, high = np.searchsorted(total, total[-1] * np.array([1 - share, 1 + share]) / 2)
    return slice(int(low), int(high) + 1)


def mean_frequency(traces: np.ndarray, dt: float) -> float:
    """The centre of the power spectrum in hertz, with every trace counting alike."""
    spectra = power(rfft(traces.reshape(-1, traces.shape[-1])))
    spectrum = (spectra / (spectra.sum(1, keepdims=True) + 1e-30)).sum(0)
    centre = spectrum @ np.fft.rfftfreq(traces.shape[-1], dt) / (spectrum.sum() + 1e-30)
    return max(float(centre), 1 / (traces.shape[-1] * dt))


def low_cut(traces: np.ndarray, corner: float) -> np.ndarray:
    """A zero-phase Butterworth filter of order 4, with its corner in cycles per sample."""
    transform = TimeTransform.padded(traces.shape[-1], 1.0, min(2 / corner, traces.shape[-1]))
    gains = 1 - 1 / (1 + (transform.frequencies / corner) ** 8)
    return transform.inverse(transform.forward(traces) * gains.astype(np.float32))
