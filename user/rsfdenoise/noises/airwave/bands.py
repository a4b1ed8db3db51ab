"""The bands above and below the seismic waves' own, and what stands out briefly in each."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.operators.fourier import TimeTransform, mean_frequency
from rsfdenoise.operators.smoothing import local_power

ABOVE = 1.3  # times the seismic frequency, where the band of sound begins
_AHEAD = 0.8  # of the air wave's time; the seismic band is read up to here, and then fades out
_HIGHEST_CORNER = 0.35  # cycles per sample
_ROLL_OFF = 8  # the power of frequency with which a band ends
# In periods of a band.
_BRIEF = 1.5
BESIDE = 6.0  # before and after an arrival, where the record's own level is read


def seismic_frequency(traces: np.ndarray, arrivals: np.ndarray) -> float:
    """In cycles per sample, the mean frequency of what comes ahead of those samples."""
    ahead = (1 - np.arange(traces.shape[1]) / np.maximum(arrivals[:, None], 1)) / (1 - _AHEAD)
    return mean_frequency(traces * np.clip(ahead, 0, 1).astype(np.float32), 1.0)


def below(traces: np.ndarray, corner: float) -> np.ndarray:
    """The traces under a frequency in cycles per sample."""
    corner = min(corner, _HIGHEST_CORNER)
    transform = TimeTransform.padded(traces.shape[1], 1.0, BESIDE / corner)
    passed = 1 / (1 + (transform.frequencies / corner) ** _ROLL_OFF)
    return transform.inverse(transform.forward(traces) * passed.astype(np.float32))


@dataclass(frozen=True)
class Band:
    """The `level` of (trace, time) in decibels, and its mean `period` in samples."""

    level: np.ndarray
    period: float

    @classmethod
    def of(cls, traces: np.ndarray) -> "Band":
        period = 1 / mean_frequency(traces, 1.0)
        level = local_power(traces, _BRIEF * period)
        level += np.float32(1e-6) * level.mean(1, keepdims=True) + np.float32(1e-30)
        return cls(10 * np.log10(level), period)

    def rise_and_fall(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the level at (trace, ...) samples exceeds that before them, and that after."""
        count, nt = self.level.shape
        rows = np.arange(count).reshape(-1, *[1] * (places.ndim - 1))
        before, here, after = (
            self.level[rows, np.clip(np.rint(places + shift), 0, nt - 1).astype(int)]
            for shift in np.array([-1, 0, 1]) * BESIDE * self.period
        )
        return here - before, here - after
