"""The cone of ground roll in a gather of which nothing is known.

Ground roll is louder at low frequencies than the reflections explain, and it spreads from the
source. So that excess, in decibels, is averaged along each line t = x / v, and the cone is the
hill that this makes over v. Every scale is the gather's own, so any unit will do.
"""

import numpy as np

from rsfdenoise.estimation.excess import HIGHEST_PEAK, Excess
from rsfdenoise.estimation.levels import Levels
from rsfdenoise.estimation.onset import FASTEST, Onset, first_arrivals, reached
from rsfdenoise.estimation.scales import ENOUGH_TRACES, VELOCITY_MARGIN, WAVELET_PERIODS
from rsfdenoise.estimation.semblance import VELOCITY_RANGE, slowest_reflections
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.gathers.units import SOUND
from rsfdenoise.noises.groundroll.decomposition import HIGHEST_CENTRE
from rsfdenoise.operators.fourier import low_cut, mean_frequency
from rsfdenoise.operators.smoothing import TINY, blurred

_TRIALS = 160
_FEWEST = 0.12  # of the traces must be reached before the record ends
_MARGIN = 1.08  # on vmax; the front of the cone is faint, and what lies ahead of it stays
_FRONT = 0.2  # the cone begins at this share of its height; a rise by as much is another hill
_BACK = 0.6  # the cone ends at this share
_AHEAD = 1.4  # a wave must be that many times faster than another to be told from it
_BEHIND = 0.8  # of the first arrivals' velocity; the most that vmax may be
_TAIL = 2.2  # periods of the noise, after its slowest arrival
_REACH_EXPONENT = 0.25  # favours lines that cross more of the spread, but only a little


def find_cone(spread: Spread) -> Sector | None:
    """The likeliest place of ground roll, however faint; None if the record has no room for it."""
    chosen = reached(spread.traces, spread.outward(ENOUGH_TRACES))
    geometry, traces = spread.geometry.select(chosen), spread.traces[chosen]
    levels = Levels.of(traces, spread.recorded[chosen])
    times = geometry.t0 + geometry.dt * levels.tiles.centres
    nearest = np.quantile(geometry.distance, _FEWEST)
    if times[-1] <= 0 or not 0 < nearest < geometry.distance.max():
        return None
    velocities = np.geomspace(nearest, FASTEST * geometry.distance.max(), _TRIALS) / times[-1]
    pilot, period = levels.pilot(traces, levels.gain())
    # A cone that leaves the source late is as curved as a reflection, but is not in their band.
    pilot = low_cut(pilot, HIGHEST_PEAK / period)
    onset = _refractions(traces, pilot, geometry, period)
    late = (times - onset.times(geometry)[:, None]) / (WAVELET_PERIODS * period * geometry.dt)
    loudness = _loudness(levels, np.clip(late, 0, 1).astype(np.float32))
    height, crossed = _along_lines(loudness, times, geometry, velocities)
    # Guided waves follow the first arrivals, so the hill is faded towards those.
    height *= np.maximum(1 - velocities / onset.velocity, 0)
    merit = height * crossed**_REACH_EXPONENT
    if not merit.any():
        return None
    summit = int(merit.argmax())
    vmin = _edge(height[summit::-1], velocities[summit::-1], _BACK)
    front = _edge(height[summit:], velocities[summit:], _FRONT)
    vmax = min(_MARGIN * front, _BEHIND * onset.velocity)
    if vmax > (faster := _AHEAD * velocities[summit]):
        vmax = min(vmax, slowest_reflections(pilot, geometry, faster, _AHEAD * vmax))
    inside = geometry.sector(vmin, vmax, times[1] - times[0]) * spread.recorded[chosen]
    return Sector(vmin, vmax, _TAIL * geometry.dt / levels.excess(inside).centre)


def _refractions(traces: np.ndarray, pilot: np.ndarray, geometry: Geometry, period: float) -> Onset:
    """The first arrivals. The air wave, or the cone itself, may have a clearer onset.

    It is known by the reflections that come before it, by its speed, or by its low frequency.
    """
    sharp, crossing = low_cut(traces, 1 / period), geometry.distance.max() / geometry.duration
    onset = first_arrivals(sharp, geometry, (crossing, FASTEST * crossing), period)
    speed, fastest = onset.velocity, VELOCITY_RANGE * onset.velocity
    late = (geometry.times - onset.times(geometry)[:, None]) / (period * geometry.dt)
    reflections = slowest_reflections(pilot * (late < -1), geometry, _AHEAD * speed, fastest)
    if reflections < np.inf:
        slowest = max(_AHEAD * speed, reflections / 2)
    elif SOUND[0] < speed * (geometry.metres or 1) < SOUND[1] or _is_low(traces, late, period):
        slowest = _AHEAD * speed
    else:
        return onset
    onset = first_arrivals(sharp, geometry, (slowest, fastest), period)
    # A line at either end of the range follows that same wave, or a reflection. Then there are
    # no first arrivals, and the middle of the range stands for them.
    found = slowest / VELOCITY_MARGIN < onset.velocity < VELOCITY_MARGIN * fastest
    return onset if found else Onset(0.0, fastest / 2)


def _is_low(traces: np.ndarray, late: np.ndarray, period: float) -> bool:
    """Whether an arrival is in the band of ground roll. `late` counts periods from its onset."""
    arrival = traces * np.maximum(1 - (late / WAVELET_PERIODS) ** 2, 0).astype(np.float32)
    return mean_frequency(arrival, 1.0) * period < HIGHEST_CENTRE


def _loudness(levels: Levels, behind: np.ndarray) -> np.ndarray:
    """Each (trace, tile)'s excess in the noise's band, in decibels, `behind` the first arrivals."""
    excess = Excess.of(levels.power, levels.background, behind[:, None], levels.tiles.frequencies)
    power, usual = (excess.band @ level + TINY for level in (levels.power, levels.background))
    return np.maximum(10 * np.log10(power / usual), 0) * behind


def _along_lines(
    values: np.ndarray, times: np.ndarray, geometry: Geometry, velocities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean of (trace, tile) along each line, and the share of the spread that it reaches.

    Far traces count more, since velocities are further apart on them.
    """
    place = (geometry.distance[:, None] / velocities - times[0]) / (times[1] - times[0])
    recorded = (place >= 0) & (place < len(times) - 1)
    weights = np.sqrt(geometry.distance)[:, None] * recorded
    tiles = np.arange(len(times))
    found = np.array([np.interp(at, tiles, row) for at, row in zip(place, values, strict=True)])
    total = weights.sum(0) + TINY
    return blurred((found * weights).sum(0) / total, 1.0), total / total.max()


def _edge(height: np.ndarray, velocities: np.ndarray, share: float) -> float:
    """Going down from the summit, the velocity at which that share is left, or the hill ends."""
    lowest = np.minimum.accumulate(height)
    risen = np.append(height > lowest + _FRONT * height[0], True)
    valley = int(height[: risen.argmax()].argmin()) + 1
    return float(np.interp(share * height[0], lowest[:valley][::-1], velocities[:valley][::-1]))
