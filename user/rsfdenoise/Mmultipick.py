"""Pick an RMS velocity for the primaries and for each order of water-layer multiple.

The output has the axes time, component, source and gather, as velocity= of sfseisletpocs takes
them. Velocities are in the offsets' unit per second.

    < blended.rsf sfmultipick ncomp=4 vmin=1300 vmax=3500 spectrum=scan.rsf > picks.rsf
"""

from functools import partial
from typing import Any

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.auxiliary import firing_delays
from rsfdenoise.cli.common import map_gathers, offsets
from rsfdenoise.cli.ignored import lacking, warn_of_ignored
from rsfdenoise.cli.velocities import check_velocities
from rsfdenoise.errors import InputError, require
from rsfdenoise.methods.velocities import multipick, velocity_spectrum
from rsfdenoise.noises.multiples.record import check_components
from rsfdenoise.stream.header import Axis


@program
def main(par: Parameters, rsf: Files) -> None:
    gathers = rsf.Input("in")
    picks = rsf.Output("out")
    delay = rsf.Input("delay")  # firing delays in seconds: trace, source; by default unknown
    spectrum = rsf.Output("spectrum")  # semblance against time and velocity; needs vmin= and vmax=
    ncomp = par.int("ncomp", 2)  # components: the primaries and ncomp-1 orders of multiple
    vmin = par.float("vmin", None)  # slowest velocity to pick
    vmax = par.float("vmax", None)  # fastest velocity to pick
    nv = par.int("nv", 121)  # velocities in the spectrum
    check_components(ncomp)
    check_velocities(gathers, vmin=vmin, vmax=vmax)
    warn_of_ignored(rsf, lacking(par, spectrum="nv"))

    header, trials = gathers.header, None
    time, outer, unit = header.axis(1), header.axes[2:], header.axis(2).unit
    nsource, delays = firing_delays(delay, header)
    picks.header = header.with_axes(
        [time, Axis(ncomp, 0, 1, "Component"), Axis(nsource, 1, 1, "Source"), *outer]
    )
    if spectrum:
        if vmin is None or vmax is None:
            raise InputError("spectrum= needs vmin= and vmax= for its axis")
        require(2 <= nv <= 2000, f"nv={nv} must be from 2 to 2000")
        scan = Axis(nv, vmin, (vmax - vmin) / (nv - 1), "Velocity", f"{unit}/s" if unit else "")
        spectrum.header, trials = header.with_axes([time, scan, *outer]), scan.points
    pick = partial(
        _pick, dt=header.dt, t0=header.t0, trials=trials, ncomp=ncomp, vmin=vmin, vmax=vmax
    )
    map_gathers(
        par,
        rsf,
        gathers,
        2,
        pick,
        [picks, spectrum],
        offset=offsets(par, rsf, gathers),
        delay=delays,
    )


def _pick(
    gather: np.ndarray,
    dt: float,
    t0: float,
    offset: np.ndarray,
    trials: np.ndarray | None,
    **options: Any,
) -> tuple[np.ndarray, ...]:
    picks = multipick(gather, dt, offset, t0=t0, **options)
    return (
        (picks,)
        if trials is None
        else (picks, velocity_spectrum(gather, dt, offset, trials, t0=t0))
    )
