"""Remove refraction multiples and other linear noise by rank-1 fits and a local f-k filter.

With paper=y it runs the randomly deranged f-x Cadzow filter of Hu and others instead.

Axis 2 holds one shot's traces, on one receiver line or several; further axes hold further
shots. Velocities are in the offsets' unit per second. Reflections that are slower than the noise
are kept, unless protect=n. Given no velocity, it seeks the air wave and ringing refractions.

    < shot.rsf sfcadzowderange vmin=1500 vmax=3000 noise=multiples.rsf > signal.rsf
"""

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import filter_gathers, gather_axes, offsets, shot_copies
from rsfdenoise.cli.controls import as_line
from rsfdenoise.cli.geometry import length_unit
from rsfdenoise.cli.ignored import with_options
from rsfdenoise.cli.picks import read_picks
from rsfdenoise.cli.velocities import check_velocities, time_functions
from rsfdenoise.methods.cadzow import cadzow_derange
from rsfdenoise.stream.words import as_floats


@program
def main(par: Parameters, rsf: Files) -> None:
    shots = rsf.Input("in")
    velocity = rsf.Input("velocity")  # RMS velocity of the reflections, which protects slow ones
    picks = rsf.Input("picks")  # what sfdenoise picked for each gather, in place of a new pick
    vel = par.string("vel", None)  # apparent velocity of each group, separated by commas
    vmin = par.float("vmin", None)  # without vel=, the slowest velocity to scan; default vmax/8
    vmax = par.float("vmax", None)  # without vel=, the fastest
    air = par.float("air", None)  # velocity of an air wave, which is removed first
    dip = par.float("dip", 10.0)  # steepest dip of the reflectors to keep, in degrees
    tail = par.float("tail", 0.3)  # seconds that the noise lasts after its slowest arrival
    strength = par.float("strength", 1.0)  # under 1 removes less; 10 filters whatever is there
    groups = par.int("groups", None)  # most groups to scan for: 6, or exactly 3 as published
    window = par.int("window", None)  # traces in a window: 20, or 21 with paper=y
    protect = par.bool("protect", True)  # without velocity=, keep reflections slower than vmax
    breaks = par.bool("breaks", False)  # keep the first breaks though vel= or vmax= covers them
    paper = par.bool("paper", False)  # run the method as published
    order = par.string("order", None)  # [derange,permute,none] order of traces; implies paper=y
    rank = par.int("rank", None)  # rank of the Cadzow filter, 1 in the paper; implies paper=y
    seed = par.int("seed", 2021)  # seed of the random orders
    top = par.string("top", None)  # touch nothing above this time, or these offset:time pairs
    bottom = par.string("bottom", None)  # nor below this line, as in bottom=0:1.5,2000:3
    axes = gather_axes(par)
    speeds = as_floats("vel", vel)
    check_velocities(shots, vmin=vmin, vmax=vmax, air=air, vel=speeds[0] if speeds else None)

    remove = with_options(
        rsf, cadzow_derange, dt=shots.header.dt, t0=shots.header.t0, vel=speeds, vmin=vmin,
        vmax=vmax, tail=tail, groups=groups, window=window, order=order, rank=rank, seed=seed,
        paper=paper, protect=protect, dip=dip, air=air, strength=strength,
        unit=length_unit(shots.header), breaks=breaks,
        top=as_line("top", top), bottom=as_line("bottom", bottom),
    )  # fmt: skip
    filter_gathers(
        par, rsf, shots, axes, remove, copies=shot_copies(shots, axes),
        offset=offsets(par, rsf, shots, axes),
        velocity=time_functions(velocity, shots, axes),
        picks=read_picks(picks, shots.header.count(axes)),
    )  # fmt: skip
