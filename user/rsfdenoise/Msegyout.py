"""Write RSF as SEG-Y, or put filtered samples back under the original headers.

With template=, the output is that SEG-Y or SU file with only its samples changed: same headers,
same order, same format. Positions that came from tables or offset= are written into the headers.
The input must have the shape that sfsegyin gave it. Without a template, or with one in SEG-2, the
output is new SEG-Y that holds whatever geometry is known.

    < signal.rsf sfsegyout template=shots.sgy > filtered.sgy
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.auxiliary import entries
from rsfdenoise.cli.geometry import gather_labels, known_positions, lost_geometry
from rsfdenoise.cli.ignored import warn_of_ignored
from rsfdenoise.cli.rewritten import is_stamped, stamp_of, tape_drafts
from rsfdenoise.errors import require
from rsfdenoise.segy import fresh, listing, tape
from rsfdenoise.segy.rewriting import rewrite
from rsfdenoise.segy.survey import Survey
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.positions import Positions
from rsfdenoise.stream.reader import Input, identity
from rsfdenoise.stream.writer import Draft


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Input("in")
    template = par.string("template", None)  # what sfsegyin read as tape=; it is never changed
    path = par.string("tape", None)  # file to write, or a folder or list of them; default stdout
    offsets = rsf.Input("offset")  # offset of each trace, to be written into its header
    clip = par.bool("clip", False)  # clip samples that do not fit an integer format

    header = data.header
    lost = None if offsets else lost_geometry(header)
    if template is None:
        warn_of_ignored(rsf, [("clip", "without template=")])
        output = rsf.draft(path)
        rsf.stop_if_dry_run()
        _write_new(data, _positions(header, offsets), output)
        rsf.say(lost and f"the offsets were written as zeros, since {lost}")
        return
    keys, names = header.keys, listing.file_names(template)
    with tape.opened(names, keys.get("segy_partial") == "y", keys.get("segy_format", "")) as source:
        rsf.protect(*map(identity, names))
        survey, stamp = Survey.matching(source, header), None
        tabled = keys.get("segy_tables") == "y"
        require(not (tabled and lost), lost or "")
        if offsets or (is_stamped(survey, header) and "segy_key" in keys and not lost):
            stamp = stamp_of(survey, header, _positions(header, offsets))
            require(
                stamp.positions is not None or not tabled,
                "the geometry was too large for the header; give offset= here and to sfsegyin",
            )
        drafts = tape_drafts(rsf, survey, "tape", path) if path else [rsf.draft(None)]
        rsf.stop_if_dry_run()
        rewrite(survey, data, drafts, clip, stamp)


def _positions(header: Header, offsets: Input | None) -> Iterator[Positions]:
    if offsets:
        given = entries(offsets, header.count(2), header.shape(2)[:-1], exact=True)
        return (Positions.bare(offset) for offset in given if offset is not None)
    return islice(known_positions(header), header.count(2))


def _write_new(data: Input, positions: Iterator[Positions], output: Draft) -> None:
    header = data.header
    count, nt = header.shape(2)
    output.write(fresh.file_header(nt, header.dt, header.axis(2).unit))
    channels = 1 + np.arange(count)
    for record, (found, label) in enumerate(zip(positions, gather_labels(header, 2), strict=True)):
        samples = data.read((count, nt))
        words: dict[str, np.ndarray | int] = {
            "tracl": record * count + channels, "fldr": record + 1, "tracf": channels,
            "trid": np.where(samples.any(1), label.sensor or 1, 2), "offset": found.offset,
        }  # fmt: skip
        output.write(fresh.traces(samples, header.dt, header.t0, words, found.coordinates))
