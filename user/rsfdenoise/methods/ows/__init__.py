"""Ground-roll subtraction by optimum weighted stacking (Tiapkina, Landro and Tyapkin)."""

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least, require_choice
from rsfdenoise.methods.ows import adaptive, published
from rsfdenoise.operators import joint, parallel
from rsfdenoise.operators.gather import Gather, require_positive, shaped
from rsfdenoise.operators.geometry import Geometry

MOST_WINDOW = 128


def ows(
    data: ArrayLike,
    dt: float,
    offset: ArrayLike,
    *,
    vmin: float,
    vmax: float,
    tail: float = 0.3,
    stages: int = 1,
    velocity: ArrayLike | None = None,
    method: str = "ows",
    window: int | None = None,
    t0: float = 0.0,
    paper: bool = False,
) -> np.ndarray:
    """Subtract the ground roll from a shot, and return the signal.

    Args:
        data: The shot, (trace, time).
        dt: Sample interval in seconds.
        offset: Signed offset of each trace, in any order and any unit.
        vmin: The ground roll's slowest velocity, in the offsets' unit per second.
        vmax: Its fastest.
        tail: How many seconds it lasts after its slowest arrival.
        stages: 1 changes only the sector between those arrivals; 2 also stacks the reflections,
            which removes random noise everywhere.
        velocity: The reflections' RMS velocity at each time. Two stages need it. Without it they
            are taken to be at least 1.6 times `vmax`.
        method: "ows", or "svd" for the filter that the paper compares with.
        window: Traces in the sliding window; 24, or 11 as published.
        t0: Time of the first sample in seconds.
        paper: Run the method as published.
    """
    gather = Gather.of(data, 2)
    geometry = Geometry.of(gather.samples.shape, dt, offset, t0)
    geometry.check_velocities(vmin, vmax)
    require_positive(tail=tail)
    require_choice("method", method, ["ows", "svd"])
    require(stages in (1, 2), f"stages={stages} must be 1 or 2")
    require(stages == 1 or velocity is not None, "stages=2 needs the reflections' velocity=")
    require_at_least(3, window=window)
    require((window or 0) <= MOST_WINDOW, f"window={window} is past the limit of {MOST_WINDOW}")
    rms = None
    if velocity is not None:
        rms = shaped("velocity", geometry.rms_velocity(velocity), (geometry.nt,))
    muted = gather.muted

    def filter_side(side: np.ndarray) -> np.ndarray:
        traces, place = gather.samples[side], geometry.select(side)
        if paper or method == "svd":
            return published.filter_side(
                traces,
                place,
                (vmin, vmax),
                tail,
                window or 11,
                method,
                rms if stages == 2 else None,
            )
        return adaptive.filter_side(
            traces, place, muted[side], (vmin, vmax), tail, window or joint.WINDOW, stages, rms
        )

    signal, sides = gather.samples.copy(), geometry.sides(gather.live)
    with parallel.threads(None):
        for side, filtered in zip(
            sides, parallel.spread(filter_side, sides, samples=signal.size), strict=True
        ):
            signal[side] = filtered
    return gather.restored(signal)
