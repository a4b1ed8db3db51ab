"""What prepares a separation: picks, slopes, and blended records to try it on."""

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.estimation.semblance import semblance
from rsfdenoise.gathers.gather import Gather, real_array, require_positive, shaped, times_in_seconds
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.multiples.record import Record, check_components
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.moveout import slopes_per_trace
from rsfdenoise.runtime import parallel


@times_in_seconds
def multipick(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    ncomp: int = 2,
    delay: ArrayLike | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    t0: float = 0.0,
) -> np.ndarray:
    """RMS velocities of the primaries and each order of multiple, as (source, component, time).

    The arguments are those of `seislet_components`. Without `delay` there is one source.
    """
    check_components(ncomp)
    record = Record(data, dt, offset, t0, delay, True)
    span = record.search_range(vmin, vmax)
    if record.too_small:  # a dead gather must not stop a survey
        return np.full((len(record.firings), ncomp, record.geometry.nt), span[0] or 1.0)
    with parallel.threads(None):
        return record.picks(record.pursued(span), ncomp, span)


@times_in_seconds
def velocity_spectrum(
    data: ArrayLike, dt: float, offset: ArrayLike, velocities: ArrayLike, *, t0: float = 0.0
) -> np.ndarray:
    """The semblance of a gather (trace, time) at each of the velocities, as (velocity, time)."""
    record = Record(data, dt, offset, t0, None, False)
    trials = real_array("velocities", velocities).ravel()
    require_positive(velocities=trials.min())
    return semblance(record.samples, record.geometry, 1 / trials, record.period * dt)


@times_in_seconds
def velocity_slopes(
    velocity: ArrayLike, dt: float, offset: ArrayLike, *, t0: float = 0.0
) -> np.ndarray:
    """Slopes in samples per trace, (..., trace, time), from RMS velocities (..., time)."""
    values, offsets = np.atleast_1d(velocity), np.ravel(offset)
    geometry = Geometry.of((offsets.size, values.shape[-1]), dt, offsets, t0)
    traces = geometry.rms_velocity(values).reshape(-1, geometry.nt)
    slopes = [slopes_per_trace(geometry, trace) for trace in traces]
    return np.reshape(slopes, (*values.shape[:-1], offsets.size, geometry.nt))


@times_in_seconds
def blend(sources: ArrayLike, dt: float, delay: ArrayLike) -> np.ndarray:
    """The record of gathers (source, trace, time) fired at delays (source, trace), in seconds."""
    gather = Gather.of(sources, 3)
    require_positive(dt=dt)
    delays, nt = shaped("delay", delay, gather.samples.shape[:2]), gather.samples.shape[2]
    pairs = zip(gather.samples, delays, strict=True)
    return np.sum([Firing(d, nt, dt).blend(source) for source, d in pairs], 0) * gather.scale
