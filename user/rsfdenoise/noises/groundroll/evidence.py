"""How much of a sector is ground roll, and not anything that should stay.

Loudness alone cannot tell ground roll from a water bottom or from the first arrivals. The evidence
counts only power that does not stack along the reflections, that lies below their band, and that
comes well behind the first arrivals.
"""

from typing import NamedTuple

import numpy as np

from rsfdenoise.estimation.scales import CELL_BLUR, QUIET, QUIETEST, SILENCE
from rsfdenoise.noises.finding import GROWTH
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import TINY, blurred, roll_off

_SURPLUS_EXPONENT = 3.8  # by which a surplus lowers the level that reflections are allowed
_ROUGH_SHARE = 0.53  # times the square of `Decomposition.roughness`
_AUDIBLE = 0.02  # noise over reflections; above this, the evidence counts in decibels
_LOW_BAND = 0.42  # of the reflections' mean frequency
_GUIDED = 2.4  # times the first arrivals' time, up to which guided waves reach
_DECAY = 3.0  # e-folds over the record and the spread; ground roll dies away
_AGAINST = 0.45  # the weight with which tiles among the guided waves count against ground roll
_CLEAN = 0.66  # the mean that nine in ten clean field records stay under


class Evidence(NamedTuple):
    """On the scale of `noises.finding`: of the whole `sector`, and around each of its `tiles`."""

    sector: float
    tiles: np.ndarray


def evidence_of(parts: Decomposition) -> Evidence:
    flat, behind = parts.flat, parts.coda
    seen = flat.recorded[:, 0] | ~flat.recorded.any()
    # Ambient noise is as strong below the reflections' band as high in it, and is everywhere.
    ambient = np.quantile((parts.upper_band @ parts.variance)[seen], QUIETEST)
    rough = _ROUGH_SHARE * parts.roughness**2 * parts.stack_power
    above = np.maximum(parts.variance - np.float32(ambient) - rough, 0)
    normal = flat.background.sum(1) * np.exp(-_SURPLUS_EXPONENT * _surplus(parts, behind > 0))
    low_band = roll_off(flat.frequencies / (_LOW_BAND * parts.signal_frequency))
    ratio = low_band @ above / (normal + parts.stack_power.sum(1) + TINY)

    distance = flat.spread.geometry.distance[:, None]
    lateness = np.linspace(0, 1, ratio.shape[1])
    likely = np.exp(-_DECAY * (lateness + distance / distance.max()))
    delay = parts.tile_times[:, 0] / np.maximum(
        distance / parts.onset.velocity, parts.signal_period
    )
    slow = 1 - roll_off(np.maximum(delay / _GUIDED, 0))
    shown = behind[:, 0] * likely * slow * np.log1p(ratio / _AUDIBLE) / _CLEAN
    counted = behind[:, 0] * (slow + _AGAINST * (1 - slow))
    sector = parts.sector[:, 0]
    whole = np.sum(sector * shown) / (np.sum(sector * likely * counted) + 1e-20)
    with_coda = np.maximum.accumulate(sector, 1)
    shown, counted = (blurred(with_coda * values, *CELL_BLUR[::2]) for values in (shown, counted))
    local = shown / (counted + SILENCE)
    return Evidence(float(whole) ** GROWTH, local[:, None] ** GROWTH)


def _surplus(parts: Decomposition, behind: np.ndarray) -> np.ndarray:
    """The log of how far each tile's background exceeds the other traces' power at that time.

    Near a strong source the noise fills every frequency, and so passes for the background.
    """
    flat = parts.flat
    recorded_scale = flat.at_centres(parts.gain) ** -2
    total = (parts.variance + parts.stack_power).sum(1, keepdims=True) * recorded_scale
    level = np.log(total + TINY)[:, 0]
    quiet = _quiet_level(level, behind[:, 0])
    # Reflections weaken with offset too, so a trace is compared with the quietest nearer one.
    outward = np.argsort(flat.spread.geometry.distance, kind="stable")
    nearer = np.empty_like(level)
    smooth = blurred(running_median(level, 1), CELL_BLUR[0])
    nearer[outward] = np.minimum.accumulate(smooth[outward])
    own = np.log(flat.background.sum(1, keepdims=True) * recorded_scale + TINY)
    surplus = np.maximum(own[:, 0] - np.maximum(quiet, nearer), 0)
    steady = _quiet_level(surplus.T, behind[:, 0].T)  # the trace's own gain, and no wave
    return np.maximum(surplus - steady[:, None], 0)


def _quiet_level(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Of the chosen values in each column; infinite where there are none."""
    ordered = np.sort(np.where(chosen, values, np.inf), 0)
    return ordered[(QUIET * chosen.sum(0)).astype(int), np.arange(values.shape[1])]
