"""Remove ground roll from shots by a weighted Radon model and a time-frequency mask.

With paper=y it runs the optimum weighted stacking of Tiapkina, Landro and Tyapkin instead.

Axis 2 holds one shot's traces, on one receiver line or several; further axes hold further
shots. Velocities are in the offsets' unit per second.

    < shot.rsf sfows vmin=300 vmax=700 noise=roll.rsf > signal.rsf
"""

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import filter_gathers, offsets, shot_copies
from rsfdenoise.cli.controls import as_line
from rsfdenoise.cli.ignored import with_options
from rsfdenoise.cli.picks import read_picks
from rsfdenoise.cli.velocities import check_velocities, time_functions
from rsfdenoise.methods.ows import ows


@program
def main(par: Parameters, rsf: Files) -> None:
    shots = rsf.Input("in")
    velocity = rsf.Input("velocity")  # RMS velocity of the reflections; stages=2 needs it
    picks = rsf.Input("picks")  # what sfdenoise picked for each gather, in place of a new pick
    vmin = par.float("vmin", None)  # slowest velocity of the ground roll; by default picked
    vmax = par.float("vmax", None)  # its fastest velocity; by default picked
    dip = par.float("dip", 10.0)  # steepest dip of the reflectors to keep, in degrees
    tail = par.float("tail", None)  # seconds it lasts after its slowest arrival: 0.3, or picked
    strength = par.float("strength", 1.0)  # under 1 removes less; 30 filters whatever is there
    stages = par.int("stages", 1)  # [1,2] 2 also stacks the reflections, against random noise
    method = par.string("method", "ows")  # [ows,svd] svd is the filter that the paper compares with
    window = par.int("window", None)  # traces in the sliding window: 20, or 11 with paper=y
    paper = par.bool("paper", False)  # run the method as published
    top = par.string("top", None)  # touch nothing above this time, or these offset:time pairs
    bottom = par.string("bottom", None)  # nor below this line, as in bottom=0:1.5,2000:3
    check_velocities(shots, vmin=vmin, vmax=vmax)

    subtract = with_options(
        rsf, ows, dt=shots.header.dt, t0=shots.header.t0, vmin=vmin, vmax=vmax, tail=tail,
        stages=stages, method=method, window=window, paper=paper, dip=dip, strength=strength,
        top=as_line("top", top), bottom=as_line("bottom", bottom),
    )  # fmt: skip
    filter_gathers(
        par, rsf, shots, 2, subtract, copies=shot_copies(shots), offset=offsets(par, rsf, shots),
        velocity=time_functions(velocity, shots, 2), picks=read_picks(picks, shots.header.count(2)),
    )  # fmt: skip
