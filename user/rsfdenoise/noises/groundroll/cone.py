"""The cone of ground roll in a gather of which nothing is known.

Ground roll is louder at low frequencies than the reflections explain, and it spreads from the
source. So that excess, in decibels, is averaged along each line t = x / v, and the cone is the
hill that this makes over v. Every scale is the gather's own, so any unit will do.
"""

import numpy as np

from rsfdenoise.estimation.excess import Excess, Levels
from rsfdenoise.estimation.semblance import slowest_reflections
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.smoothing import blurred, levelled

_MOST_TRACES = 64  # enough to average along a line
_TRIALS = 160
_FASTEST = 30.0  # times the velocity that crosses the spread just as the record ends
_FEWEST = 0.12  # of the traces must be reached before the record ends
_AHEAD = 0.02  # of a trace's reflected energy comes before its first arrivals
_QUIET, _ARRIVED = -26.0, -6.0  # dB below a trace's loudest; swell and wind stay under the first
_FAINTEST = 0.1  # excess energy in the cone, over the reflections' energy
_LOWEST_HILL = 7.5  # dB; clean field records reach this only along their first arrivals
_MARGIN = 1.15  # on vmax; the front of the cone is faint, and what lies ahead of it stays
_FRONT, _BACK = 0.3, 0.6  # of the hill's height, where the cone begins and ends
_WIDEST = 2.2  # the most by which an edge's velocity differs from the summit's
_SLOWER = 0.72  # the most that the summit's velocity may be of the shallow reflections'
_TAIL = 2.2  # periods of the noise, after its slowest arrival
_REACH_EXPONENT = 0.25  # favours lines that cross more of the spread, but only a little
_GAIN_TILES = 3  # in the gain control before the reflections' velocity is picked
_LAST_TILES = 1.5  # are left out, since they lie partly past the record's end


def find_cone(spread: Spread) -> Sector | None:
    """None where no low frequencies stand out that are slower than the reflections."""
    chosen = spread.outward(_MOST_TRACES)
    geometry = spread.geometry.select(chosen)
    levels = Levels.of(spread.traces[chosen], spread.recorded[chosen])
    times = geometry.t0 + geometry.dt * levels.tiles.centres
    nearest = np.quantile(geometry.distance, _FEWEST)
    if times[-1] <= 0 or not 0 < nearest < geometry.distance.max():
        return None
    velocities = np.geomspace(nearest, _FASTEST * geometry.distance.max(), _TRIALS) / times[-1]
    height, reached = _along_lines(_loudness(levels, times), times, geometry, velocities)
    merit = height * reached**_REACH_EXPONENT
    if height[merit.argmax()] < _LOWEST_HILL:
        return None

    pilot = levelled(levels.quietened() * levels.gain(), _GAIN_TILES * levels.tiles.hop)
    highest = velocities[merit.argmax()]
    ceiling = slowest_reflections(pilot, geometry, _SLOWER * highest, _MARGIN * _WIDEST * highest)
    is_summit = height >= np.maximum(np.roll(height, 1), np.roll(height, -1))
    merit *= is_summit & (velocities < _SLOWER * ceiling)
    summit = int(merit.argmax())
    if not merit.any() or height[summit] < _LOWEST_HILL:
        return None
    vmin = _edge(height[summit::-1], velocities[summit::-1], _BACK)
    vmax = min(_MARGIN * _edge(height[summit:], velocities[summit:], _FRONT), ceiling)
    inside = geometry.sector(vmin, vmax, times[1] - times[0]) * spread.recorded[chosen]
    excess = levels.excess(inside)
    if excess.strength < _FAINTEST:
        return None
    return Sector(vmin, vmax, _TAIL * geometry.dt / excess.centre)


def _loudness(levels: Levels, times: np.ndarray) -> np.ndarray:
    """Each (trace, tile)'s excess in the noise's band, in decibels, behind the first breaks."""
    spreading = (np.abs(times) + times[1] - times[0]).astype(np.float32)
    reflected = np.cumsum(levels.background.sum(1) * spreading, 1)
    behind = (reflected > _AHEAD * reflected[:, -1:])[:, None].astype(np.float32)
    excess = Excess.of(levels.power, levels.background, behind, levels.tiles.frequencies)
    band = (excess.spectrum / excess.strength).astype(np.float32)
    power, usual = (band @ level + np.float32(1e-30) for level in (levels.power, levels.background))
    so_far = np.maximum.accumulate(10 * np.log10(power * spreading), 1)
    arrived = np.clip((so_far - so_far[:, -1:] - _QUIET) / (_ARRIVED - _QUIET), 0, 1)
    return np.maximum(10 * np.log10(power / usual), 0) * arrived


def _along_lines(
    values: np.ndarray, times: np.ndarray, geometry: Geometry, velocities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean of (trace, tile) along each line, and the share of the spread that it reaches.

    Far traces count more, since velocities are further apart on them.
    """
    place = (geometry.distance[:, None] / velocities - times[0]) / (times[1] - times[0])
    recorded = (place >= 0) & (place < len(times) - _LAST_TILES)
    weights = np.sqrt(geometry.distance)[:, None] * recorded
    tiles = np.arange(len(times))
    found = np.array([np.interp(at, tiles, row) for at, row in zip(place, values, strict=True)])
    total = weights.sum(0) + 1e-30
    return blurred((found * weights).sum(0) / total, 1.0), total / total.max()


def _edge(height: np.ndarray, velocities: np.ndarray, share: float) -> float:
    """Going down from the summit, the first velocity at which the hill has that share left."""
    too_far = np.abs(np.log(velocities / velocities[0])) > np.log(_WIDEST)
    outside = (height < share * height[0]) | too_far
    last = int(outside.argmax()) if outside.any() else len(height) - 1
    steps = slice(last, last - 2 if last > 1 else None, -1)
    return float(np.interp(share * height[0], height[steps], velocities[steps]))
