"""The cone of ground roll, and the evidence that there is any.

Ground roll is slower than any body wave, and it spreads from the source. So the share of the power
that is so slow is averaged along each line t = x / v. The cone is the hill that this makes over v,
and the evidence is its height.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.excess import HIGHEST_CENTRE
from rsfdenoise.estimation.overview import Overview
from rsfdenoise.estimation.scales import WAVELET_PERIODS
from rsfdenoise.estimation.slowness import SlowShare
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.units import SURFACE_WAVES
from rsfdenoise.operators.smoothing import TINY, blurred, ramp, roll_off

_TRIALS = 96
_RANGE = 30.0  # the first arrivals are at most so many times as fast as a surface wave
_RESOLUTION = 0.08  # of a velocity; the scan is smoothed over so much
_GUIDED = 0.65  # of the first arrivals' velocity; faster waves are guided body waves
_DECAY = 45.0  # periods of the reflections, in which the weight of a tile falls by e
_CORE = 2.0  # of those periods behind its line, where an arrival is loudest
_FAR = 0.3  # the power of distance that weighs a trace; velocities are further apart on far ones
_RESOLVED = 6.0  # of those periods, which a wave must take to cross the spread to show as slow
_OVER_USUAL = 1.2  # the highest line of a clean record is so far above its usual share
_FEWEST = 0.05  # of the best line's weight; a line that has less shows only a few near traces
_CLEAN = 0.045  # the height that nine in ten clean field records stay under
_FRONT = (0.09, 0.35)  # shares of the hill's height, over which the cone begins
_BACK = (0.5, 0.9)  # and over which it ends
_MARGIN = 1.12  # on vmax; the front of the cone is faint, and what lies ahead of it stays
_BEHIND = 0.8  # of the first arrivals' mean speed; the most that vmax may be
_TAIL = 2.2  # periods of the noise, after its slowest arrival


@dataclass(frozen=True)
class ConeScan:
    """The mean slow share along the line of each of the `velocities`, as (velocity, frequency).

    Up to the `usual` share, it is no evidence.
    """

    overview: Overview
    velocities: np.ndarray
    spectra: np.ndarray
    usual: float

    @classmethod
    def of(cls, overview: Overview) -> "ConeScan":
        slow, onset, period = overview.slow, overview.onset, overview.period
        distance = slow.distance[:, None]
        velocities = onset.mean_speed(distance).max() * np.geomspace(1 / _RANGE, 1, _TRIALS)
        times = distance / velocities + _CORE * period
        spectra = _mean_along(slow, times, _weights(overview, times))
        resolved = distance.max() / (_RESOLVED * period)
        likely = roll_off(velocities / min(_GUIDED * onset.velocity, resolved))
        if metres := overview.spread.geometry.metres:
            likely *= (velocities * metres > SURFACE_WAVES[0]) & (
                velocities * metres < SURFACE_WAVES[1]
            )
        return cls(overview, velocities, spectra * likely[:, None], _OVER_USUAL * slow.usual)

    def cone(self) -> Sector | None:
        """The likeliest place of ground roll, however faint; None if nothing at all is slow."""
        height, velocities = self.spectra.sum(1), self.velocities
        if not height.any():
            return None
        front = _edge(height[::-1], velocities[::-1], _FRONT)
        vmax = min(_MARGIN * front, _BEHIND * velocities[-1])
        vmin = min(_edge(height, velocities, _BACK), vmax)
        return Sector(vmin, vmax, _TAIL * self.noise_period(vmin, vmax))

    def evidence(self, vmin: float, vmax: float) -> float:
        """The hill's greatest height between those velocities, on the scale of `noises.finding`."""
        return float(max(self._between(vmin, vmax).sum(1).max() - self.usual, 0) / _CLEAN)

    def noise_period(self, vmin: float, vmax: float) -> float:
        """The mean period of the slow waves between those velocities, in seconds."""
        spectrum = self._between(vmin, vmax).sum(0) + TINY
        frequencies = self.overview.slow.frequencies
        lowest = frequencies[-1] / len(frequencies) + TINY
        mean = float(max(np.average(frequencies, weights=spectrum), lowest))
        return max(1 / mean, self.overview.period / HIGHEST_CENTRE)

    def _between(self, vmin: float, vmax: float) -> np.ndarray:
        first, last = np.searchsorted(self.velocities[:-1], [vmin, vmax])
        return self.spectra[first : last + 1]


def _weights(overview: Overview, times: np.ndarray) -> np.ndarray:
    """How much each pair counts at those `times`, which are (pair, velocity)."""
    slow, onset = overview.slow, overview.onset
    distance = slow.distance[:, None]
    late = times - onset.intercept - distance / onset.velocity
    behind = ramp(late, 0, WAVELET_PERIODS * overview.onset_period)
    recorded = ramp(times, slow.times[-1], slow.times[-2])
    return behind * recorded * distance**_FAR * np.exp(-times / (_DECAY * overview.period))


def _mean_along(slow: SlowShare, times: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean spectrum along each line of `times`, as (velocity, frequency)."""
    tiles = np.arange(len(slow.times))
    place = np.interp(times, slow.times, tiles)[..., None]
    shares = np.maximum(1 - np.abs(place - tiles), 0) * weights[..., None]
    smoothing = _RESOLUTION * _TRIALS / np.log(_RANGE)
    sums = blurred(np.tensordot(shares, slow.spectrum, ([0, 2], [0, 2])), smoothing)
    total = blurred(weights.sum(0), smoothing)
    return sums / (total + _FEWEST * total.max() + TINY)[:, None]


def _edge(height: np.ndarray, velocities: np.ndarray, shares: tuple[float, float]) -> float:
    """Coming from the first velocity, where the hill rises through those shares of its top.

    A second hill moves the edge by degrees as it grows, so that like records get like cones.
    """
    risen = ramp(np.maximum.accumulate(height) / height.max(), *shares)
    return float(np.exp(np.diff(risen, prepend=0) @ np.log(velocities)))
