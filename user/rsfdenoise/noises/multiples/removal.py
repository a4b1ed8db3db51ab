"""The default: strong events first, then deblending of the rest, then the seislet frames."""

import logging

import numpy as np

from rsfdenoise.estimation.scales import WAVELET_PERIODS
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.blending import dithered
from rsfdenoise.noises.multiples import frames, picking
from rsfdenoise.noises.multiples.events import Events
from rsfdenoise.noises.multiples.record import Record

log = logging.getLogger(__name__)

_NEGLIGIBLE = 1e-4  # of the record's energy; so little is not worth deblending
_MOST_UNEXPLAINED = 0.05  # of it; events that leave more do not describe the record


def separate(
    record: Record,
    ncomp: int,
    velocities: np.ndarray | None,
    slopes: np.ndarray | None,
    span: tuple[float, float],
    niter: int,
    sum_only: bool,
) -> np.ndarray:
    """The first source's components."""
    geometry, period = record.geometry, record.period
    pursuit = record.pursued(span)
    events = pursuit.events(0)
    if slopes is None:
        velocity = (record.picks(pursuit, ncomp, span, 1) if velocities is None else velocities)[0]
        labels = picking.components_of(events, velocity, geometry, period)
    else:
        labels = picking.components_along(events, slopes[0], geometry, period)
    log.info("events in each component: %s", np.bincount(labels, minlength=ncomp).tolist())
    parts = np.array([pursuit.drawn(0, labels == component) for component in range(ncomp)])

    rest = pursuit.residual * record.recorded
    unexplained = np.sum(rest**2) / np.sum(record.samples**2)
    if unexplained < _NEGLIGIBLE:
        parts[0] += record.firings[0].comb(rest) / (len(record.firings) + record.erratic)
        return parts
    if record.erratic:  # other sources are no fault of the events
        rest = _deblended(record, rest)
        unexplained = np.sum(rest**2) / (np.sum((rest + parts.sum(0)) ** 2) + 1e-30)
    # The errors of such events are harder to part than the record is.
    if unexplained > _MOST_UNEXPLAINED:
        log.info("the events leave %.0f%% of the energy, and are not used", 100 * unexplained)
        rest = _deblended(record, record.samples)
        parts, labels = np.zeros_like(parts), np.zeros_like(labels)
    elif not record.erratic:
        known = np.array([pursuit.drawn(source) for source in range(len(record.firings))])
        rest = dithered.with_delays(rest, record.firings, record.recorded, record.period, known)
    if ncomp == 1 or sum_only:
        parts[0] += rest
        return parts
    fields = record.slopes_of(velocity) if slopes is None else slopes[0]
    allowed = np.ones(parts.shape, bool)
    allowed[1:] = _from_first(events, labels > 0, geometry, WAVELET_PERIODS * period * geometry.dt)
    if slopes is None:
        allowed[1:] &= _within_reach(velocity, geometry)
    # Nothing is called a multiple where its slopes cannot be told from the primaries'.
    allowed[1:] &= np.abs(fields[1:] - fields[0]).sum(1, keepdims=True) > record.period / 2
    return parts + frames.decompose(rest, fields, parts, allowed, record.period, niter)


def _deblended(record: Record, traces: np.ndarray) -> np.ndarray:
    if record.erratic:
        return dithered.without_delays(traces, record.recorded, record.period)
    return dithered.with_delays(traces, record.firings, record.recorded, record.period)


def _within_reach(velocity: np.ndarray, geometry: Geometry) -> np.ndarray:
    """The samples that each order can reach, from the times at which it has its own velocity.

    At far offsets the shallow primaries come later than the first of those times.
    """
    arrivals = np.hypot(geometry.times, geometry.distance[:, None] / velocity[1:, None])
    own = (velocity[1:] != velocity[0])[:, None]
    return geometry.times >= arrivals.min(2, keepdims=True, initial=np.inf, where=own)


def _from_first(events: Events, chosen: np.ndarray, geometry: Geometry, lead: float) -> np.ndarray:
    """The samples from `lead` seconds before the first chosen event on; all, if there is none."""
    if not chosen.any():
        return np.ones(geometry.nt, bool)
    first = np.argmin(np.where(chosen, events.times, np.inf))
    onset = np.hypot(events.times[first], geometry.distance / events.velocities[first])
    return geometry.times > onset[:, None] - lead
