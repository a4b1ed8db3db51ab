"""From events to one velocity trace for each order of water-layer multiple, and back."""

import logging

import numpy as np

from rsfdenoise.estimation.scales import WAVELET_PERIODS
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.multiples.events import Events

log = logging.getLogger(__name__)

_TOLERANCE = 0.2  # periods of moveout on the farthest trace
_TIE = _TOLERANCE / 4  # components whose moveouts are this close are not told apart
_WIDEST_RANGE = 100  # vmax over vmin
_STRONG = 0.3  # of the strongest event; the water bottom is the first to reach it
_SLOWEST_PRIMARY = 0.93  # of the velocity of the last few primaries
_LAST_FEW = 3


def velocity_range(geometry: Geometry) -> tuple[float, float]:
    """Where to search when the user gives no range: whatever can cross the spread in the record."""
    slowest = float(geometry.distance.max()) / (max(geometry.t0, 0) + geometry.duration)
    return slowest, _WIDEST_RANGE * slowest


def pick(events: Events, geometry: Geometry, ncomp: int, period: float) -> np.ndarray | None:
    """RMS velocities (component, time), or None without events. `period` is in samples.

    The first strong event is the water bottom. Each trip through the water adds its time T at its
    velocity w to a primary's path, so order k has v^2 t = v0^2 (t - k T) + w^2 k T.
    """
    if not events.times.size:
        return None
    from scipy.optimize import isotonic_regression

    order, cycle = np.argsort(events.times), period * geometry.dt
    t, v, strength = events.times[order], events.velocities[order], events.strengths[order]
    first = int(np.argmax(strength >= _STRONG * strength.max()))
    first += int(np.argmax(strength[first:] * (t[first:] < t[first] + cycle)))
    water_time, water = t[first], v[first]
    log.info("water bottom at %.3f s and %.4g", water_time, water)

    far, primaries = geometry.distance.max(), [first]
    for i in range(first + 1, len(t)):
        trips = np.rint((t[i] - t[primaries]) / water_time)
        predicted = _with_water(v[primaries], t[primaries], trips * water_time, water)
        on_time = (trips > 0) & (np.abs(t[i] - t[primaries] - trips * water_time) < cycle)
        later = np.hypot(t[i], far / v[i]) - np.hypot(t[i], far / predicted)
        multiple = (on_time & (later > -_TOLERANCE * cycle)).any()
        if not multiple and v[i] > _SLOWEST_PRIMARY * np.median(v[primaries[-_LAST_FEW:]]):
            primaries.append(i)
    weights = strength[primaries] ** 2
    trend = 1 / isotonic_regression(1 / v[primaries], weights=weights, increasing=False).x
    delays = np.arange(ncomp)[:, None] * water_time
    parent = np.maximum(geometry.times - delays, water_time)
    picks = _with_water(np.interp(parent, t[primaries], trend), parent, delays, water)
    # No multiple of order k comes before k + 1 trips through the water, so there is none to pick.
    for k in range(1, ncomp):
        early = geometry.times < (k + 1) * water_time - WAVELET_PERIODS * cycle
        picks[k, early] = picks[k - 1, early]
    return picks


def components_of(
    events: Events, velocity: np.ndarray, geometry: Geometry, period: float
) -> np.ndarray:
    """For each event, the component whose moveout is nearest; in a near tie, the lowest."""
    far = geometry.distance.max()
    curves = np.array([np.interp(events.times, geometry.times, trace) for trace in velocity])
    own = np.hypot(events.times, far / events.velocities)
    return _nearest(np.abs(np.hypot(events.times, far / curves) - own) / geometry.dt, period)


def components_along(
    events: Events, slopes: np.ndarray, geometry: Geometry, period: float
) -> np.ndarray:
    """As `components_of`, for slope fields (component, trace, time) in samples per trace."""
    arrivals = np.hypot(events.times[:, None], geometry.distance / events.velocities[:, None])
    samples = (arrivals - geometry.t0) / geometry.dt
    nearest = np.clip(np.rint(samples).astype(int), 0, geometry.nt - 1)
    errors = slopes[:, np.arange(samples.shape[1]), nearest] - np.gradient(samples, axis=1)
    # A median, because a field has only one slope where two events cross.
    return _nearest(np.median(np.abs(errors), -1) * samples.shape[1], period)


def _nearest(apart: np.ndarray, period: float) -> np.ndarray:
    return np.argmax(apart <= apart.min(0) + _TIE * period, axis=0)


def _with_water(
    velocity: np.ndarray, time: np.ndarray, water_time: np.ndarray, water: float
) -> np.ndarray:
    return np.sqrt((velocity**2 * time + water**2 * water_time) / (time + water_time))
