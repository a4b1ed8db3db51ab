"""How much of a sector is ground roll, and not anything that should stay.

Loudness alone cannot tell ground roll from a water bottom or from the first arrivals. The evidence
counts only power that does not stack along the reflections, that lies below their band, and that
comes well behind the first arrivals.
"""

from typing import NamedTuple

import numpy as np

from rsfdenoise.noises.groundroll.parted import Parted
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred, logistic

_QUIET_TRACES = 0.25  # the quantile of the traces' power at one time that is taken as normal
_LEVEL_TRACES = 1.5  # over which that power is smoothed
_MOST_SURPLUS = 1e4
_ABOVE_TILE = np.float32(1.2)  # the log of the most that a true background exceeds its tile by
_STEADY = 0.3  # the quantile of a trace's surplus over time that is its own gain, and no wave
_SURPLUS_EXPONENT = 3.8  # by which a surplus lowers the level that reflections are allowed
_ROUGH_SHARE = 0.53  # times the square of `Parted.roughness`
_HISS_QUANTILE = 0.1  # of the tiles
_AUDIBLE = 0.022  # noise over reflections; above this, the evidence counts in decibels
_GUIDED, _GUIDED_SLOPE = 2.4, 8.0  # times the first arrivals' time, up to which guided waves reach
_EARLY, _NEAR = 3.0, 3.0  # e-folds over the record and the spread; ground roll dies away
_AGAINST = 0.45  # the weight with which tiles among the guided waves count against ground roll
_PLACE_BLUR = (1.5, 0.8)  # traces and tiles, over which a place's own evidence is averaged
_FEWEST_TILES = 0.02  # where a smaller share of them is in the sector, that evidence fades out
_STEEPNESS = 1.5  # puts a plain cone, with twice the mean of a clean record, at 3
_CLEAN = 0.66  # the mean that nine in ten clean field records stay under


class Evidence(NamedTuple):
    """On the scale of `noises.finding`: of the whole `sector`, and around each of its `tiles`."""

    sector: float
    tiles: np.ndarray


def evidence_of(parted: Parted) -> Evidence:
    flat, behind = parted.flat, parted.coda
    seen = flat.recorded[:, 0] | ~flat.recorded.any()
    # Hiss is as strong below the reflections' band as high in it, and is everywhere.
    hiss = np.quantile((parted.upper_band @ parted.variance)[seen], _HISS_QUANTILE)
    rough = _ROUGH_SHARE * parted.roughness**2 * parted.reflected
    above = np.maximum(parted.variance - np.float32(hiss) - rough, 0)
    usual = flat.background * np.exp(np.float32(-_SURPLUS_EXPONENT) * _surplus(parted, behind > 0))
    ratio = (parted.low_band * above).sum(1) / (usual + parted.reflected).sum(1)

    distance = flat.spread.geometry.distance[:, None]
    lateness = np.linspace(0, 1, ratio.shape[1])
    likely = np.exp(-_EARLY * lateness - _NEAR * distance / distance.max())
    delay = parted.tile_times[:, 0] / np.maximum(
        distance / parted.onset.velocity, parted.signal_period
    )
    slow = logistic(_GUIDED_SLOPE * np.log(np.maximum(delay / _GUIDED, 1e-3)))
    shown = behind[:, 0] * likely * slow * np.log1p(ratio / _AUDIBLE) / _CLEAN
    counted = behind[:, 0] * (slow + _AGAINST * (1 - slow))
    sector = parted.sector[:, 0]
    whole = np.sum(sector * shown) / (np.sum(sector * likely * counted) + 1e-20)
    with_coda = np.maximum.accumulate(sector, 1)
    shown, counted = (blurred(with_coda * values, *_PLACE_BLUR) for values in (shown, counted))
    local = shown / (counted + _FEWEST_TILES)
    return Evidence(float(whole) ** _STEEPNESS, local[:, None] ** _STEEPNESS)


def _surplus(parted: Parted, behind: np.ndarray) -> np.ndarray:
    """The log of how far each tile's background exceeds the other traces' power at that time.

    Near a strong source the noise fills every frequency, and so passes for the background.
    """
    flat = parted.flat
    recorded_scale = flat.at_centres(parted.gain) ** -2
    total = (parted.variance + parted.reflected).sum(1, keepdims=True) * recorded_scale
    level = np.log(total + np.float32(1e-30))[:, 0]
    quiet = _quantile_of(level, behind[:, 0], _QUIET_TRACES)
    # Reflections weaken with offset too, so a trace is compared with the quietest nearer one.
    outward = np.argsort(flat.spread.geometry.distance, kind="stable")
    nearer = np.empty_like(level)
    smooth = blurred(running_median(level, 1), _LEVEL_TRACES)
    nearer[outward] = np.minimum.accumulate(smooth[outward])
    own = np.log(flat.background.sum(1, keepdims=True) * recorded_scale + np.float32(1e-30))
    # The background is smooth, and may owe its level to loud first arrivals beside the tile.
    own = np.minimum(own[:, 0], level + _ABOVE_TILE)
    surplus = np.clip(own - np.maximum(quiet, nearer), 0, np.float32(np.log(_MOST_SURPLUS)))
    steady = _quantile_of(surplus.T, behind[:, 0].T, _STEADY)
    return np.maximum(surplus - steady[:, None], 0)[:, None]


def _quantile_of(values: np.ndarray, chosen: np.ndarray, share: float) -> np.ndarray:
    """Of the chosen values in each column; infinite where there are none."""
    ordered = np.sort(np.where(chosen, values, np.inf), 0)
    return ordered[(share * chosen.sum(0)).astype(int), np.arange(values.shape[1])]
