"""Turn RMS velocities into the local slopes of their hyperbolas.

Each input trace becomes a gather of slopes in samples per trace, as sfdip writes them. The
offsets come from data=, a gather whose axis 2 they are, or from offset=.

    < picks.rsf sfvelslope data=cmp.rsf > slopes.rsf
"""

from functools import partial

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import map_gathers, offsets
from rsfdenoise.errors import InputError
from rsfdenoise.methods.velocities import velocity_slopes
from rsfdenoise.stream.header import Axis


@program
def main(par: Parameters, rsf: Files) -> None:
    velocity = rsf.Input("in")
    slopes = rsf.Output("out")
    data = rsf.Input("data")  # a gather with the traces that the slopes are for

    header = velocity.header
    if data:
        traces, offset = data.header.axis(2), next(offsets(par, rsf, data))
    elif file := rsf.Input("offset"):
        traces = Axis(file.size, label="Trace")
        offset = file.read((file.size,)) * (2 if par.bool("half", False) else 1)
    else:
        raise InputError("the offsets are missing; give data= or offset=")
    slopes.header = header.with_axes([header.axis(1), traces, *header.axes[1:]])
    convert = partial(velocity_slopes, dt=header.dt, t0=header.t0, offset=offset)
    map_gathers(par, rsf, velocity, 1, convert, [slopes])
