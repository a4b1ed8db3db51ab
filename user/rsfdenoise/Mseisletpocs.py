"""Separate primaries, multiples and blended sources in CMP gathers by fitting hyperbolas.

With paper=y it runs the seislet POCS of Zhou and Han instead.

Axis 2 holds one gather's traces; further axes hold further gathers. The output is the first
source's, in its own time. Velocities are in the offsets' unit per second.

    < blended.rsf sfseisletpocs ncomp=4 delay=delays.rsf > primaries.rsf
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.auxiliary import entries, firing_delays
from rsfdenoise.cli.common import WORKING_COPIES, filter_gathers, offsets, with_components
from rsfdenoise.cli.ignored import with_options
from rsfdenoise.cli.loop import Method
from rsfdenoise.cli.velocities import check_velocities, time_functions
from rsfdenoise.errors import require_choice
from rsfdenoise.methods.seislet import seislet_components, seislet_pocs
from rsfdenoise.noises.multiples.record import check_components

_COPIES_FOR_A_FRAME = 35  # of the gather, at most: slopes, lifting steps and parts


@program
def main(par: Parameters, rsf: Files) -> None:
    gathers = rsf.Input("in")
    velocity = rsf.Input("velocity")  # RMS velocities: time, component, source; by default picked
    slope = rsf.Input("slope")  # or slopes in samples per trace: time, trace, component, source
    delay = rsf.Input("delay")  # firing delays in seconds: trace, source; by default unknown
    components = rsf.Output("components")  # the primaries and each order of multiple, on axis 3
    ncomp = par.int("ncomp", 2)  # components: the primaries and ncomp-1 orders of multiple
    keep = par.string("keep", "primaries")  # [primaries,all] what to write of the first source
    blended = par.bool("blended", True)  # n: there is no other source, so keep what is erratic
    vmin = par.float("vmin", None)  # slowest velocity to pick
    vmax = par.float("vmax", None)  # fastest velocity to pick
    niter = par.int("niter", None)  # POCS iterations: 12, or 50 as published
    paper = par.bool("paper", False)  # run the method as published
    perc = par.float("perc", 1)  # with paper=y, percentage of the coefficients to keep
    check_components(ncomp)
    require_choice("keep", keep, ["primaries", "all"])
    check_velocities(gathers, vmin=vmin, vmax=vmax)

    header = gathers.header
    method = partial(
        with_options, dt=header.dt, t0=header.t0, ncomp=ncomp, blended=blended, vmin=vmin,
        vmax=vmax, niter=niter, perc=perc, paper=paper,
    )  # fmt: skip
    separate: Method
    if components:
        components.header = with_components(header, ncomp)
        separate = partial(_with_components, method(rsf, seislet_components), keep)
    else:
        separate = method(rsf, seislet_pocs, keep=keep)
    nsource, delays = firing_delays(delay, header)
    shape = (ncomp, *header.shape(2))
    filter_gathers(
        par, rsf, gathers, 2, separate, [components],
        WORKING_COPIES + _COPIES_FOR_A_FRAME * ncomp * nsource,
        offset=offsets(par, rsf, gathers),
        delay=delays,
        velocity=time_functions(velocity, gathers, 2, (nsource, ncomp), (ncomp,)),
        slope=entries(slope, header.count(2), (nsource, *shape), shape),
    )  # fmt: skip


def _with_components(
    split: Callable[..., np.ndarray], keep: str, gather: np.ndarray, **options: Any
) -> tuple[np.ndarray, ...]:
    parts = split(gather, **options)
    return parts[0] if keep == "primaries" else parts.sum(0), parts
