"""What a filter has removed is searched for reflections, and those go back.

The filters model the reflections at one velocity for each time. This search owes nothing to that
model, so it also finds what they missed: a multiple, a converted wave, a rough water bottom. Real
events stray from their hyperbolas, so each is stacked on a few short runs of traces, and not whole.
"""

import logging
from functools import reduce
from typing import NamedTuple

import numpy as np

from rsfdenoise.estimation.scales import FAINT, TILE_PERIODS
from rsfdenoise.estimation.semblance import (
    MOST_TRIALS,
    TRIALS_IN_PERIOD,
    VELOCITY_RANGE,
    picking_stride,
    slowness_trials,
)
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import low_cut, mean_frequency
from rsfdenoise.operators.slant import slant_sums
from rsfdenoise.operators.smoothing import TINY, box, highest_within, ramp

log = logging.getLogger(__name__)

_RUN, _RUNS = 8, (2, 4)  # traces that are stacked at once, and the fewest and most runs on a side
_LOW_CUT = 0.45  # of the reflections' mean frequency; loud ground roll would hide them
_STACKS = (0.45, 0.6)  # semblances, over which an event comes to go back whole
_FLATTER = 0.55  # of its slope far out, which an event has at most near the shot
_BRIGHT = 2.0  # times the power around it; among dense linear noise any curve finds some match
_MOST_EVENTS = 12
# In periods.
_STRAY = 1.5  # by which an event may leave its hyperbola
_WINDOW = (4.0, 3.0)  # on either side of it, from where nothing to where all goes back


class _Event(NamedTuple):
    apex: float
    slowness: float
    semblance: float

    def zone(self, geometry: Geometry, period: float) -> np.ndarray:
        """From 0 to 1, the samples that it has to itself."""
        arrivals = np.hypot(self.apex, self.slowness * geometry.distance).astype("f4")[:, None]
        off = np.abs(geometry.times.astype("f4") - arrivals) / np.float32(period)
        return ramp(off, *_WINDOW) * np.float32(np.interp(self.semblance, _STACKS, (0, 1)))


def reflections_in(removed: Spread, period: float, slowest: float, front: float) -> np.ndarray:
    """The hyperbolic events of the `removed` part that are no slower than `slowest`.

    `period` is the reflections', in seconds, and the noise was no faster than its `front`.
    """
    found, geometry = np.zeros_like(removed.traces), removed.geometry
    corner, outward = _LOW_CUT * geometry.dt / period, np.argsort(geometry.distance, kind="stable")
    # A dipping reflector is nearly a hyperbola on either side, but not the same one.
    for side in (outward[geometry.offset[outward] < 0], outward[geometry.offset[outward] >= 0]):
        runs = [side[run] for run in _runs(geometry.distance[side], slowest * period / 2)]
        parts = [(low_cut(removed.traces[run], corner), geometry.select(run)) for run in runs]
        if events := parts and _events(parts, period, slowest, front):
            zones = (event.zone(geometry.select(side), period) for event in events)
            found[side] = low_cut(removed.traces[side], corner) * reduce(np.maximum, zones)
    return found * removed.recorded


def _runs(distance: np.ndarray, unaliased: float) -> list[np.ndarray]:
    """Runs of traces from the nearest to the farthest, thinned to no more than that spacing."""
    count = min(len(distance) // _RUN, _RUNS[1])
    if count < _RUNS[0] or not np.ptp(distance):
        return []
    step = max(
        1, min(int(unaliased * len(distance) / np.ptp(distance)), len(distance) // (count * _RUN))
    )
    run = step * np.arange(_RUN)
    return [first + run for first in np.linspace(0, len(distance) - 1 - run[-1], count).astype(int)]


def _events(
    runs: list[tuple[np.ndarray, Geometry]], period: float, slowest: float, front: float
) -> list[_Event]:
    """Those that stack on every run, the clearest first."""
    (_, nearest), (_, farthest) = runs[0], runs[-1]
    period = max(period, 1 / mean_frequency(np.concatenate([x for x, _ in runs]), nearest.dt))
    apexes = np.arange(max(nearest.t0, 0), nearest.times[-1], period, dtype="f4")
    trials = slowness_trials(farthest, slowest, VELOCITY_RANGE * slowest, TRIALS_IN_PERIOD * period)
    trials = trials.astype("f4")[:, None]
    # Linear noise may touch a hyperbola, but is as steep near the shot as it is further out.
    near, far = (_tangents(apexes, trials, x.distance.mean())[1] for x in (nearest, farthest))
    resolution = period / (np.ptp(nearest.distance) + TINY)
    least = (
        near < np.minimum(_FLATTER * far, np.minimum(far, 1 / front) - resolution)
    ) * np.float32(1)
    total = np.zeros_like(least)
    for traces, geometry in runs:
        if least.max(initial=0) <= _STACKS[0]:
            return []
        stacking = _stacking(traces, geometry, apexes, trials, period)
        least, total = np.minimum(least, stacking), total + stacking

    merit, events = total * (least > _STACKS[0]), list[_Event]()
    middle = _tangents(apexes, trials, farthest.distance.mean() / 2)[0]
    while len(events) < _MOST_EVENTS and merit.any():
        # Several hyperbolas pass near enough, and the event lies in their midst.
        best = np.argwhere(merit == merit.max())
        trial, apex = best[len(best) // 2]
        events.append(_Event(apexes[apex], trials[trial, 0], least[trial, apex]))
        log.info("a reflection at %.3g s and %.4g was put back", apexes[apex], 1 / trials[trial, 0])
        merit[np.abs(middle - middle[trial, apex]) < _STRAY * period] = 0
    return events


def _tangents(
    apexes: np.ndarray, trials: np.ndarray, distance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The time and the slope of each hyperbola at that distance, as (trial, apex)."""
    times = np.hypot(apexes, trials * np.float32(distance)) + TINY
    return times, trials**2 * np.float32(distance) / times


def _stacking(
    traces: np.ndarray, geometry: Geometry, apexes: np.ndarray, trials: np.ndarray, period: float
) -> np.ndarray:
    """A run's best semblance near the time and the slope of each hyperbola, as (trial, apex)."""
    samples, centre = period / geometry.dt, geometry.distance.mean()
    even = traces / (np.linalg.norm(traces, axis=1, keepdims=True) + TINY)
    count = TRIALS_IN_PERIOD * trials.max() * np.ptp(geometry.distance) / period
    slopes, step = (
        np.linspace(0, trials.max(), 2 + int(min(count, MOST_TRIALS))),
        picking_stride(samples / 2),
    )
    starts = np.arange(0, geometry.nt, step)
    lags = np.outer(slopes, geometry.distance - centre) / geometry.dt
    stacked = box(slant_sums(even, starts, lags).T ** 2, round(samples / step))
    energy = len(even) * slant_sums(box(even**2, round(samples)), starts, lags).T
    energy = np.maximum(energy, _BRIGHT * box(energy, round(TILE_PERIODS * samples / step)))
    best = stacked / (energy + FAINT * energy.mean() + TINY)
    best = highest_within(highest_within(best, round(_STRAY * samples / step)), 1, 0)
    times, slope = _tangents(apexes, trials, centre)
    column = np.rint((times - geometry.t0) / (geometry.dt * step)).astype(int)
    return best[np.rint(slope / slopes[1]).astype(int), np.clip(column, 0, len(starts) - 1)]
