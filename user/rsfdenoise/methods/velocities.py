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
    """Pick an RMS velocity for the primaries and for each order of water-layer multiple.

    Args:
        data: The CMP gather, (trace, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit.
        ncomp: Components: the primaries, and ncomp - 1 orders of multiple.
        delay: Firing delays in seconds, (source, trace). Without them one source is picked.
        vmin: Slowest velocity to pick; by default far below any that fits the record.
        vmax: Fastest velocity to pick.
        t0: Time of the first sample in seconds.

    Returns:
        Velocities in the offsets' unit per second, as (source, component, time).

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("marine", sizes=(500, 48), ncomp=2)
        >>> velocity = rd.multipick(model.data, dt, offset)
        >>> error = velocity[0] / model.velocity - 1
        >>> bool(abs(error[:, round(1.5 / dt)]).max() < 0.02)
        True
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
    """Scan a gather's semblance along hyperbolas.

    Args:
        data: The CMP gather, (trace, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit.
        velocities: The RMS velocities to try, in the offsets' unit per second.
        t0: Time of the first sample in seconds.

    Returns:
        The semblance, from 0 to 1, as (velocity, zero-offset time).

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("marine", sizes=(500, 48), ncomp=2)
        >>> trials = range(1290, 2500, 50)
        >>> semblance = rd.velocity_spectrum(model.data, dt, offset, trials)
        >>> trials[semblance[:, round(0.6 / dt)].argmax()]  # the sea floor
        1490
    """
    record = Record(data, dt, offset, t0, None, False)
    trials = real_array("velocities", velocities).ravel()
    require_positive(velocities=trials.min())
    return semblance(record.samples, record.geometry, 1 / trials, record.period * dt)


@times_in_seconds
def velocity_slopes(
    velocity: ArrayLike, dt: float, offset: ArrayLike, *, t0: float = 0.0
) -> np.ndarray:
    """Turn RMS velocities into the local slopes of their hyperbolas.

    Args:
        velocity: In the offsets' unit per second, as (..., zero-offset time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace.
        t0: Time of the first sample in seconds.

    Returns:
        Slopes in samples per trace, as (..., trace, time); positive where events get later.

    Examples:
        >>> import rsfdenoise as rd
        >>> slopes = rd.velocity_slopes([2000.0] * 500, 0.004, range(0, 2000, 20))
        >>> round(float(slopes[50, 250]), 2)  # x dx / (v^2 t dt) at 1000 m and 1 s
        1.25
    """
    values, offsets = np.atleast_1d(velocity), np.ravel(offset)
    geometry = Geometry.of((offsets.size, values.shape[-1]), dt, offsets, t0)
    traces = geometry.rms_velocity(values).reshape(-1, geometry.nt)
    slopes = [slopes_per_trace(geometry, trace) for trace in traces]
    return np.reshape(slopes, (*values.shape[:-1], offsets.size, geometry.nt))


@times_in_seconds
def blend(sources: ArrayLike, dt: float, delay: ArrayLike) -> np.ndarray:
    """Add the gathers of several sources that fire at different times.

    Args:
        sources: Their gathers, (source, trace, time).
        dt: Sample interval in seconds.
        delay: Firing delays in seconds, (source, trace). They need not fall on samples.

    Returns:
        The blended record, (trace, time). What a delay moves out of it is lost.

    Examples:
        >>> import rsfdenoise as rd
        >>> import numpy as np
        >>> sources = np.zeros((2, 1, 100))
        >>> sources[:, :, 20] = 1
        >>> record = rd.blend(sources, 0.004, [[0.0], [0.1]])
        >>> np.flatnonzero(record[0] > 0.5).tolist()
        [20, 45]
    """
    gather = Gather.of(sources, 3)
    require_positive(dt=dt)
    delays, nt = shaped("delay", delay, gather.samples.shape[:2]), gather.samples.shape[2]
    pairs = zip(gather.samples, delays, strict=True)
    return np.sum([Firing(d, nt, dt).blend(source) for source, d in pairs], 0) * gather.scale
