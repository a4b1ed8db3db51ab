"""Weak and reversed channels. The filters see them set right, and the output has them as given."""

import logging

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsfdenoise.estimation.scales import FAR_NEIGHBOURS, LAGS_IN_PERIOD, QUIET
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import fast_length, phasors, rfft
from rsfdenoise.operators.quantiles import quantile_where
from rsfdenoise.operators.smoothing import TINY, ramp

log = logging.getLogger(__name__)

_STRETCHES = 12  # of the record; a weak channel is weak in nearly all of them
_WEAK = (7.0, 11.0)  # decibels under its neighbours; uneven shots seldom reach the first
_PASSES = 3  # many weak channels lower the level that they are compared with, until they are raised
_WEAKEST = 0.01  # a channel that records less holds only its own hiss

_BAND = 12  # frequencies in each estimate of coherency; unrelated traces then reach 0.3
_LEAST_BANDS = 16  # with fewer, random noise passes for a reversal by chance
_LEAST_TRACES = 7  # on a side
_CLEAR = 0.3  # by which a correlation's trough must pass its peak; statics leave them about equal
_LIKELY = 0.1  # the same for a run's other end, once one end is clear
_RUN = 3  # channels; so many in a row are a cable that is plugged in wrongly
_MOST_NAMED = 3  # runs in one line


def sensitivities(spread: Spread) -> np.ndarray:
    """Each trace's gain: 1 for a sound channel, less for a weak one, negative if reversed."""
    return (_weakness(spread) * _polarity(spread)).astype(np.float32)


def warn_of_reversed(spread: Spread, gains: np.ndarray) -> None:
    """Log one warning for the runs of reversed channels."""
    runs = []
    for side in spread.sides:
        for own in np.split(side, 1 + np.flatnonzero(np.diff(gains[side] < 0))):
            if gains[own[0]] < 0 and len(own) >= _RUN:
                offset = spread.geometry.offset[own]
                runs.append(f"at offsets {offset.min():g} to {offset.max():g}")
    if runs:
        more = f" and in {len(runs) - _MOST_NAMED} more places" * (len(runs) > _MOST_NAMED)
        log.warning(
            "a run of channels has reversed polarity %s, which the output keeps; "
            "multiply those traces by -1 before you stack",
            " and ".join(runs[:_MOST_NAMED]) + more,
        )


def _weakness(spread: Spread) -> np.ndarray:
    count, length = len(spread.traces), spread.geometry.nt // _STRETCHES
    if not length:
        return np.ones(count)
    traces, recorded = (
        x[:, : _STRETCHES * length].reshape(count, _STRETCHES, length)
        for x in (spread.traces, spread.recorded)
    )
    decibels = 10 * np.log10(np.einsum("xnt,xnt->xn", traces, traces) + TINY)
    weakness, counted = np.zeros(count), np.asarray(recorded.all(2))
    reach = min(FAR_NEIGHBOURS, count // 2)
    neighbours = sliding_window_view(np.pad(np.arange(count), reach, "reflect"), 2 * reach + 1)
    for _ in range(_PASSES):
        around = np.sort((decibels + weakness[:, None]).T[:, neighbours])[..., reach].T
        least, usual = (
            np.nan_to_num(quantile_where(around - decibels, counted, share, 1)[:, 0], posinf=0)
            for share in (QUIET, 0.5)
        )
        weakness = usual * ramp(least, *_WEAK)
        if not weakness.any():
            break
    return np.maximum(10 ** (-weakness / 20), _WEAKEST)


def _polarity(spread: Spread) -> np.ndarray:
    """Sides are judged apart, since a horizontal component changes sign across the shot."""
    signs = np.ones(len(spread.traces))
    for side in spread.sides:
        changes, alone = _reversals(spread.traces[side])
        single = (alone > _CLEAR) & (alone >= np.maximum(np.roll(alone, 1), np.roll(alone, -1)))
        changes *= ~np.convolve(single, np.ones(5), "same").astype(bool)[: len(side)]
        flips = changes > _CLEAR
        if flips.sum() % 2 and (others := changes * ~flips).max() > _LIKELY:
            flips[others.argmax()] = True
        turned = ((np.cumsum(flips) - flips) % 2 == 1) ^ single
        signs[side] = np.where(turned ^ (turned.mean() > 0.5), -1, 1)
    return signs


def _reversals(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Evidence up to 1 that the polarity changes after each trace, and that it alone is reversed.

    Neighbouring pairs of traces have much the same cross-spectrum, however aliased or dispersive
    the waves. A static tilts its phase, and only a reversal turns it over at every frequency.
    """
    length = fast_length(traces.shape[1])
    bands = length // 2 // _BAND
    if bands < _LEAST_BANDS or len(traces) < _LEAST_TRACES:
        return np.zeros(len(traces)), np.zeros(len(traces))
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
    # Or both pairs of one trace oppose those on either side, and agree with each other.
    alone = -np.maximum(near[1:-3] + far[:-3] + far[1:-2], near[3:-1] + far[2:-1] + far[3:]) / 3
    return np.pad(opposed * (far[1:-1] > 0), (2, 3)), np.pad(alone * (near[2:-2] > 0), 3)
