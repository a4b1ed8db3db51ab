"""Write RSF as SEG-Y, or put filtered samples back under the original headers.

With template=, the output is that SEG-Y or SU file with only its samples changed: same headers,
same order, same format. The input must have the shape that sfsegyin gave it. Without a template,
or with one in SEG-2, the output is new SEG-Y that holds whatever geometry is known.

    < signal.rsf sfsegyout template=shots.sgy > filtered.sgy
"""

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.geometry import known_positions, require_recorded_geometry
from rsfdenoise.segy import fresh, tape
from rsfdenoise.segy.rewriting import output_names, rewrite
from rsfdenoise.segy.survey import Survey
from rsfdenoise.stream.reader import Input, identity
from rsfdenoise.stream.writer import Draft


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Input("in")
    template = par.string("template", None)  # what sfsegyin read as tape=; it is never changed
    path = par.string("tape", None)  # the file to write, or one for each template; default stdout
    clip = par.bool("clip", False)  # clip samples that do not fit an integer format

    if template is None:
        _write_new(data, rsf.draft(path))
        return
    keys, names = data.header.keys, tape.file_names(template)
    paths = output_names("tape", path, len(names)) if path else [None]
    with tape.opened(names, keys.get("segy_partial") == "y", keys.get("segy_format", "")) as source:
        rsf.protect(*map(identity, names))
        survey = Survey.matching(source, data.header)
        rewrite(survey, data, [rsf.draft(name) for name in paths], clip)


def _write_new(data: Input, output: Draft) -> None:
    header = data.header
    count, nt = header.shape(2)
    require_recorded_geometry(header)
    output.write(fresh.file_header(nt, header.dt, header.axis(2).unit))
    channels = 1 + np.arange(count)
    for record, found in zip(range(header.count(2)), known_positions(header), strict=False):
        samples = data.read((count, nt))
        words: dict[str, np.ndarray | int] = {
            "tracl": record * count + channels, "fldr": record + 1, "tracf": channels,
            "trid": np.where(samples.any(1), 1, 2), "offset": found.offset,
        }  # fmt: skip
        output.write(fresh.traces(samples, header.dt, header.t0, words, found.coordinates))
