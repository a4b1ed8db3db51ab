"""Ground roll and random noise in cross-spreads, by RI-SSA and MSSA (de Souza and Porsani)."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least, require_choice
from rsfdenoise.estimation.band import warn_of_doubts
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.scales import ENOUGH_TRACES, TILE_PERIODS, VELOCITY_MARGIN
from rsfdenoise.estimation.semblance import stacking_velocity
from rsfdenoise.gathers.gather import times_in_seconds
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.gathers.spread import FEWEST_SAMPLES
from rsfdenoise.gathers.window import Window
from rsfdenoise.methods.picks import roll_pick
from rsfdenoise.methods.rankreduce import TILE_SAMPLES, RankReduction
from rsfdenoise.noises import groundroll
from rsfdenoise.noises.picks import Pick
from rsfdenoise.operators.fourier import TimeTransform, mean_frequency
from rsfdenoise.operators.moveout import Flattening
from rsfdenoise.operators.tiles import tile_length
from rsfdenoise.published.rissa import decomposition, mute
from rsfdenoise.runtime import parallel

log = logging.getLogger(__name__)

MOST_OPERATOR = 15
_SOONEST_CROSSING = 2.0  # without ground roll, reflections cross the spread that often in a record
_LEAST_TRACES = 3  # a smaller gather passes unchanged
_CUT_OFF_WIDTH = 1 / 3  # of fcut; a sharper edge would ring
_STRETCH = 1.1  # the most; more would give the noise a different spectrum at each time


def _ignored(given: SimpleNamespace) -> Ignored:
    if given.vmin is not None and given.vmax is not None:
        yield "picks", "beside vmin= and vmax="
    if given.paper:
        yield "strength", "on the published form"
    else:
        yield "ncomp nrec niter operator mrec miter", "without paper=y"
    if given.stage == "mute":
        yield "operator mrec miter", "with stage=mute"
        if given.paper:
            yield "velocity", "on the published form with stage=mute"
    if given.stage == "coherence":
        yield "tail fcut strength ncomp nrec niter", "with stage=coherence"
        if given.velocity is not None:
            yield "vmin vmax picks", "with stage=coherence beside velocity="


@warns_of_ignored(_ignored)
@times_in_seconds
def rimssa(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    vmin: float | None = None,
    vmax: float | None = None,
    tail: float | None = None,
    velocity: ArrayLike | None = None,
    fcut: float | None = None,
    stage: str = "both",
    ncomp: int = 7,
    nrec: int = 10,
    niter: int = 20,
    operator: int = 5,
    mrec: int = 31,
    miter: int = 21,
    t0: float = 0.0,
    paper: bool = False,
    picks: Sequence[Pick] | None = None,
    strength: float = 1.0,
    top: ArrayLike | None = None,
    bottom: ArrayLike | None = None,
) -> np.ndarray:
    """Remove ground roll and random noise from a cross-spread, and return the signal.

    Args:
        data: (shot, receiver, time), or one gather (trace, time).
        dt: Sample interval in seconds.
        offset: Distance from source to receiver for each trace; its sign is ignored.
        vmin: The ground-roll cone's slowest velocity, in the offsets' unit per second; by default
            picked.
        vmax: Its fastest; by default picked.
        tail: How many seconds it lasts after its slowest arrival; 0.3, or picked with these.
        velocity: The reflections' RMS velocity at each time; by default picked.
        fcut: The mute's cut-off in hertz; by default chosen from the spectra.
        stage: "mute", "coherence", or "both" in that order.
        ncomp: RI-SSA components of the published mute (K).
        nrec: Recursions of the published mute (J).
        niter: The published mute's most iterations (N); component k takes k.
        operator: Traces along each side of the published RI-MSSA's square.
        mrec: Recursions of the published RI-MSSA.
        miter: Iterations of the published RI-MSSA.
        t0: Time of the first sample in seconds.
        paper: Run the method as published.
        picks: What `denoise_with_picks` found, in place of a new pick.
        strength: Less than 1 removes less ground roll, and more than 1 asks for less evidence.
            At 30, whatever the sector holds is filtered. It does not apply as published.
        top: The line above which nothing is touched: one time in seconds, or (offset, time) pairs.
        bottom: The line below which nothing is touched, in the same form.

    Returns:
        The signal as float32, in the shape and unit of `data`.

    Examples:
        >>> import rsfdenoise as rd
        >>> import numpy as np
        >>> model, dt, (x, y) = rd.gather_model("crossspread", sizes=(300, 16, 16), dt=0.004)
        >>> signal = rd.rimssa(model.data, dt, np.hypot(x, y[:, None]), vmin=250, vmax=650)
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 22
        True
    """
    shot = Shot.of(data, dt, offset, t0)
    require_choice("stage", stage, ["both", "mute", "coherence"])
    require_at_least(0, fcut=fcut)
    require_at_least(1, ncomp=ncomp, operator=operator)
    require(operator <= MOST_OPERATOR, f"operator={operator} is past the limit of {MOST_OPERATOR}")
    decomposition.check_counts(nrec, niter)
    decomposition.check_counts(mrec, miter)
    rms, limits = shot.geometry.velocity_trace(velocity), Window.of(top, bottom)
    original, shape = shot.gather.original, shot.shape
    with parallel.threads(None):
        pick = roll_pick(shot, vmin, vmax, tail, picks, strength)
        if not shot.gather.scale or shape[-1] < FEWEST_SAMPLES:
            return shot.samples
        if pick and stage != "coherence":
            if paper:
                shot = _muted(shot, pick, fcut, (ncomp, nrec, niter))
            else:
                warn_of_doubts(shot)
                shot = _below(fcut, shot, groundroll.remove(shot, pick, Reflectors(rms)))
        signal = shot.samples
        if stage != "mute" and shot.gather.live.sum() >= _LEAST_TRACES:
            published = (operator, mrec, miter) if paper else None
            signal = _coherent(shot, rms, pick, published).reshape(shape)
    return limits.limited(original, signal, shot.geometry)


def _muted(shot: Shot, pick: Pick, fcut: float | None, counts: tuple[int, int, int]) -> Shot:
    """The published mute of the slow components in the cone."""
    gather, live, dt = shot.gather, shot.gather.live, shot.geometry.dt
    traces, cone = gather.samples[live], shot.geometry.select(live).sector(*pick.sector)
    fcut = mute.cut_off(traces, cone, dt) if fcut is None else fcut
    log.info("fcut=%.3g", fcut)
    noise = np.zeros_like(gather.samples)
    noise[live] = mute.slow_part(traces, cone, dt, fcut, counts)
    return shot.with_samples(gather.less(noise))


def _coherent(
    shot: Shot, rms: np.ndarray | None, pick: Pick | None, published: tuple[int, int, int] | None
) -> np.ndarray:
    """The traces after MSSA along the reflections; the paper's, with its operator and counts."""
    gather, live = shot.gather, shot.gather.live
    cube = gather.samples.reshape(-1, *shot.shape[-2:])
    geometry = replace(shot.geometry, offset=shot.geometry.offset.reshape(cube.shape[:-1]))
    if rms is None:
        crossing = _SOONEST_CROSSING * geometry.distance.max() / geometry.duration
        slowest = pick.vmax / VELOCITY_MARGIN if pick else crossing
        rms = stacking_velocity(gather.samples[live], shot.geometry.select(live), slowest)
        log.info("velocity from %.4g to %.4g", rms[0], rms[-1])
    if published is None:
        return gather.less(_random_noise(cube, geometry, rms).reshape(gather.samples.shape))
    nmo = Flattening(geometry, rms)
    signal = nmo.undo(decomposition.coherent_part(nmo.apply(cube), *published))
    return gather.restored(signal.reshape(gather.samples.shape))


def _below(fcut: float | None, before: Shot, after: Shot) -> Shot:
    """The shot without only that part of what was removed which lies below `fcut` hertz."""
    if not fcut:
        return after if fcut is None else before
    gather, geometry = before.gather, before.geometry
    noise = gather.samples - after.gather.original / gather.scale
    transform = TimeTransform.padded(
        geometry.nt, geometry.dt, min(TILE_PERIODS / fcut, geometry.duration)
    )
    gains = np.clip(1 + (1 - transform.frequencies / fcut) / _CUT_OFF_WIDTH, 0, 1)
    return before.with_samples(gather.less(transform.inverse(transform.forward(noise) * gains)))


def _random_noise(cube: np.ndarray, geometry: Geometry, velocity: np.ndarray) -> np.ndarray:
    """What MSSA removes after NMO. Only this passes through the inverse NMO, not the signal."""
    live = np.argwhere(cube.any(-1))
    period = 1 / mean_frequency(cube[*live[:: 1 + len(live) // ENOUGH_TRACES].T], 1.0)
    nmo = Flattening(geometry, velocity, _STRETCH)
    flat = nmo.apply_mirrored(cube)
    samples = tile_length(TILE_PERIODS * period, TILE_SAMPLES[0])
    return nmo.undo(
        flat - RankReduction(flat.shape, geometry.dt, filter="CC", tile=[samples])(flat)
    )
