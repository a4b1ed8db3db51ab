"""Suppress random noise by rank reduction, with ranks and weights that follow the noise.

With paper=y it runs the truncation at a fixed rank of Trickett and Burroughs instead.

filter= has one letter for each spatial axis from axis 2 on: C (Cadzow; strong, for evenly spaced
traces) or E (eigenimage; bears statics and uneven spacing; at most two). Further axes hold
separate gathers. A large cube passes through in slabs along its last filtered axis.

    < cube.rsf sfrankreduce filter=CC noise=noise.rsf > signal.rsf
"""

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import filter_in_slabs
from rsfdenoise.methods.rankreduce import RankReduction, spatial_axes
from rsfdenoise.stream.words import as_ints


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Input("in")
    letters = par.string("filter", "C")  # C or E for each spatial axis, as in CC or EEC
    rank = par.int("rank", None)  # eigenimages to keep; by default chosen against the noise
    damp = par.float("damp", None)  # exponent of the damping of singular values; 2 to 5 is usual
    robust = par.bool("robust", False)  # give little weight to erratic traces
    fill = par.bool("fill", False)  # rebuild dead traces
    flo = par.float("flo", 0)  # frequencies below this, in Hz, pass unchanged
    fhi = par.float("fhi", None)  # so do those above this
    tile = par.string("tile", None)  # tile sizes from axis 1 on, separated by commas
    paper = par.bool("paper", False)  # plain truncation at rank=, as published

    shape = data.header.shape(1 + spatial_axes(letters))
    reduction = RankReduction(
        shape, data.header.dt, filter=letters, rank=rank, damp=damp, robust=robust, fill=fill,
        flo=flo, fhi=fhi, tile=as_ints("tile", tile), paper=paper,
    )  # fmt: skip
    filter_in_slabs(par, rsf, data, reduction)
