"""An AGC, which was applied before a record came here, and would spoil a filter without a word."""

import logging

import numpy as np

from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import fast_length, irfft, power, rfft
from rsfdenoise.operators.quantiles import quantile_where

log = logging.getLogger(__name__)

_MOST_TRACES = 16  # whose levels are measured; an AGC treats all alike
_HOP = 0.05  # seconds between two levels; less in a record too short for the longest operator
_OPERATORS = 3, 5, 7, 10, 14, 20  # hops; the level is flattest over the AGC's own length
_LONGEST = 1 / 3  # of the record; longer windows all hold the same loud arrival, and so are level
_MOSTLY = 0.75  # of a trace is judged, since an AGC leaves the silence before the onset silent
_FLAT = 1.5  # decibels by which a level may vary along a trace, and still be flat
# Steady noise is flat too, but then the whole varies 0.7 times as much as each half of its band.
_STEADIER = 0.3


def warn_of_agc(spread: Spread) -> None:
    if is_under_agc(spread):
        log.warning(
            "the traces seem to be under an AGC, which has turned down the reflections wherever "
            "the noise is loud; filter the record without it, and apply the AGC afterwards"
        )


def is_under_agc(spread: Spread) -> bool:
    """Whether the level stays flat in time while the low and high frequencies trade places.

    Noise that arrives adds to one band. Only a gain takes as much from the other.
    """
    return any(
        whole < _FLAT < halves and whole < _STEADIER * halves
        for whole, halves in _level_variations(spread)
    )


def _level_variations(spread: Spread) -> list[np.ndarray]:
    """For each operator, the decibels by which a usual trace varies, and each half of its band."""
    nt, chosen = spread.geometry.nt, spread.outward(_MOST_TRACES)
    hop = min(round(_HOP / spread.geometry.dt), int(_LONGEST * nt / max(_OPERATORS)))
    if not hop:
        return []
    traces, length = spread.traces[chosen], fast_length(nt)
    whole = traces / np.abs(traces).max(1, keepdims=True).clip(1e-30)
    spectra = rfft(whole, length)
    energy = np.cumsum(power(spectra), 1)
    low = irfft(spectra * (energy < energy[:, -1:] / 2), length)[:, :nt]
    parts = np.array([whole**2, low**2, (whole - low) ** 2, ~spread.recorded[chosen]])
    hops = parts[..., : nt - nt % hop].reshape(*parts.shape[:2], -1, hop).sum(-1)
    running = np.cumsum(hops, -1, float)

    variations = []
    for operator in _OPERATORS:
        *energies, muted = running[..., operator:] - running[..., :-operator]
        usable = np.sum(muted == 0, 1) > operator / 2
        if usable.any():
            levels = 10 * np.log10(np.where(muted, np.nan, np.maximum(energies, 1e-20)))[:, usable]
            total, *halves = _quantile(np.abs(levels - _quantile(levels, 0.5)[..., None]), _MOSTLY)
            variations.append(_quantile(np.array([total, np.mean(halves, 0)]), 0.5))
    return variations


def _quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Along the last axis, and leaving out NaN."""
    return quantile_where(values, np.isfinite(values), share, -1)[..., 0]
