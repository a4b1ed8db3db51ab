"""The bands above and below the seismic waves' own, and what stands out briefly in each."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.operators.fourier import TimeTransform, mean_frequency, power
from rsfdenoise.operators.smoothing import TINY, local_power

ABOVE = 1.3  # times the seismic frequency, where the band of sound begins
BESIDE = 6.0  # periods before and after an arrival, where the record's own level is read
_HIGHEST_CORNER = 0.35  # cycles per sample


@dataclass(frozen=True)
class Spectra:
    """The `values` of some traces, and the `seismic` frequency in cycles per sample."""

    values: np.ndarray
    transform: TimeTransform
    seismic: float

    @classmethod
    def of(cls, traces: np.ndarray, arrivals: np.ndarray) -> "Spectra":
        """The seismic frequency is the mean of what comes ahead of the sound's `arrivals`."""
        samples, ends = np.arange(traces.shape[1], dtype="f4"), np.maximum(arrivals, 1).astype("f4")
        ahead = traces * np.maximum(1 - samples / ends[:, None], 0)
        seismic = mean_frequency(ahead, 1.0)
        transform = TimeTransform.padded(traces.shape[1], 1.0, BESIDE / seismic)
        return cls(transform.forward(traces), transform, seismic)

    def low_pass(self, corner: float) -> np.ndarray:
        """The gains of a Butterworth filter with its corner at that multiple of `seismic`."""
        ratios = self.transform.frequencies / min(corner * self.seismic, _HIGHEST_CORNER)
        return (1 / (1 + ratios**8)).astype(np.float32)

    def band(self, gains: np.ndarray, chosen: np.ndarray | slice = slice(None)) -> "Band":
        """Of the chosen traces, through a filter with those gains."""
        values = self.values[chosen] * gains
        powers = power(values)
        spectrum = 1 / (powers.sum(1) + TINY) @ powers
        centre = spectrum @ self.transform.frequencies / (spectrum.sum() + TINY)
        period = 1 / max(float(centre), 1 / self.transform.nt)
        level = local_power(self.transform.inverse(values), BESIDE / 4 * period)
        level += np.float32(1e-6) * level.mean(1, keepdims=True) + TINY
        return Band(10 * np.log10(level), period)


@dataclass(frozen=True)
class Band:
    """The `level` of (trace, time) in decibels, and its mean `period` in samples."""

    level: np.ndarray
    period: float

    def rise_and_fall(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the level at (trace, ...) samples exceeds that before them, and that after."""
        count, nt = self.level.shape
        starts = nt * np.arange(count).reshape(-1, *[1] * (places.ndim - 1))
        before, here, after = (
            self.level.take(starts + np.clip(places + (shift + 0.5), 0, nt - 1).astype(int))
            for shift in np.array([-1, 0, 1]) * BESIDE * self.period
        )
        return here - before, here - after
