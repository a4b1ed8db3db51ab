"""Refraction multiples and other linear noise, by deranged Cadzow filtering (Hu et al. 2021)."""

from collections.abc import Sequence
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least, require_choice
from rsfdenoise.estimation.band import warn_of_doubts
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.semblance import VELOCITY_RANGE
from rsfdenoise.gathers.gather import require_positive, times_in_seconds
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.gathers.shot import Shot, check_dip, check_window
from rsfdenoise.gathers.window import Window
from rsfdenoise.methods.picks import check_strength
from rsfdenoise.noises import airwave, ringing
from rsfdenoise.noises.picks import AIR_WAVE, RINGING, CoherentNoise, Pick, given_pick
from rsfdenoise.noises.ringing.rankone import Search
from rsfdenoise.noises.ringing.scan import WANDER
from rsfdenoise.published import derangement
from rsfdenoise.runtime import parallel

MOST_GROUPS = 32


def _ignored(given: SimpleNamespace) -> Ignored:
    named = given.vel is not None and np.size(given.vel) > 0
    if named or given.vmax is not None or given.air is not None:
        yield "picks", "beside vel=, vmax= or air="
    if given.air is not None and not named and given.vmax is None:
        groups = "vmin velocity tail groups window order rank seed paper protect dip breaks"
        yield groups, "on the air wave, which air= removes alone without vel= or vmax="
    if named:
        yield "groups", "beside vel="
    if given.paper or given.order or given.rank:
        yield "velocity tail protect dip breaks", "on the published form"
        if named:
            yield "vmin vmax", "on the published form beside vel="
        if given.order == "none":
            yield "seed", "with order=none"
        return
    yield "seed", "without paper=y"
    if given.velocity is not None:
        yield "protect", "beside velocity="
    elif not given.protect:
        yield "window dip", "with protect=n"


@warns_of_ignored(_ignored)
@times_in_seconds
def cadzow_derange(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    vel: Sequence[float] | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    velocity: ArrayLike | None = None,
    tail: float = 0.3,
    groups: int | None = None,
    window: int | None = None,
    order: str | None = None,
    rank: int | None = None,
    seed: int = 2021,
    t0: float = 0.0,
    paper: bool = False,
    protect: bool = True,
    dip: float = Reflectors.dip,
    air: float | None = None,
    picks: Sequence[Pick] | None = None,
    strength: float = 1.0,
    unit: str | None = None,
    breaks: bool = False,
    top: ArrayLike | None = None,
    bottom: ArrayLike | None = None,
) -> np.ndarray:
    """Remove groups of parallel linear events from a shot, and return the signal.

    Without `vel`, `vmax` or `air`, the air wave and ringing refractions are sought and removed.

    Args:
        data: The shot, (trace, time), or a cross-spread, (shot, receiver, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit; or the distances of a 3-D
            shot in channel order.
        vel: The groups' apparent velocities, in the offsets' unit per second.
        vmin: The slowest velocity to scan, by default `vmax` / 8. Beside `vel`, it only widens
            the sector.
        vmax: The fastest velocity to scan.
        velocity: The reflections' RMS velocity at each time. Without it one is picked, from 0.35
            times the fastest noise's up.
        tail: Seconds after the slowest arrival in which less coherent noise is removed too.
        groups: The most groups to scan for; 6, or exactly 3 as published.
        window: Traces in a window; 20, or 21 with paper=y.
        order: "derange", "permute" or "none". Giving it selects the published form.
        rank: Rank of the Cadzow filter, 1 in the paper. Giving it selects the published form.
        seed: The seed of the published form's random orders.
        t0: Time of the first sample in seconds.
        paper: Run the method as published.
        protect: Without `velocity`, keep reflections that are slower than the noise.
            False removes them from the noise's sector, as a fan in f-k does.
        dip: The steepest dip of the reflectors that are to be kept, in degrees.
        air: The velocity of an air wave, which is removed before the groups.
        picks: What `denoise_with_picks` found, in place of a new search.
        strength: Under 1, the share of the noise to remove. Over 1, less evidence is asked for,
            and at about 10 whatever is steep in the sector goes.
        unit: The offsets' unit, such as "m" or "ft", which fixes the speed of sound.
        breaks: Keep the first breaks though `vel` or `vmax` covers their velocity. Without those,
            they always stay.
        top: The line above which nothing is touched: one time in seconds, or (offset, time) pairs.
        bottom: The line below which nothing is touched, in the same form.

    Returns:
        The signal as float32, in the shape and unit of `data`; unchanged if no noise is evident.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("refractions", sizes=(500, 61), dt=0.004, near=0)
        >>> signal = rd.cadzow_derange(model.data, dt, offset, vmin=1400, vmax=3200)
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 12
        True
    """
    shot = Shot.of(data, dt, offset, t0, unit)
    known = [] if vel is None else [float(v) for v in np.atleast_1d(vel)]
    require_positive(tail=tail, vmin=vmin, air=air)
    require_choice("order", "derange" if order is None else order, derangement.ORDERS)
    require_at_least(0, seed=seed)
    check_strength(strength)
    require_at_least(1, groups=groups, rank=rank)
    check_window(window)
    check_dip(dip)
    require(max(groups or 0, len(known)) <= MOST_GROUPS, f"at most {MOST_GROUPS} groups can be had")
    rms = shot.geometry.velocity_trace(velocity)
    reflectors = Reflectors(rms, dip, window or Reflectors.window)

    told = bool(known) or vmax is not None or air is not None

    def unaided(noise: CoherentNoise) -> Pick | None:
        if told:
            return None
        return (
            noise.find(shot, strength) if picks is None else given_pick(noise.NAME, picks, strength)
        )

    limits, original = Window.of(top, bottom), shot.gather.original
    with parallel.threads(None):
        if not (paper or order or rank):
            warn_of_doubts(shot)
        if pick := Pick(AIR_WAVE, air, air, strength=strength) if air else unaided(airwave):
            shot.geometry.check_velocities(pick.vmax, pick.vmax)
            shot = airwave.remove(shot, pick)
        if pick := unaided(ringing):
            vmin, vmax, strength = min(vmin or pick.vmin, pick.vmax), pick.vmax, pick.strength
        if known or vmax is not None:
            pick = Pick(RINGING, *_velocity_span(known, vmin, vmax), tail, strength=strength)
            shot.geometry.check_velocities(pick.vmin, pick.vmax)
            if paper or order or rank:
                spans = [(v, v) for v in known] or [pick.sector[:2]] * (
                    groups or derangement.GROUPS
                )
                cadzow = derangement.Cadzow(
                    window or derangement.WINDOW, rank or 1, order or "derange"
                )
                published = partial(derangement.filter_side, groups=spans, cadzow=cadzow, seed=seed)
                shot = shot.filtered(published, min(strength, 1))
            else:
                search = Search(known, groups or Search.groups, protect, breaks or not told)
                shot = ringing.remove(shot, pick, search, reflectors)
    return limits.limited(original, shot.samples, shot.geometry)


def _velocity_span(
    known: list[float], vmin: float | None, vmax: float | None
) -> tuple[float, float]:
    if known:
        require_positive(vel=float(np.min(known)))
        slowest, fastest = min(known) / (1 + WANDER), max(known) * (1 + WANDER)
        return min(slowest, vmin or np.inf), max(fastest, vmax or 0)
    assert vmax is not None
    return vmax / VELOCITY_RANGE if vmin is None else vmin, vmax
