"""Ground-roll subtraction by optimum weighted stacking (Tiapkina, Landro and Tyapkin)."""

from collections.abc import Sequence
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_choice
from rsfdenoise.estimation.band import warn_of_doubts
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.gathers.gather import times_in_seconds
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.gathers.shot import Shot, check_dip, check_window
from rsfdenoise.gathers.window import Window
from rsfdenoise.methods.picks import roll_pick
from rsfdenoise.noises import groundroll
from rsfdenoise.noises.picks import Pick
from rsfdenoise.noises.random.stacking import unstacked
from rsfdenoise.published.stacking import windows
from rsfdenoise.runtime import parallel


def _ignored(given: SimpleNamespace) -> Ignored:
    if given.vmin is not None and given.vmax is not None:
        yield "picks", "beside vmin= and vmax="
    if given.paper or given.method == "svd":
        yield "dip strength", "on the published form"
        if given.stages == 1:
            yield "velocity", "on the published form without stages=2"


@warns_of_ignored(_ignored)
@times_in_seconds
def ows(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    vmin: float | None = None,
    vmax: float | None = None,
    tail: float | None = None,
    stages: int = 1,
    velocity: ArrayLike | None = None,
    method: str = "ows",
    window: int | None = None,
    t0: float = 0.0,
    paper: bool = False,
    dip: float = Reflectors.dip,
    picks: Sequence[Pick] | None = None,
    strength: float = 1.0,
    top: ArrayLike | None = None,
    bottom: ArrayLike | None = None,
) -> np.ndarray:
    """Subtract the ground roll from a shot, and return the signal.

    Args:
        data: The shot, (trace, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit; or the distances of a 3-D
            shot in channel order.
        vmin: The ground roll's slowest velocity, in the offsets' unit per second; by default
            picked.
        vmax: Its fastest; by default picked.
        tail: How many seconds it lasts after its slowest arrival; 0.3, or picked with these.
        stages: 1 subtracts only the ground roll and its coda; 2 also stacks the reflections,
            which removes random noise everywhere.
        velocity: The reflections' RMS velocity at each time. Two stages need it. Without it one
            is picked.
        method: "ows", or "svd" for the filter that the paper compares with.
        window: Traces in the sliding window; 20, or 11 with paper=y.
        t0: Time of the first sample in seconds.
        paper: Run the method as published.
        dip: The steepest dip of the reflectors that are to be kept, in degrees.
        picks: What `denoise_with_picks` found, in place of a new pick.
        strength: Less than 1 removes less ground roll, and more than 1 asks for less evidence.
            At 30, whatever the sector holds is filtered. It does not apply as published.
        top: The line above which nothing is touched: one time in seconds, or (offset, time) pairs.
        bottom: The line below which nothing is touched, in the same form.

    Returns:
        The signal as float32, in the shape and unit of `data`; unchanged if no ground roll is
        evident.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> signal = rd.ows(model.data, dt, offset, vmin=350, vmax=1100)
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 22
        True
    """
    shot = Shot.of(data, dt, offset, t0, axes=(2,))
    require_choice("method", method, ["ows", "svd"])
    require(stages in (1, 2), f"stages={stages} must be 1 or 2")
    require(stages == 1 or velocity is not None, "stages=2 needs the reflections' velocity=")
    check_window(window)
    check_dip(dip)
    rms = shot.geometry.velocity_trace(velocity)
    limits, original = Window.of(top, bottom), shot.gather.original
    reflectors = Reflectors(rms, dip, window or Reflectors.window)
    with parallel.threads(None):
        pick = roll_pick(shot, vmin, vmax, tail, picks, strength)
        if paper or method == "svd":
            shot = _as_published(shot, pick, method, window, rms if stages == 2 else None)
        else:
            warn_of_doubts(shot)
            shot = groundroll.remove(shot, pick, reflectors) if pick else shot
            if stages == 2 and rms is not None and shot.is_filterable:
                shot -= unstacked(shot.spread, rms[shot.gather.span], reflectors)
    return limits.limited(original, shot.samples, shot.geometry)


def _as_published(
    shot: Shot, pick: Pick | None, method: str, window: int | None, velocity: np.ndarray | None
) -> Shot:
    if not (pick and shot.gather.scale):
        return shot
    recorded = None if velocity is None else velocity[shot.gather.span]
    stacking = windows.Stacking(window or windows.WINDOW, method, recorded)
    return shot.filtered(partial(windows.filter_side, sector=pick.sector, stacking=stacking))
