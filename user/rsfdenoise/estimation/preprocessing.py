"""What was done to a record before it came here, and would spoil a filter without a word."""

import logging

import numpy as np

from rsfdenoise.estimation.scales import LAGS_IN_PERIOD
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import fast_length, irfft, phasors, power, rfft
from rsfdenoise.operators.smoothing import TINY
from rsfdenoise.runtime import parallel

log = logging.getLogger(__name__)

_MOST_TRACES = 16  # whose levels are measured; an AGC treats all alike
_HOP = 0.05  # seconds between two levels; less in a record too short for the longest operator
_OPERATORS = 3, 5, 7, 10, 14, 20  # hops; the level is flattest over the AGC's own length
_LONGEST = 1 / 3  # of the record; longer windows all hold the same loud arrival, and so are level
_MOSTLY = 0.75  # of a trace is judged, since an AGC leaves the silence before the onset silent
_FLAT = 1.5  # decibels by which a level may vary along a trace, and still be flat
# Steady noise is flat too, but then the whole varies 0.7 times as much as each half of its band.
_STEADIER = 0.3

_BAND = 12  # frequencies in each estimate of coherency; unrelated traces then reach 0.3
_LEAST_BANDS = 16  # with fewer, random noise passes for a reversal by chance
_CLEAR = 0.3  # by which a correlation's trough must pass its peak; statics leave them about equal
_LIKELY = 0.1  # the same for a run's other end, once one end is clear
_MOST_NAMED = 3  # runs in one line


def warn_of_preprocessing(spread: Spread) -> None:
    """Log one warning for runs of reversed channels, and one for an AGC."""
    if runs := reversed_runs(spread):
        more = f" and in {len(runs) - _MOST_NAMED} more places" * (len(runs) > _MOST_NAMED)
        log.warning(
            "a run of channels has reversed polarity %s, which leaves ground roll behind; "
            "multiply those traces by -1 and filter again",
            " and ".join(runs[:_MOST_NAMED]) + more,
        )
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
    """Along the last axis and leaving out NaN, several times sooner than `np.nanquantile`."""
    rank = (share * np.isfinite(values).sum(-1, keepdims=True)).astype(int)
    return np.take_along_axis(np.sort(values), rank, -1)[..., 0]


def reversed_runs(spread: Spread) -> list[str]:
    """Where channels oppose the rest of their side, in words and by their offsets.

    Sides are judged apart, since a horizontal component changes sign across the shot.
    """
    runs = []
    found = parallel.spread(lambda side: _reversals(spread.traces[side]), spread.sides)
    for side, evidence in zip(spread.sides, found, strict=True):
        offset = spread.geometry.offset[side]
        flips = np.flatnonzero(evidence > _CLEAR)
        if flips.size % 2 and (others := evidence * (evidence <= _CLEAR)).max() > _LIKELY:
            flips = np.sort([*flips, others.argmax()])
        if flips.size % 2:
            # Either the run reaches the end of the side, or its other end is hidden.
            runs += [f"on one side of offset {offset[k : k + 2].mean():g}" for k in flips]
            continue
        for before, last in flips.reshape(-1, 2):
            run = offset[before + 1 : last + 1]
            runs.append(f"at offsets {run.min():g} to {run.max():g}")
    return runs


def _reversals(traces: np.ndarray) -> np.ndarray:
    """The evidence, up to 1, that the polarity changes after each trace.

    Neighbouring pairs of traces have much the same cross-spectrum, however aliased or dispersive
    the waves. A static tilts its phase, and only a reversal turns it over at every frequency.
    """
    length = fast_length(traces.shape[1])
    bands = length // 2 // _BAND
    if bands < _LEAST_BANDS:
        return np.zeros(len(traces))
    spectra = rfft(traces, length)[:, : bands * _BAND]
    phases = spectra * (1 / np.maximum(np.abs(spectra), TINY))
    pairs = (phases[1:] * phases[:-1].conj()).reshape(-1, bands, _BAND).sum(2)
    pairs /= np.linalg.norm(pairs, axis=1, keepdims=True).clip(1e-30)
    lags = LAGS_IN_PERIOD * bands
    cycles = np.outer(np.arange(bands) + 0.5, np.arange(-lags // 4, lags // 4) / lags)
    shifts = phasors(cycles)

    def agreement(apart: int) -> np.ndarray:
        correlation = ((pairs[apart:] * pairs[:-apart].conj()) @ shifts).real
        return correlation.max(1) + correlation.min(1)

    # One pair opposes the two before it and the two after it, and those agree across it.
    near, far = agreement(1), agreement(2)
    opposed = -np.maximum(near[1:-2] + far[:-2], near[2:-1] + far[2:]) / 2
    return np.pad(opposed * (far[1:-1] > 0), 2)
