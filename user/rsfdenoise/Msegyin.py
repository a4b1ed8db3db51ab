"""Read SEG-Y, SU or SEG-2 into RSF gathers.

The format and byte order are found from the file, which may be gzipped. Several files, joined by
colons, are read as one. Auxiliary traces are left out, traces that are flagged dead become zeros,
and short gathers are padded with dead traces. Offsets and coordinates travel in the RSF header,
so the filters need no offset=. Header words go by their Seismic Unix names or first bytes; join
several with colons.

    sfsegyin tape=shots.sgy > shots.rsf
    sfsegyin tape=survey.sgy key=ep key2=gx key3=sy > spreads.rsf
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.files import Output
from rsfdenoise.errors import require, require_choice
from rsfdenoise.gathers.gather import require_positive
from rsfdenoise.segy import importing, tape, timing
from rsfdenoise.segy.axes import spatial_axes
from rsfdenoise.segy.sorting import Sorting
from rsfdenoise.segy.survey import Survey, live
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.positions import Positions
from rsfdenoise.stream.reader import identity


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Output("out")
    offsets = rsf.Output("offset")  # the offset of each trace, as offset= of the filters takes it
    head = rsf.Output("head")  # each trace's offset, sx, sy, gx and gy, from the first source
    path = par.string("tape", "/dev/stdin")  # the file, or several joined by colons
    key = par.string("key", None)  # words that name a gather, or none; by default found
    key2 = par.string("key2", None)  # word that places a trace on axis 2; default the file order
    key3 = par.string("key3", None)  # word that places it on axis 3, for cross-spreads
    evidence = par.string("geometry", "best")  # [best,offset,coordinates] what gives the offsets
    floats = par.string("format", "")  # [ibm,ieee] kind of the samples, in place of the header's
    partial = par.bool("partial", False)  # keep the whole traces of a file that is cut short
    align = par.bool("align", False)  # pad traces whose delays differ to one time axis
    bad = par.string("bad", "stop")  # [stop,pass] what to do at NaN or infinity in a live trace
    dt = par.float("d1", None)  # sample interval in seconds, in place of that in the headers
    t0 = par.float("o1", None)  # time of the first sample in seconds, in place of the delay
    spacing = par.float("d2", None)  # trace spacing, in place of the offsets in the headers
    near = par.float("o2", 0)  # with d2=, the first offset
    verb = par.bool("verb", False)  # say what was found
    require_positive(d1=dt)
    require_choice("bad", bad, ["stop", "pass"])

    names, line = tape.file_names(path), (near, spacing) if spacing else None
    with tape.opened(names, partial, floats) as source:
        rsf.protect(*map(identity, names))
        dt = dt or timing.interval(source, live(source))
        t0 = timing.first_time(source, live(source), align) if t0 is None else t0
        survey = Survey.of(source, Sorting.chosen(source, key, key2, key3), dt if align else None)
        located = importing.Located.of(survey, evidence, line)
        missing, space = located.missing(survey), spatial_axes(survey, located.offset)
        require(located.offset.any() or not offsets, missing or "")

        # sfsegyout finds the same slots again from these keys.
        keys = survey.sorting.keys | {"segy_partial": "y" if partial else "n"}
        keys |= {"segy_format": floats} | ({"segy_align": dt} if align else {})
        time = Axis(survey.window.nt, t0, dt, "Time", "s")
        data.header = located.in_header(Header().updated(keys).with_axes([time, *space]))
        if verb:
            left_out = f"{source.auxiliary.sum()} auxiliary, {source.dead.sum()} dead"
            rsf.say(
                f"{source.reels[0].encoding}, {source.count} traces ({left_out}), {survey.sorting}"
            )
        # These are whole before any samples go out, so that the next program in a pipe finds them.
        if offsets:
            # With gathers on the same axis as the data's, sfomp can split both alike.
            offsets.header = Header().with_axes([*space[:-1], Axis(1), space[-1]])
            offsets.write(located.offset)
            offsets.finish_early()
        if head:
            _write_head(head, space, importing.each_group(survey, evidence, line))
        for rows in survey.rows(bad == "stop"):
            data.write(rows)
        rsf.say(None if floats else importing.mislabelled(source))
        rsf.say(missing if survey.sorting.key != "iline" else None)
        if not (located.fits_a_header or offsets):
            rsf.say("the geometry is too large for the header; give offset= here and to the filter")


def _write_head(head: Output, space: list[Axis], groups: Iterator[Positions]) -> None:
    """Single precision cannot hold map coordinates, so they are counted from an origin."""
    first = next(groups)
    x, y = (float(value) for value in first.coordinates.reshape(4, -1)[:2, 0])
    words = Axis(5, label="offset sx sy gx gy")
    head.header = Header().updated({"origin_x": x, "origin_y": y}).with_axes([words, *space])
    for group in chain([first], groups):
        places = np.moveaxis(group.coordinates, 0, -1) - [x, y, x, y]
        head.write(np.concatenate([group.offset[..., None], places], -1))
    head.finish_early()
