"""The share of a record's power that is too slow to be a body wave.

No reflection or refraction crosses the spread more slowly than the first arrivals. So in each tile
of time, every trace is predicted from a nearer one along the best slope that a body wave could
have. What that leaves is slower, or scattered. No velocity analysis is needed, nor an even spread.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.background import RECORDED
from rsfdenoise.estimation.onset import Onset
from rsfdenoise.estimation.pairs import Pairs
from rsfdenoise.estimation.scales import QUIET, QUIETEST, WAVELET_PERIODS
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import phasors, power
from rsfdenoise.operators.quantiles import quantile, quantile_where, running_median
from rsfdenoise.operators.smoothing import TINY, blurred, box, roll_off
from rsfdenoise.operators.spectrogram import Spectrogram

# In periods of the reflections.
_TILE = 9.0  # holds a few cycles of ground roll
_LAG = 0.6  # by which the first arrivals are later on the second trace of a pair

# In cycles in that period.
LOW_BAND = 0.55  # below it, surface waves are sought
_LOW_BAND_END = 1.6 * LOW_BAND  # where its roll-off has let go
_HIGHEST = 2.2  # higher frequencies add nothing to a tile's power

_SLOPES = np.linspace(-0.25, 1.25, 21, dtype=np.float32)  # of the first arrivals' slowness
_NEAR_SOURCE = 1.6  # times; there body waves may be so much slower than far out
_SHARED = 1.5  # neighbouring pairs, which have one slope
_COHERENT_PAIRS = 5  # on either side; over so many, scattered waves cancel
_AMBIENT_MARGIN = 2.5  # on a quiet tile's power, which chance seldom takes ambient noise over
_BAD_CHANNELS = 3  # may lie in a row, with twice their neighbours' ambient noise or more
_LOUD = 1.4  # the log of a tile's power over the quiet ones', from which it counts for more
_LOUD_POWER = 0.25  # of that surplus; a share cannot pass 1, however strong the noise
_MOST_USUAL = 0.07  # statics alone leave no greater share; more is noise all over the record


@dataclass(frozen=True)
class SlowShare:
    """`spectrum` is (pair, frequency, tile), at those `distance`s, `frequencies` and `times`.

    Its sum over frequency is the share. `usual` is that of the tiles without slow waves.
    """

    spectrum: np.ndarray
    distance: np.ndarray
    times: np.ndarray
    frequencies: np.ndarray
    usual: float

    @classmethod
    def of(cls, spread: Spread, period: float, onset: Onset) -> "SlowShare":
        """`period` is the reflections', in seconds."""
        geometry, pairs = spread.geometry, Pairs.of(spread, _LAG * period * onset.velocity)
        tiles = Spectrogram.of(geometry.nt, _TILE * period / geometry.dt)
        hertz, times = tiles.frequencies / geometry.dt, geometry.t0 + geometry.dt * tiles.centres
        cells = tiles.forward(spread.traces[pairs.traces])[:, : np.sum(hertz < _HIGHEST / period)]
        total = blurred(power(cells).sum(1, keepdims=True), 0, 0, 0.5)
        total += np.float32(1e-12) * total.max(initial=0) + TINY

        hertz = hertz[hertz < _LOW_BAND_END / period]
        low, band = cells[:, : len(hertz)], roll_off(hertz * period / LOW_BAND)
        shares, even = power(low) / total, low / np.sqrt(total)
        slow = band[:, None] * _unpredicted(even, pairs, onset, hertz, band)
        recorded = tiles.mean(spread.recorded[pairs.traces]) > RECORDED
        spectrum = slow * pairs.mean(shares * _above_ambient(power(low), recorded))

        arrivals = onset.intercept + pairs.distance[:, None] / onset.velocity
        behind = times > arrivals + WAVELET_PERIODS * period
        spectrum *= _loudness_weight(pairs.mean(np.log(total[:, 0])), behind)[:, None]
        seen = (slow * pairs.mean(shares)).sum(1)[behind & (times < times[-1])]
        usual = min(float(np.quantile(seen, QUIET)), _MOST_USUAL) if len(seen) else 0.0
        return cls(spectrum, pairs.distance, times, hertz, usual)


def _unpredicted(
    cells: np.ndarray, pairs: Pairs, onset: Onset, hertz: np.ndarray, band: np.ndarray
) -> np.ndarray:
    """The share of each pair's cells that the body wave which best fits the `band` leaves."""
    speeds = onset.mean_speed(pairs.distance)
    delays = pairs.step / np.maximum(speeds, speeds.max(initial=0) / _NEAR_SOURCE)
    shifts, cross = phasors(delays[:, None, None] * _SLOPES[:, None] * hertz), pairs.cross(cells)
    fits = blurred(((shifts * band) @ cross).real, _SHARED)
    best = np.take_along_axis(shifts.swapaxes(1, 2), fits.argmax(1)[:, None], 2)
    predicted, own = (
        blurred(values, _SHARED, 0.5) for values in ((best * cross).real, pairs.mean(power(cells)))
    )
    return np.clip(1 - predicted / (own + TINY), 0, 1)


def _above_ambient(level: np.ndarray, recorded: np.ndarray) -> np.ndarray:
    """The share of each cell's power that came with the shot. Wind is not predictable either."""
    smooth = blurred(level, 0, 1, 0.7)
    own = quantile_where(smooth, recorded | ~recorded.any(2, keepdims=True), QUIETEST, 2)
    bad_channel = np.maximum(own - 2 * running_median(own, _BAD_CHANNELS), 0)
    ambient = _AMBIENT_MARGIN * (quantile(own, QUIET) + bad_channel)
    return np.maximum(1 - ambient / (smooth + TINY), 0)


def _loudness_weight(log_power: np.ndarray, behind: np.ndarray) -> np.ndarray:
    """Over 1 where a (pair, tile) is much louder than the others `behind` the first arrivals."""
    surplus = blurred(log_power, 1) - quantile_where(log_power, behind, QUIET, 0) - _LOUD
    return np.exp(_LOUD_POWER * np.maximum(surplus, 0))


def coherent_slow_share(spread: Spread, period: float, speed: float) -> float:
    """The share of the power at that `period` that neighbours show to be under half the `speed`."""
    pairs, dt = Pairs.of(spread, 0), spread.geometry.dt
    if not pairs.traces.size:
        return 0.0
    tiles = Spectrogram.of(spread.geometry.nt, WAVELET_PERIODS * period / dt)
    frequency = min(round(2 * tiles.hop * dt / period), tiles.hop)
    cells = tiles.forward(spread.traces[pairs.traces])[:, frequency]
    cross = pairs.cross(cells) / (pairs.mean(power(cells)).sum(1, keepdims=True) + TINY)
    cross = box(cross, _COHERENT_PAIRS, 0)
    body_lag = 2 * np.pi * blurred(pairs.step, _SHARED)[:, None] / (speed * period)
    return float((np.abs(cross) * (np.angle(cross) < -2 * body_lag)).sum(1).mean())
