"""A stacking velocity that is steady along a line, from the sum of its gathers' velocity spectra.

All spectra lie on one grid, whose trial k is the velocity exp(k step). It suits any unit of length.
"""

import math
from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.semblance import semblance
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.smoothing import blurred, levelled

_STEP = 0.03  # from one trial to the next; the smoothed pick is finer
_TIMES = 64  # at which the spectrum is kept
# Times the velocity that just reaches the far trace in the record. Faster moveout is nearly flat.
_SLOWEST, _FASTEST = 0.8, 40.0
_MOST_TRACES = 24  # from each gather; the neighbours supply more
_PERIODS = 5.0  # in the gain control
_PICKS_IN_PERIOD = 4.0  # times at which semblance is measured; fewer beat with the wavelet
_STIFFNESS = 0.05  # of the strongest semblance, for a jump of one trial from one time to the next
_STEEPEST = 5  # trials, from one time to the next
_SMOOTHING = 2.0  # times, over which picks are averaged
_LEAST_WEIGHT = 1e-3  # of a pick, so that times without reflections have one too


@dataclass(frozen=True)
class VelocitySpectrum:
    """Semblance as (time, trial), for the trials from `first` on."""

    first: int
    score: np.ndarray

    @classmethod
    def of(cls, traces: np.ndarray, geometry: Geometry, period: float) -> "VelocitySpectrum":
        """Of live traces in any order, whose `period` is in samples."""
        chosen = np.argsort(geometry.distance, kind="stable")
        chosen = chosen[:: math.ceil(len(traces) / _MOST_TRACES)]
        crossing = geometry.distance.max() / (max(geometry.t0, 0) + geometry.duration)
        first, last = (round(math.log(crossing * times) / _STEP) for times in (_SLOWEST, _FASTEST))
        slowness = np.exp(-_STEP * np.arange(first, last))
        stride = max(1, round(period / _PICKS_IN_PERIOD))
        even = levelled(traces[chosen], _PERIODS * period)
        score = semblance(even, geometry.select(chosen), slowness, period * geometry.dt, stride).T
        # Earlier hyperbolas are as straight as ground roll, and stretch past the mute.
        score *= geometry.times[::stride, None] >= np.median(geometry.distance) * slowness
        starts = np.linspace(0, len(score), _TIMES, endpoint=False).astype(int)
        return cls(first, np.maximum.reduceat(score, starts))

    def pooled(self, earlier: "VelocitySpectrum", weight: float) -> "VelocitySpectrum":
        """This one plus `weight` times the `earlier`."""
        first = min(self.first, earlier.first)
        last = max(one.first + one.score.shape[1] for one in (self, earlier))
        score = np.zeros((_TIMES, last - first), np.float32)
        for one, factor in ((self, 1.0), (earlier, weight)):
            score[:, one.first - first :][:, : one.score.shape[1]] += factor * one.score
        return VelocitySpectrum(first, score)

    def velocity(self, nt: int) -> np.ndarray:
        """The smooth, rising path of most semblance, at `nt` times that span the record."""
        score = self.score / (self.score.max() + np.float32(1e-30))
        ridge = _rising_path(score)
        weights = score[np.arange(_TIMES), ridge].astype(float) ** 2 + _LEAST_WEIGHT
        trials = blurred(weights * ridge, _SMOOTHING) / blurred(weights, _SMOOTHING)
        centres = (np.arange(_TIMES) + 0.5) * nt / _TIMES
        return np.exp(_STEP * (self.first + np.interp(np.arange(nt), centres, trials)))


def _rising_path(score: np.ndarray) -> np.ndarray:
    """Through (time, trial). It never falls, or multiples and ground roll would draw it down."""
    jumps = np.arange(_STEEPEST + 1)
    sources = np.maximum(np.arange(score.shape[1])[:, None] - jumps, 0)
    totals, taken = score[0].astype(float), []
    for row in score[1:]:
        choices = totals[sources] - _STIFFNESS * jumps**2
        taken.append(choices.argmax(1))
        totals = choices.max(1) + row
    path = [totals.argmax()]
    for jump in reversed(taken):
        path.append(sources[path[-1], jump[path[-1]]])
    return np.array(path[::-1])
