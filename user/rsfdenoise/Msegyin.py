"""Read SEG-Y or SU into RSF gathers.

The format and byte order are found from the file. Gathers of unequal fold are padded with dead
traces. Header words go by their Seismic Unix names or first bytes; join several with colons.
Where every gather has the same evenly spaced offsets they become axis 2; otherwise ask for
offset= and hand that file to the filters.

    sfsegyin tape=shots.sgy offset=offsets.rsf > shots.rsf
    sfsegyin tape=survey.sgy key=ep key2=gx key3=sy offset=offsets.rsf > spreads.rsf
"""

import math
import sys

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.errors import require
from rsfdenoise.gathers.gather import require_positive
from rsfdenoise.segy import sorting, tape
from rsfdenoise.segy.axes import spatial_axes
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.reader import identity


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Output("out")
    offsets = rsf.Output("offset")  # the offset of each trace, as offset= of the filters takes it
    path = par.string("tape", "/dev/stdin")  # the SEG-Y or SU file
    key = par.string("key", None)  # words that name a gather, or none; by default found
    key2 = par.string("key2", None)  # word that places a trace on axis 2; default the file order
    key3 = par.string("key3", None)  # word that places it on axis 3, for cross-spreads
    partial = par.bool("partial", False)  # keep the whole traces of a file that is cut short
    dt = par.float("d1", None)  # sample interval in seconds, in place of that in the headers
    spacing = par.float("d2", None)  # trace spacing, in place of the offsets in the headers
    near = par.float("o2", 0)  # with d2=, the first offset
    verb = par.bool("verb", False)  # say what was found
    require_positive(d1=dt)

    with tape.opened(path, partial) as source:
        rsf.protect(identity(path))
        dt = dt or source.dt
        require(dt, "the headers hold no sample interval; give it as d1=, in seconds")
        order = sorting.Sorting.chosen(source, key, key2, key3)
        table = order.table(source)
        offset = sorting.offsets(source, table)
        if spacing:
            offset[:] = near + spacing * np.arange(table.shape[-1])
        zero = (
            "the offsets in the headers are all zero; for filters that need them give o2= and d2="
        )
        require(offset.any() or not offsets, zero)
        space = spatial_axes(source, order, table, offset)
        # sfsegyout finds the same slots again from these keys.
        keys = {f"segy_{name}": word for name, word in vars(order).items()}
        header = Header().updated({**keys, "segy_partial": "y" if partial else "n"})
        data.header = header.with_axes([Axis(source.nt, source.t0, dt, "Time", "s"), *space])
        if verb:
            print(
                f"sfsegyin: {source.encoding}, {source.encoding.traces} traces, {order}",
                file=sys.stderr,
            )
        if offsets:
            offsets.header = Header().with_axes(space)
            offsets.write(offset)
        for number, traces in enumerate(table, 1):
            for part in np.array_split(traces.ravel(), math.ceil(traces.size / tape.BATCH)):
                samples = source.read(part)
                finite = np.isfinite(samples).all(1)
                bad = part[np.argmin(finite)] + 1
                require(
                    finite.all(), f"NaN or infinity in gather {number}, trace {bad} of the file"
                )
                data.write(samples)
        if not offset.any() and order.key != "iline":
            print(f"sfsegyin: {zero}", file=sys.stderr)
