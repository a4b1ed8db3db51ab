"""How much of a sector is ground roll, and not anything that should stay.

Loudness alone cannot tell ground roll from a water bottom or from the first arrivals. The evidence
counts only power that does not stack along the reflections, that lies below their band, and that
comes behind the first arrivals.
"""


import numpy as np

from rsfdenoise.noises.groundroll.parted import Parted
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred

_QUIET_TRACES = 0.25  # the quantile of the traces' power at one time that is taken as normal
_LEVEL_TRACES = 1.5  # over which that power is smoothed
_MOST_SURPLUS = 1e4
_SURPLUS_EXPONENT = 3.25  # by which a surplus lowers the level that reflections are allowed
_ROUGH_SHARE = 0.5  # times the square of the residual over the stack in the reflections' own band
_AUDIBLE = 0.016  # noise over reflections; above this, the evidence counts in decibels
_EARLY, _NEAR = 2.0, 2.0  # e-folds over the record and the spread; ground roll dies away
_CLEAN = 0.78  # the mean that most clean field records stay under, in a generous sector


def evidence_of(parted: Parted) -> float:
    """On the scale of `noises.finding`."""
    flat, behind = parted.flat, parted.coda
    weights, roughness = behind * parted.sector, parted.roughness
    above = np.maximum(parted.variance - _ROUGH_SHARE * roughness**2 * parted.reflected, 0)
    usual = flat.background * np.exp(np.float32(-_SURPLUS_EXPONENT) * _surplus(parted, behind > 0))
    ratio = (parted.low_band * above).sum(1) / (usual + parted.reflected).sum(1)

    distance = flat.spread.geometry.distance[:, None]
    lateness = np.linspace(0, 1, ratio.shape[1])
    weights = weights[:, 0] * np.exp(-_EARLY * lateness - _NEAR * distance / distance.max())
    mean = np.sum(weights * np.log1p(ratio / _AUDIBLE)) / (weights.sum() + 1e-20)
    return float(mean) / _CLEAN


def _surplus(parted: Parted, behind: np.ndarray) -> np.ndarray:
    """The log of how far each tile's background exceeds the other traces' power at that time.

    Near a strong source the noise fills every frequency, and so passes for the background.
    """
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
