"""A field file as the input of a filter, and SEG-Y as its result."""

import os
from collections.abc import Iterable, Iterator

import numpy as np

from rsfdenoise.cli.auxiliary import entries
from rsfdenoise.cli.files import Files, names_segy
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.cli.tapes import Imported
from rsfdenoise.errors import require
from rsfdenoise.segy.rewriting import output_names, rewrite
from rsfdenoise.segy.stamping import Stamp
from rsfdenoise.segy.survey import Survey
from rsfdenoise.stream.generated import Generated
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.positions import Positions
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.writer import Draft


def tape_input(par: Parameters, rsf: Files, tape: Imported, axes: int) -> Input:
    survey = tape.survey
    require(
        axes == 2 or survey.table.ndim == 3,
        "gather=crossspread needs key2= and key3=, the words that place a trace in its spread",
    )
    rsf.inherited = tape.header
    if par.string("result", None) and names_segy(par.string("noise", "")):
        rsf.diverted.add("noise")

    def rows() -> Iterator[np.ndarray]:
        given = _given_offsets(rsf, tape.header, axes)
        if given is not None or tape.located.offset.any():
            tape.warn(rsf, tape.located.offset if given is None else given)
        yield from survey.rows(par.string("bad", "stop") == "stop")

    return Generated(tape.header, rows())


def tape_offsets(tape: Imported, axes: int) -> Iterator[np.ndarray]:
    """Each gather's offsets. A tape that has none is refused when the first are asked for."""
    missing = tape.located.missing(tape.survey)
    require(tape.located.offset.any(), missing or "the headers hold no offsets; give o2= and d2=")
    yield from tape.located.offset.reshape(-1, *tape.header.shape(axes)[:-1]).astype(float)


def write_tape(
    rsf: Files, tape: Imported, signals: Iterator[np.ndarray], path: str, clip: bool
) -> None:
    """Under the tape's own headers. A `noise=` that is named as SEG-Y is written likewise."""
    survey, header, par = tape.survey, tape.header, rsf.par
    drafts = tape_drafts(rsf, survey, "result", path)
    diverted = "noise" in rsf.diverted
    noises = tape_drafts(rsf, survey, "noise", par.string("noise")) if diverted else []
    rsf.stop_if_dry_run()
    stamp = None
    if is_stamped(survey, header):
        axes = 3 if par.string("gather", "shot") == "crossspread" else 2
        given = _given_offsets(rsf, header, axes)
        stamp = stamp_of(
            survey, header, tape.positions() if given is None else [Positions.bare(given)]
        )
    data = Generated(header, signals)
    rewrite(survey, data, drafts, clip, stamp, noises)
    data.close()


def tape_drafts(rsf: Files, survey: Survey, key: str, path: str) -> list[Draft]:
    if path.endswith(os.sep):
        rsf.make_folder(path)
    return [rsf.draft(name) for name in output_names(key, path, survey.tape.reels)]


def is_stamped(survey: Survey, header: Header) -> bool:
    """A result gets the geometry that was used, if it came from tables or the headers are new."""
    converted = all(reel.is_converted for reel in survey.tape.reels)
    return converted or header.keys.get("segy_tables") == "y"


def stamp_of(survey: Survey, header: Header, groups: Iterable[Positions]) -> Stamp:
    """Of the positions of all slots in order, and the header's time axis."""
    rows = []
    for group in groups:
        own = group if group.coordinates.any() else Positions.bare(group.offset)
        rows.append(np.vstack([own.offset.reshape(1, -1), own.coordinates.reshape(4, -1)]))
    positions = np.hstack(rows)
    return Stamp(
        positions if positions.any() else None,
        header.axis(2).unit or header.keys.get("segy_unit", ""),
        header.dt,
        None if survey.window.leads.any() else header.t0,
    )


def _given_offsets(rsf: Files, header: Header, axes: int) -> np.ndarray | None:
    """Those of `offset=` for all slots, unless it is a pipe, which only the filter may read."""
    file = rsf.Input("offset") if os.path.isfile(rsf.par.string("offset", "")) else None
    if file is None:
        return None
    count, scale = header.count(axes), 2 if rsf.par.bool("half", False) else 1
    found = entries(file, count, header.shape(axes)[:-1])
    return scale * np.array([next(found) for _ in range(count)], float)
