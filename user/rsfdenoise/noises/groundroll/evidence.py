"""How much of a sector is ground roll, and not anything that should stay.

Loudness alone cannot tell ground roll from a water bottom or from the first arrivals. The evidence
counts only power that does not stack along the reflections, that lies below their band, and that
comes behind the first arrivals.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.noises.groundroll.parted import Parted, spectrum_in
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred, logistic

_FIRST_ARRIVALS = 3.0  # periods that they last; the evidence fades in over as many again
_QUIET_TRACES = 0.25  # the quantile of the traces' power at one time that is taken as normal
_LEVEL_TRACES = 1.5  # over which that power is smoothed
_MOST_SURPLUS = 1e4
_SURPLUS_EXPONENT = 1.63  # by which a surplus lowers the level that reflections are allowed
_LOW_BAND, _LOW_SLOPE = 0.38, 8.0  # of the reflections' mean frequency, and the edge's order
_ROUGH_SHARE = 0.5  # of the reflections' power, which statics may leave in the residual
_AUDIBLE = 0.06  # noise over reflections; above this, the evidence counts in decibels
_EARLY, _NEAR = 2.0, 1.0  # e-folds over the record and the spread; ground roll dies away
_CLEAN = 0.25  # the mean that clean field records stay under


@dataclass(frozen=True)
class Evidence:
    """For the `whole` sector, on the scale of `noises.finding`, and the noise's power over the
    reflections' in each `tile`. `surplus` is the log of how much louder a tile is, at all
    frequencies, than the other traces are at that time. Both are (trace, 1, tile)."""

    whole: float
    tile: np.ndarray
    surplus: np.ndarray

    @classmethod
    def of(cls, parted: Parted) -> "Evidence":
        flat = parted.flat
        coda = flat.at_centres(parted.behind_onset) / _FIRST_ARRIVALS - 1
        behind = np.clip(coda, 0, 1) * flat.recorded
        surplus = _surplus(parted, behind > 0)
        usual = flat.background * np.exp(np.float32(-_SURPLUS_EXPONENT) * surplus)
        weights = behind * parted.sector
        above = np.maximum(parted.variance - usual - _ROUGH_SHARE * parted.reflected, 0)
        noise = (_low_band(parted, weights) * above).sum(1, keepdims=True)
        ratio = noise / (usual + parted.reflected).sum(1, keepdims=True)

        distance = flat.spread.geometry.distance[:, None, None]
        lateness = np.linspace(0, 1, ratio.shape[2])
        weights = weights * np.exp(-_EARLY * lateness - _NEAR * distance / distance.max())
        mean = np.sum(weights * np.log1p(ratio / _AUDIBLE)) / (weights.sum() + 1e-20)
        return cls(float(mean) / _CLEAN, ratio, surplus)


def _surplus(parted: Parted, behind: np.ndarray) -> np.ndarray:
    """Near a strong source the noise fills every frequency, and passes for the background."""
    flat = parted.flat
    recorded_scale = flat.at_centres(parted.gain) ** -2
    total = (parted.variance + parted.reflected).sum(1, keepdims=True) * recorded_scale
    level = np.log(total + np.float32(1e-30))[:, 0]
    ordered = np.sort(np.where(behind[:, 0], level, np.inf), 0)
    quiet = ordered[(_QUIET_TRACES * behind[:, 0].sum(0)).astype(int), np.arange(level.shape[1])]
    # Reflections weaken with offset too, so a trace is compared with the quietest nearer one.
    outward = np.argsort(flat.spread.geometry.distance, kind="stable")
    nearer = np.empty_like(level)
    smooth = blurred(running_median(level, 1), _LEVEL_TRACES)
    nearer[outward] = np.minimum.accumulate(smooth[outward])
    own = np.log(flat.background.sum(1, keepdims=True) * recorded_scale + np.float32(1e-30))
    return np.clip(own - np.maximum(quiet, nearer)[:, None], 0, np.float32(np.log(_MOST_SURPLUS)))


def _low_band(parted: Parted, weights: np.ndarray) -> np.ndarray:
    """1 below the reflections' band and 0 in it, as (frequency, 1)."""
    usual, frequencies = parted.flat.background, parted.flat.frequencies[:, None]
    amplitudes = np.exp(spectrum_in(np.log(usual / usual.sum(1, keepdims=True)), weights) / 2)
    edge = _LOW_BAND * np.sum(amplitudes * frequencies) / amplitudes.sum()
    return logistic(-_LOW_SLOPE * np.log(frequencies / edge + 1e-6))
