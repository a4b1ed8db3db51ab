"""Whether a shot rings, and at what velocity.

Ringing repeats the first arrivals at one lag on every trace, and runs parallel to them. The
multiples of a reflection do neither: their lag shrinks with offset.
"""

import numpy as np

from rsfdenoise.estimation.onset import Onset, first_arrivals
from rsfdenoise.gathers.geometry import TAIL, Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import Finding
from rsfdenoise.noises.ringing.echoes import FIRST_ARRIVALS
from rsfdenoise.operators.fourier import TimeTransform, mean_frequency, power
from rsfdenoise.operators.smoothing import local_power, triangle

_MOST_SIDES, _MOST_TRACES, _LEAST_TRACES = 2, 32, 8
_FASTEST = 30.0  # times the velocity that crosses the spread just as the record ends
# In periods of the record's mean frequency.
_WINDOW = 60.0  # behind the first arrivals
_GAIN_REACH = 8.0
_SOONEST_ECHO = 2.5
_WHITENING = 0.02  # of the spectrum's peak, added when dividing by it
_CHANCE = 2.0  # over the number of traces: the semblance of anything
_RINGS = 0.27  # periodicity plus semblance; clean field records reach 0.2
_REFRACTIONS = (0.5, 1.3)  # of the first arrivals' velocity; slower refractors ring too
_SILENCE = np.float32(1e-3)  # of a trace's mean power; the gain raises nothing fainter


def find_ringing(spread: Spread) -> Finding | None:
    """About the first arrivals of the side that rings most; None if no side is long enough."""
    longest = sorted(spread.sides, key=len)[-_MOST_SIDES:]
    found = [_evidence(spread, side) for side in longest if len(side) >= _LEAST_TRACES]
    evidence, velocity = max(found, default=(0.0, 0.0))
    sector = Sector(_REFRACTIONS[0] * velocity, _REFRACTIONS[1] * velocity, TAIL)
    return Finding(sector, evidence / _RINGS) if velocity else None


def _evidence(spread: Spread, side: np.ndarray) -> tuple[float, float]:
    chosen = side[:: 1 + len(side) // _MOST_TRACES]
    traces, geometry = spread.traces[chosen], spread.geometry.select(chosen)
    period, crossing = 1 / mean_frequency(traces, 1.0), geometry.distance.max() / geometry.duration
    onset = first_arrivals(traces, geometry, (crossing, _FASTEST * crossing), period)
    aligned = _behind(traces, geometry, onset, period)
    coda = aligned[:, round(FIRST_ARRIVALS * period) :]
    stacked, total = np.sum(coda.sum(0) ** 2), len(coda) * np.sum(coda**2) + 1e-30
    semblance = float(stacked / total) - _CHANCE / len(coda)
    return _periodicity(aligned, period) + max(semblance, 0), onset.velocity


def _behind(traces: np.ndarray, geometry: Geometry, onset: Onset, period: float) -> np.ndarray:
    """The traces from their first arrivals on, at one level."""
    starts = np.rint((onset.times(geometry) - geometry.t0) / geometry.dt).astype(int)
    samples = starts[:, None] + np.arange(round(_WINDOW * period))
    inside = (samples >= 0) & (samples < geometry.nt)
    aligned = np.take_along_axis(traces, samples * inside, 1) * inside
    floor = _SILENCE * np.mean(aligned**2, 1, keepdims=True) + np.float32(1e-30)
    return aligned / np.sqrt(local_power(aligned, _GAIN_REACH * period) + floor)


def _periodicity(aligned: np.ndarray, period: float) -> float:
    """The largest echo in the traces' mean autocorrelation, with the wavelet divided out."""
    count = aligned.shape[1]
    transform = TimeTransform.padded(count, 1.0, count / 2)
    spectrum = power(transform.forward(aligned)).mean(0)
    wavelet = triangle(spectrum, len(spectrum) / period / 2) + _WHITENING * spectrum.max()
    lags = np.abs(transform.inverse(spectrum / (wavelet + 1e-30)))
    return float(lags[round(_SOONEST_ECHO * period) : count // 2].max() / (lags[0] + 1e-30))
