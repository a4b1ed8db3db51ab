"""Reject slow apparent velocities with an f-k fan.

This is the filter that the papers compare with. Traces are sorted by offset and taken to be
evenly spaced; both axes are padded, so nothing wraps round.
"""

from functools import partial

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import filter_gathers, offsets
from rsfdenoise.cli.velocities import check_velocities
from rsfdenoise.methods.fan import fan_filter


@program
def main(par: Parameters, rsf: Files) -> None:
    shots = rsf.Input("in")
    vmax = par.float("vmax")  # fastest velocity that is rejected in full
    taper = par.float("taper", 0.3)  # velocities this share above vmax pass in full
    check_velocities(shots, vmax=vmax)

    reject = partial(fan_filter, dt=shots.header.dt, vmax=vmax, taper=taper)
    filter_gathers(par, rsf, shots, 2, reject, offset=offsets(par, rsf, shots))
