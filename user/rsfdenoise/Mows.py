"""Subtract ground roll by optimum weighted stacking.

Axis 2 holds one shot's traces, on one receiver line or several; further axes hold further
shots. Velocities are in the offsets' unit per second.

    < shot.rsf sfows vmin=300 vmax=700 noise=roll.rsf > signal.rsf
"""

from functools import partial

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import check_velocities, filter_gathers, offsets, time_functions
from rsfdenoise.methods.ows import ows


@program
def main(par: Parameters, rsf: Files) -> None:
    shots = rsf.Input("in")
    velocity = rsf.Input("velocity")  # RMS velocity of the reflections; stages=2 needs it
    vmin = par.float("vmin")  # slowest velocity of the ground roll
    vmax = par.float("vmax")  # its fastest velocity
    dip = par.float("dip", 10.0)  # steepest dip of the reflectors to keep, in degrees
    tail = par.float("tail", 0.3)  # seconds that it lasts after its slowest arrival
    stages = par.int("stages", 1)  # [1,2] 2 also stacks the reflections, against random noise
    method = par.string("method", "ows")  # [ows,svd] svd is the filter that the paper compares with
    window = par.int("window", None)  # traces in the sliding window: 24, or 11 as published
    paper = par.bool("paper", False)  # run the method as published
    check_velocities(shots, vmin=vmin, vmax=vmax)

    subtract = partial(
        ows, dt=shots.header.dt, t0=shots.header.t0, vmin=vmin, vmax=vmax, tail=tail,
        stages=stages, method=method, window=window, paper=paper, dip=dip,
    )  # fmt: skip
    offset = offsets(par, rsf, shots)
    filter_gathers(
        par, rsf, shots, 2, subtract, offset=offset, velocity=time_functions(velocity, shots, 2)
    )
