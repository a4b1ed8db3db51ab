"""Read SEG-Y, SU or SEG-2 into RSF gathers.

The format and byte order are found from the file, which may be gzipped. A folder, a pattern or
several files joined by colons are read as one. Auxiliary traces are left out, traces that are
flagged dead become zeros, and short gathers are padded with dead traces. Positions come from the
trace headers, or from SPS files or tables. They travel in the RSF header, so the filters need no
offset=. Header words go by their Seismic Unix names or first bytes; join several with colons.

    sfsegyin tape=shots.sgy > shots.rsf
    sfsegyin tape=records/ sources=line.sps receivers=line.rps relation=line.xps > shots.rsf
    sfsegyin tape=survey.sgy key=ep key2=gx key3=sy > spreads.rsf
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.ignored import lacking, warn_of_ignored
from rsfdenoise.cli.output import Output
from rsfdenoise.cli.tapes import imported_tape
from rsfdenoise.errors import require, require_choice
from rsfdenoise.segy.timing import firing_times
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.positions import Positions
from rsfdenoise.stream.writer import ascii_header

_CHECKED_GATHERS = 24  # whose first arrivals are picked; that takes longer than to read them


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Output("out")
    offsets = rsf.Output("offset")  # the offset of each trace, as offset= of the filters takes it
    head = rsf.Output("head")  # each trace's offset, sx, sy, gx and gy, from the first source
    times = par.string("times", None)  # file for each trace's firing time, as sfdeblend takes it
    fraction = par.string("fraction", None)  # word that holds that time's part of a second
    tick = par.float("tick", 1e-6)  # the unit of that word, in seconds
    path = par.string("tape", "/dev/stdin")  # a file, folder or pattern; join several with colons
    bad = par.string("bad", "stop")  # [stop,pass] what to do at a trace with NaN or no position
    par.bool("verb", False)  # say what was found
    require_choice("bad", bad, ["stop", "pass"])
    warn_of_ignored(rsf, lacking(par, times="fraction tick", fraction="tick", d2="o2"))

    with imported_tape(par, rsf, path) as tape:
        survey, located, space = tape.survey, tape.located, tape.space
        missing = located.missing(survey)
        require(located.offset.any() or not offsets, missing or "")
        data.header = tape.header
        rsf.stop_if_dry_run()
        # These are whole before any samples go out, so that the next program in a pipe finds them.
        if offsets:
            # With gathers on the same axis as the data's, sfomp can split both alike.
            offsets.header = Header().with_axes([*space[:-1], Axis(1), space[-1]])
            offsets.write(located.offset)
            offsets.finish_early()
        if head:
            _write_head(head, space, tape.positions())
        if times:
            _write_times(rsf, times, space, firing_times(survey.tape, survey.table, fraction, tick))
        for rows in survey.rows(bad == "stop"):
            data.write(rows)
        tape.warn(rsf, located.offset, _CHECKED_GATHERS)
        rsf.say(missing if survey.sorting.key != "iline" else None)
        if not (located.fits_a_header or offsets):
            rsf.say("the geometry is too large for the header; give offset= here and to the filter")


def _write_times(rsf: Files, path: str, space: list[Axis], times: np.ndarray) -> None:
    """As text, since single precision is a whole sample out within a day."""
    if not (times % 1).any():
        rsf.say("the firing times are whole seconds; if a word holds the rest, give fraction=")
    draft = rsf.draft(path)
    draft.write(ascii_header(Header().with_axes(space)))
    for gather in times:
        draft.write("".join(f"{time:.9f}\n" for time in gather.ravel()).encode())
    rsf.finish_early(draft)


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
