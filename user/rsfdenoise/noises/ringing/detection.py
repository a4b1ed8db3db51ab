"""Whether a shot rings, and at what velocity.

Ringing repeats the first arrivals at the same lags on every trace. So each trace is correlated with
its own first arrivals, which cancels its static, and the score is how far the near traces then
agree with the far ones. A reflection or its multiple is parallel to the first arrivals over one of
those halves at most, and the first arrivals themselves do not count. Where those are faint or bend,
the traces' autocorrelations still agree at long lags.
"""

import math

import numpy as np

from rsfdenoise.estimation.onset import Onset, first_arrivals, possible_speeds
from rsfdenoise.estimation.scales import ENOUGH_TRACES, LOUD
from rsfdenoise.estimation.trains.wavetrains import LEAST_TRACES
from rsfdenoise.gathers.geometry import TAIL, Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import GROWTH, Finding
from rsfdenoise.noises.ringing.echoes import FIRST_ARRIVALS, WAVELET, WHITENING
from rsfdenoise.operators.fourier import TimeTransform, mean_frequency, power
from rsfdenoise.operators.shifts import shifted
from rsfdenoise.operators.smoothing import TINY, box, levelled, ramp, triangle

# Of a usual trace's energy behind its first arrivals. On clean field records, guided waves and a
# narrow band make so much look like ringing. It stands for an evidence of 1.
CLEAN_SHARE = 0.075
# Periods of moveout across a side. With less, reflections are parallel to the first arrivals,
# or to each other.
_STEEP_SIDE, _LONG_SIDE = (2.0, 4.0), (6.0, 12.0)
_LONG_LAG = 8.0  # periods; a bubble or a short reverberation has died away by then
_WINDOW = 60.0  # periods of the record's mean frequency, behind the first arrivals
_FLATTENED = 0.1  # of a spectrum's peak, down to which it is whitened
_STEEP = 0.75  # the least share of true first arrivals that a flat stack leaves
_REFRACTIONS = (0.5, 1.3)  # of the first arrivals' velocity; slower refractors ring too


def find_ringing(spread: Spread) -> Finding | None:
    """The evidence of the two longest sides together; None if no side is long enough."""
    longest = sorted(spread.sides, key=len)[-2:]
    sides = [side for side in longest if len(side) >= LEAST_TRACES]
    if not sides:
        return None
    found = [_ringing_of(spread, side[:: math.ceil(len(side) / ENOUGH_TRACES)]) for side in sides]
    score = np.average([score for score, _ in found], weights=[len(side) for side in sides])
    velocity = max(found)[1]
    sector = Sector(_REFRACTIONS[0] * velocity, _REFRACTIONS[1] * velocity, TAIL)
    return Finding(sector, float(score / CLEAN_SHARE) ** GROWTH)


def first_breaks(traces: np.ndarray, geometry: Geometry, period: float) -> Onset:
    """A side's first arrivals, at any velocity. `period` is in samples."""
    return first_arrivals(traces, geometry, possible_speeds(geometry, period), period)


def _ringing_of(spread: Spread, side: np.ndarray) -> tuple[float, float]:
    """The score of these traces, from 0 to 1, and the velocity of their first arrivals."""
    traces, geometry = spread.traces[side], spread.geometry.select(side)
    period = 1 / mean_frequency(traces, 1.0)
    onset = first_breaks(traces, geometry, period)
    arrivals = onset.times(geometry) / geometry.dt
    moveout = np.ptp(arrivals) / period
    if moveout <= _STEEP_SIDE[0]:
        return 0.0, onset.velocity
    starts = arrivals - geometry.t0 / geometry.dt - WAVELET * period
    aligned = _behind(traces, starts, period)
    lags = np.arange(aligned.shape[1], dtype=np.float32) / period
    first = aligned * np.clip(WAVELET + FIRST_ARRIVALS + 0.5 - lags, 0, 1)
    # By this many periods a reflection at each lag closes on the first arrivals across the side.
    closing = np.ptp(arrivals) * lags / (max(arrivals.mean(), 1) + lags * period)
    resolved = np.clip(closing - 1, 0, 1)
    # Straight groups agree as they are, also those whose first arrivals cross each other.
    score = max(
        _agreement(coda, resolved)
        for coda in (aligned - first, _correlated(aligned - first, first, period))
    )
    periodic = _periodicity(aligned, resolved * (lags > _LONG_LAG), period)
    score = max(score * ramp(moveout, *_STEEP_SIDE), periodic * ramp(moveout, *_LONG_SIDE))
    # Without first arrivals the line is a chance one, and flat reflections would pass for echoes.
    arrived = float(np.clip(np.log(onset.rise) / np.log(LOUD), 0, 1)) ** 2
    return score * min(arrived, steepness(traces, starts, period)), onset.velocity


def _behind(traces: np.ndarray, starts: np.ndarray, period: float) -> np.ndarray:
    """The traces from those samples on, at one level."""
    aligned = shifted(traces, np.rint(starts), round(_WINDOW * period))
    return levelled(_unit_length(aligned), FIRST_ARRIVALS * period)


def _correlated(coda: np.ndarray, first: np.ndarray, period: float) -> np.ndarray:
    """Each trace's coda against its own first arrivals, with their mean wavelet divided out."""
    transform = TimeTransform.padded(coda.shape[1], 1.0, coda.shape[1] / 2)
    spectra = transform.forward(first)
    wavelet = triangle(power(spectra).mean(0), spectra.shape[1] / period / 2)
    matched = spectra.conj() / (wavelet + WHITENING * wavelet.max() + TINY)
    return transform.inverse(transform.forward(coda) * matched)


def _agreement(traces: np.ndarray, weights: np.ndarray) -> float:
    """The share of the energy that the stacks of the near and the far half have in common."""
    near, far = np.array_split(_unit_length(traces), 2)
    return max(float((near.mean(0) * far.mean(0)) @ weights), 0.0)


def _periodicity(traces: np.ndarray, weights: np.ndarray, period: float) -> float:
    """What the near and the far half's autocorrelations share at those lags, over that at zero."""
    transform = TimeTransform.padded(traces.shape[1], 1.0, traces.shape[1])
    spectra = power(transform.forward(traces))
    smooth = triangle(spectra, spectra.shape[1] / period / 2)
    lags = transform.inverse(spectra / (smooth + _FLATTENED * smooth.max(1, keepdims=True) + TINY))
    near, far = (half.mean(0) for half in np.array_split(lags / (lags[:, :1] + TINY), 2))
    shared = near * far
    return float(shared @ weights / (2 * shared[: math.ceil(period)].sum() + TINY))


def steepness(traces: np.ndarray, starts: np.ndarray, period: float) -> float:
    """1 for true first arrivals, and near 0 where their line only cuts across flat reflections."""
    even = levelled(_unit_length(traces), FIRST_ARRIVALS * period)
    late = (np.arange(traces.shape[1]) - starts[:, None]) / period
    steep = even - box(even, len(traces) // 4, 0)
    zones = ((late > 0) & (late < end) for end in (WAVELET + FIRST_ARRIVALS, _WINDOW))
    left = min(np.sum(steep[zone] ** 2) / (np.sum(even[zone] ** 2) + TINY) for zone in zones)
    return min(float(left) / _STEEP, 1) ** 2


def _unit_length(traces: np.ndarray) -> np.ndarray:
    return traces / np.sqrt(np.sum(traces**2, 1, keepdims=True) + TINY)
