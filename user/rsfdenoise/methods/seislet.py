"""Primaries, multiples and blended sources in CMP gathers, by seislet POCS (Zhou and Han 2018)."""

from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least, require_choice
from rsfdenoise.gathers.gather import times_in_seconds
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.noises.multiples import removal
from rsfdenoise.noises.multiples.record import Record, check_components
from rsfdenoise.operators.seislet import Seislet
from rsfdenoise.published import pocs
from rsfdenoise.runtime import parallel

_ITERATIONS, _PUBLISHED_ITERATIONS = 12, 50


def _ignored(given: SimpleNamespace) -> Ignored:
    if given.delay is not None and not given.blended:
        yield "blended", "beside delay="
    if not given.paper:
        yield "perc", "without paper=y"
        if given.ncomp == 1:
            yield "niter", "with ncomp=1, unless paper=y"
    elif given.velocity is not None or given.slope is not None:
        yield "vmin vmax blended", "on the published form beside velocity= or slope="


def _ignored_by_pocs(given: SimpleNamespace) -> Ignored:
    yield from _ignored(given)
    if given.keep == "all" and not given.paper:
        yield "niter", "with keep=all, unless paper=y"


@warns_of_ignored(_ignored_by_pocs)
@times_in_seconds
def seislet_pocs(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    ncomp: int = 2,
    velocity: ArrayLike | None = None,
    slope: ArrayLike | None = None,
    delay: ArrayLike | None = None,
    blended: bool = True,
    keep: str = "primaries",
    vmin: float | None = None,
    vmax: float | None = None,
    niter: int | None = None,
    perc: float = 1.0,
    t0: float = 0.0,
    paper: bool = False,
) -> np.ndarray:
    """Remove water-layer multiples and other sources from a CMP gather, and return the signal.

    Args:
        data: The blended CMP gather, (trace, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit.
        ncomp: Components: the primaries, and ncomp - 1 orders of multiple.
        velocity: RMS velocities as ([source,] component, time); by default picked.
        slope: In their place, slopes in samples per trace, ([source,] component, trace, time).
        delay: Firing delays in seconds, (source, trace). Without them, other sources are
            treated as erratic noise. The result is in the first source's own time.
        blended: False says that there is no other source, so nothing erratic is removed.
        keep: "primaries", or "all" for the first source's primaries and multiples.
        vmin: Slowest velocity to pick, in the offsets' unit per second; by default far below any
            that fits the record.
        vmax: Fastest velocity to pick.
        niter: POCS iterations; 12, or 50 as published.
        perc: Percentage of coefficients that the published threshold keeps.
        t0: Time of the first sample in seconds.
        paper: Run the method as published.

    Returns:
        What is kept of the first source as float32, in the shape and unit of `data`.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("marine", sizes=(500, 48), ncomp=2)
        >>> signal = rd.seislet_pocs(model.data, dt, offset, blended=False)
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 15
        True
    """
    require_choice("keep", keep, ["primaries", "all"])
    record = Record(data, dt, offset, t0, delay, blended)
    parts = _separate(record, ncomp, velocity, slope, vmin, vmax, niter, perc, paper, keep == "all")
    return parts[0] if keep == "primaries" else parts.sum(0)


@warns_of_ignored(_ignored)
@times_in_seconds
def seislet_components(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    ncomp: int = 2,
    velocity: ArrayLike | None = None,
    slope: ArrayLike | None = None,
    delay: ArrayLike | None = None,
    blended: bool = True,
    vmin: float | None = None,
    vmax: float | None = None,
    niter: int | None = None,
    perc: float = 1.0,
    t0: float = 0.0,
    paper: bool = False,
) -> np.ndarray:
    """Split a CMP gather into the first source's primaries and each order of its multiples.

    Args:
        data: The blended CMP gather, (trace, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit.
        ncomp: Components: the primaries, and ncomp - 1 orders of multiple.
        velocity: RMS velocities as ([source,] component, time); by default picked.
        slope: In their place, slopes in samples per trace, ([source,] component, trace, time).
        delay: Firing delays in seconds, (source, trace). Without them, other sources are
            treated as erratic noise. The result is in the first source's own time.
        blended: False says that there is no other source, so nothing erratic is removed.
        vmin: Slowest velocity to pick, in the offsets' unit per second; by default far below any
            that fits the record.
        vmax: Fastest velocity to pick.
        niter: POCS iterations; 12, or 50 as published.
        perc: Percentage of coefficients that the published threshold keeps.
        t0: Time of the first sample in seconds.
        paper: Run the method as published.

    Returns:
        (component, trace, time) as float32, in the unit of `data`. The primaries come first.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("marine", sizes=(500, 48), ncomp=2)
        >>> primaries, multiples = rd.seislet_components(model.data, dt, offset, blended=False)
        >>> rd.snr(model.components[1], multiples) > 15
        True
    """
    record = Record(data, dt, offset, t0, delay, blended)
    return _separate(record, ncomp, velocity, slope, vmin, vmax, niter, perc, paper, False)


def _separate(
    record: Record,
    ncomp: int,
    velocity: ArrayLike | None,
    slope: ArrayLike | None,
    vmin: float | None,
    vmax: float | None,
    niter: int | None,
    perc: float,
    paper: bool,
    sum_only: bool,
) -> np.ndarray:
    check_components(ncomp)
    require(velocity is None or slope is None, "give velocity= or slope=, not both")
    require_at_least(1, niter=niter)
    require(0 < perc <= 100, f"perc={perc:g} must be above 0 and at most 100")
    velocities = None if velocity is None else record.velocities(velocity, ncomp)
    slopes = None if slope is None else record.slopes(slope, ncomp)
    span = record.search_range(vmin, vmax, velocities)
    parts = np.zeros((ncomp, *record.samples.shape), np.float32)
    if record.too_small:
        parts[0] = record.firings[0].comb(record.samples)
        return record.restored(parts)
    with parallel.threads(None):
        if not paper:
            parts = removal.separate(
                record, ncomp, velocities, slopes, span, niter or _ITERATIONS, sum_only
            )
            return record.restored(parts)
        if slopes is None:
            if velocities is None:
                velocities = record.picks(record.pursued(span), ncomp, span)
            slopes = record.slopes_of(velocities)
        frames = [[Seislet(field) for field in source] for source in slopes]
        live = record.gather.live[record.order]
        niter = niter or _PUBLISHED_ITERATIONS
        parts = pocs.separate(record.samples, frames, record.firings, live, niter, perc)
    return record.restored(parts[0])
