"""The f-k fan filter that the papers compare with."""

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.gathers.gather import Gather, require_positive, times_in_seconds
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fan import TAPER, faster_than


@times_in_seconds
def fan_filter(
    data: ArrayLike, dt: float, offset: ArrayLike, *, vmax: float, taper: float = TAPER
) -> np.ndarray:
    """Reject every apparent velocity below `vmax`, and return the signal.

    Args:
        data: A gather, (trace, time).
        dt: Sample interval in seconds.
        offset: Signed offsets. Traces are sorted by them and taken to be evenly spaced.
        vmax: The fastest velocity that is rejected in full, in the offsets' unit per second.
        taper: Velocities this share above `vmax` pass in full.

    Returns:
        The signal as float32, in the shape and unit of `data`.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> signal = rd.fan_filter(model.data, dt, offset, vmax=1100)
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 12
        True
    """
    gather = Gather.of(data, 2)
    geometry = Geometry.of(gather.samples.shape, dt, offset, 0.0)
    geometry.check_velocities(vmax, vmax)
    require_positive(taper=taper)
    return gather.restored(faster_than(vmax, gather.samples, dt, geometry.offset, taper))
