"""Remove ground roll from cross-spreads by a mask, and random noise by rank reduction.

With paper=y it runs the RI-SSA mute and the RI-MSSA of de Souza and Porsani instead.

Axes 2 and 3 are signed distances from the crossing of the lines; a 2-D gather has n3=1.
Further axes hold further cross-spreads. Velocities are in the offsets' unit per second.

    < spread.rsf sfrimssa vmin=250 vmax=650 velocity=vrms.rsf > signal.rsf
"""

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import filter_gathers, offsets
from rsfdenoise.cli.controls import as_line
from rsfdenoise.cli.ignored import with_options
from rsfdenoise.cli.picks import read_picks
from rsfdenoise.cli.velocities import check_velocities, time_functions
from rsfdenoise.methods.rimssa import rimssa


@program
def main(par: Parameters, rsf: Files) -> None:
    spreads = rsf.Input("in")
    velocity = rsf.Input("velocity")  # RMS velocity of the reflections; by default picked
    picks = rsf.Input("picks")  # what sfdenoise picked for each gather, in place of a new pick
    vmin = par.float("vmin", None)  # slowest velocity of the ground-roll cone; by default picked
    vmax = par.float("vmax", None)  # its fastest velocity; by default picked
    tail = par.float("tail", None)  # seconds it lasts after its slowest arrival: 0.3, or picked
    strength = par.float("strength", 1.0)  # under 1 removes less; 30 filters whatever is there
    fcut = par.float("fcut", None)  # cut-off of the mute in Hz; by default from the spectra
    stage = par.string("stage", "both")  # [both,mute,coherence] which stages to run
    paper = par.bool("paper", False)  # run the method as published
    ncomp = par.int("ncomp", 7)  # with paper=y, RI-SSA components of the mute
    nrec = par.int("nrec", 10)  # with paper=y, its recursions
    niter = par.int("niter", 20)  # with paper=y, its most iterations; component k takes k
    operator = par.int("operator", 5)  # with paper=y, traces along each side of the RI-MSSA square
    mrec = par.int("mrec", 31)  # with paper=y, its recursions
    miter = par.int("miter", 21)  # with paper=y, its iterations
    top = par.string("top", None)  # touch nothing above this time, or these offset:time pairs
    bottom = par.string("bottom", None)  # nor below this line, as in bottom=0:1.5,2000:3
    check_velocities(spreads, vmin=vmin, vmax=vmax)

    remove = with_options(
        rsf, rimssa, dt=spreads.header.dt, t0=spreads.header.t0, vmin=vmin, vmax=vmax, tail=tail,
        fcut=fcut, stage=stage, ncomp=ncomp, nrec=nrec, niter=niter, operator=operator,
        mrec=mrec, miter=miter, paper=paper, strength=strength,
        top=as_line("top", top), bottom=as_line("bottom", bottom),
    )  # fmt: skip
    filter_gathers(
        par, rsf, spreads, 3, remove, offset=offsets(par, rsf, spreads, 3),
        velocity=time_functions(velocity, spreads, 3),
        picks=read_picks(picks, spreads.header.count(3)),
    )  # fmt: skip
