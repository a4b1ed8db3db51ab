"""A field file as the input of a filter, and SEG-Y as its result."""

from collections.abc import Iterator

import numpy as np

from rsfdenoise.cli.files import Files
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.cli.tapes import Imported
from rsfdenoise.errors import require
from rsfdenoise.segy.rewriting import output_names, rewrite
from rsfdenoise.stream.generated import Generated
from rsfdenoise.stream.reader import Input


def tape_input(par: Parameters, rsf: Files, tape: Imported, axes: int) -> Input:
    survey = tape.survey
    require(
        axes == 2 or survey.table.ndim == 3,
        "gather=crossspread needs key2= and key3=, the words that place a trace in its spread",
    )
    rsf.inherited = tape.header
    return Generated(tape.header, survey.rows(par.string("bad", "stop") == "stop"))


def tape_offsets(tape: Imported, axes: int) -> Iterator[np.ndarray]:
    """Each gather's offsets. A tape that has none is refused when the first are asked for."""
    missing = tape.located.missing(tape.survey)
    require(tape.located.offset.any(), missing or "the headers hold no offsets; give o2= and d2=")
    yield from tape.located.offset.reshape(-1, *tape.header.shape(axes)[:-1]).astype(float)


def write_tape(
    rsf: Files, tape: Imported, signals: Iterator[np.ndarray], path: str, clip: bool
) -> None:
    """Under the tape's own headers."""
    drafts = [rsf.draft(name) for name in output_names("result", path, len(tape.survey.tape.reels))]
    data = Generated(tape.header, signals)
    rewrite(tape.survey, data, drafts, clip)
    data.close()
