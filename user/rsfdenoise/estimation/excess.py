"""Where, and in which band, a record is louder than its reflections explain."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.scales import LOUD
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import roll_off

HIGHEST_PEAK = 0.7  # of the reflections' median frequency; surface waves peak below it
HIGHEST_CENTRE = 0.5  # of the reflections' mean frequency; a higher excess is more likely theirs


@dataclass(frozen=True)
class Excess:
    """The low-frequency power above the background in a sector.

    `spectrum` is in units of the background's whole power, at `frequencies` in cycles per sample.
    """

    frequencies: np.ndarray
    spectrum: np.ndarray

    @classmethod
    def of(
        cls, power: np.ndarray, background: np.ndarray, sector: np.ndarray, frequencies: np.ndarray
    ) -> "Excess":
        """From (trace, frequency, tile); `sector` is (trace, 1, tile)."""
        total = background.sum(1, keepdims=True)
        above = mean_spectrum(np.maximum(power - LOUD * background, 0) / total, sector)
        # In decibels, a few very loud cells count for less than noise that fills the sector.
        contrast = mean_spectrum(np.log(np.maximum(power / background / LOUD, 1)), sector)
        shapes = (background / total).swapaxes(1, 2).reshape(-1, len(frequencies))
        area = np.cumsum(np.sqrt(quantile(shapes, 0.5)))
        median = frequencies[max(1, int(np.searchsorted(area, area[-1] / 2)))]
        low = contrast[:, 0] * roll_off(frequencies / (HIGHEST_PEAK * median))
        return cls(
            frequencies, above[:, 0].astype(float) * (low / (low.max() + 1e-30)) ** 2 + 1e-30
        )

    @property
    def band(self) -> np.ndarray:
        """Weights that average over the noise's band."""
        return (self.spectrum / self.spectrum.sum()).astype(np.float32)

    @property
    def peak(self) -> int:
        return int(self.spectrum.argmax())

    @property
    def centre(self) -> float:
        """The mean frequency."""
        return float(max(self.band @ self.frequencies, self.frequencies[1]))


def mean_spectrum(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The mean of (trace, frequency, tile) over weights (trace, 1, tile), as (frequency, 1)."""
    shares = (weights / (weights.sum() + 1e-20)).astype(np.float32)
    return (values @ shares.swapaxes(1, 2)).sum(0)
