"""Ground-roll subtraction by optimum weighted stacking (Tiapkina, Landro and Tyapkin)."""

from collections.abc import Sequence
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_choice
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.preprocessing import warn_of_preprocessing
from rsfdenoise.gathers.gather import times_in_seconds
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.gathers.shot import Shot, check_dip, check_window
from rsfdenoise.methods.picks import Pick, roll_sector
from rsfdenoise.noises.groundroll import removal
from rsfdenoise.published.stacking import windows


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
    shot = Shot.of(data, dt, offset, t0)
    require_choice("method", method, ["ows", "svd"])
    require(stages in (1, 2), f"stages={stages} must be 1 or 2")
    require(stages == 1 or velocity is not None, "stages=2 needs the reflections' velocity=")
    check_window(window)
    check_dip(dip)
    rms = shot.geometry.velocity_trace(velocity)
    sector, strength = roll_sector(shot, vmin, vmax, tail, picks, strength)

    if paper or method == "svd":
        if sector is None:
            return shot.unchanged()
        stacking = windows.Stacking(window or windows.WINDOW, method, rms if stages == 2 else None)
        return shot.filtered(partial(windows.filter_side, sector=sector, stacking=stacking))
    shot.found(warn_of_preprocessing)
    noise_of = removal.ground_roll if stages == 1 else removal.all_noise
    reflectors = Reflectors(rms, dip, window or Reflectors.window)
    return shot.less(partial(noise_of, sector=sector, reflectors=reflectors, strength=strength))
