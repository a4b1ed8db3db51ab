"""First breaks stay wherever they lead the noise, since statics are picked on them."""

import numpy as np

from rsfdenoise.estimation.onset import energy_ratio
from rsfdenoise.estimation.overview import Overview
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import low_cut
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import TINY, ramp

# In periods of the reflections; each pair is a fade from none to all.
_LATEST = 2.0  # behind their straight line; the breaks may come any time ahead of it
_BEFORE = 0.75  # at the start of the record, which stand for the quiet before it
_WILD = 1.5  # off its neighbours' median, a pick is outvoted
_FIRST_CYCLE = (1.5, 0.75)  # behind a break, which stays though the noise is not far behind
_ARRIVALS = (6.0, 3.0)  # behind the line, as far as the first arrivals stay
_AHEAD = (0.25, 1.5)  # of the noise's core, which ends that
_NOISE_FIRST = (3.0, 1.5)  # for which the noise comes first; then the record has no first arrivals

_CLEAR = 0.6  # of a trace's greatest rise, in decibels
_NEIGHBOURS = 2  # traces on either side, which vote on a pick and show the breaks' slope
_SLOPE_REACH = 1 / 8  # of the noise's wavelength, over which that slope is taken at least
_LEADING = (1.0, 0.87)  # of the noise's slowness; breaks that are any slower are the noise's own
_LOUDEST = (0.5, 0.9)  # of a trace's peak; first arrivals so loud have no noise to give way to
_SWELL = 0.2  # of the first arrivals' mean frequency, below which they hold next to nothing
_RISEN = 0.15  # of a trace's peak; once it is so loud, the noise has begun


def first_breaks_in(
    spread: Spread, noise: np.ndarray, overview: Overview, front: float, core: float
) -> np.ndarray:
    """What the estimate of a `noise` holds of the first arrivals that lead it.

    Its `front` and its loud `core` have these speeds. At zero, all first arrivals lead it.
    """
    zone, period = _zone(spread, overview, front, core), overview.onset_period
    kept = noise * zone
    # Before first arrivals that begin late, there is room for the swell of a dispersed wave.
    if room := np.interp(overview.onset.intercept / period, _NOISE_FIRST[::-1], (0, 1)):
        swell = kept - low_cut(kept, _SWELL * spread.geometry.dt / period)
        kept -= np.float32(room) * swell * zone * (noise != 0)
    return kept


def _zone(spread: Spread, overview: Overview, front: float, core: float) -> np.ndarray:
    """From 0 to 1, which samples belong to those first arrivals."""
    geometry, period = spread.geometry, overview.onset_period
    if overview.onset.rise <= 1:  # the record has none
        return np.zeros_like(spread.traces)
    line = overview.onset.times(geometry)
    breaks = picked_breaks(spread, line, overview.period)
    count = np.searchsorted(geometry.times, line.max() + _ARRIVALS[0] * period)

    def after(times: np.ndarray) -> np.ndarray:
        return (geometry.times[:count] / period).astype("f4") - (times / period).astype("f4")[
            :, None
        ]

    cycle, arrivals = ramp(after(breaks), *_FIRST_CYCLE), ramp(after(line), *_ARRIVALS)
    if front:
        size = np.abs(spread.traces)
        risen = np.maximum.accumulate(size[:, :count], 1) + TINY
        risen /= size.max(1, keepdims=True) + TINY
        # Where the first arrivals are the loudest waves of most traces, their size shows no noise.
        loudest = np.float32(ramp(np.median((risen * (cycle > 0)).max(1)), *_LOUDEST))
        faint = np.minimum(_RISEN / risen, 1) ** 4
        # Noise under the first arrivals lengthens their period, so the reflections' has a say.
        usual = np.sqrt(period * overview.period)
        real, leading = (x[:, None] for x in _leading(spread, breaks, usual, front))
        cycle *= real * np.maximum(faint, loudest)
        arrivals *= np.maximum(real, leading * faint) * ramp(
            -after(geometry.distance / core), *_AHEAD
        )
    zone = np.zeros_like(spread.traces)
    zone[:, :count] = np.maximum(cycle, arrivals)
    return zone


def picked_breaks(spread: Spread, line: np.ndarray, period: float) -> np.ndarray:
    """The time of each trace's first break, which comes little later than its `line`."""
    geometry, latest = spread.geometry, line + _LATEST * period
    times = geometry.times[: max(1, np.searchsorted(geometry.times, latest.max() + period))]
    early, samples = spread.traces[:, : len(times)], period / geometry.dt
    ratios = energy_ratio(early, samples / 2, _BEFORE * samples)
    ratios *= (times < latest[:, None]) & (times > -period)
    # A louder wave may follow, so the first clear rise counts and not the greatest.
    first = times[np.argmax(ratios >= ratios.max(1, keepdims=True) ** _CLEAR, 1)]
    breaks = times[np.argmax(ratios * (times <= first[:, None] + period / 2), 1)]
    for side in spread.sides:
        usual = line[side] + running_median((breaks - line)[side], _NEIGHBOURS)
        breaks[side] = np.where(np.abs(breaks[side] - usual) > _WILD * period, usual, breaks[side])
    return breaks


def _leading(
    spread: Spread, breaks: np.ndarray, period: float, front: float
) -> tuple[np.ndarray, np.ndarray]:
    """From 0 to 1 for each trace: whether the breaks of its side come from the source ahead of the
    noise, and whether they have outrun its `front` by there.

    Where the noise comes first for long, what overtakes it is a reflection.
    """
    real, leading = np.zeros((2, len(breaks)), np.float32)
    reach = max(_NEIGHBOURS * spread.interval, _SLOPE_REACH * front * period)
    for side in spread.sides:
        distance, times = spread.geometry.distance[side], breaks[side]
        ends = np.clip([distance - reach, distance + reach], distance[0], distance[-1])
        slowness = np.ptp(np.interp(ends, distance, times), 0) / (np.ptp(ends, 0) + TINY)
        seen = times > spread.geometry.t0
        ahead = running_median(ramp(slowness * front, *_LEADING) * seen, _NEIGHBOURS)
        # A break that comes far too early for the noise cannot be the noise's own.
        in_time = times > distance / front / 2 - _ARRIVALS[1] * period
        behind = (1 - ahead) * (in_time | ~seen) @ np.diff(distance, prepend=distance[0])
        real[side] = ramp(behind / (front * period), *_NOISE_FIRST)
        # Breaks crowd together at the start of a record, whatever their speed.
        leading[side] = np.maximum.accumulate(ahead * (times > spread.geometry.t0 + 2 * period))
    return real, leading
