"""A field file opened as gathers, with the parameters that say how."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from rsfdenoise.cli.files import Files
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.errors import require
from rsfdenoise.gathers.gather import require_positive
from rsfdenoise.segy import listing, notes, tape, timing
from rsfdenoise.segy.axes import spatial_axes
from rsfdenoise.segy.importing import Evidence, Located
from rsfdenoise.segy.naming import labels_of
from rsfdenoise.segy.plans import read_plan
from rsfdenoise.segy.sorting import Sorting
from rsfdenoise.segy.survey import Survey, live
from rsfdenoise.segy.surveyed import Surveyed
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.labels import with_labels
from rsfdenoise.stream.positions import Positions
from rsfdenoise.stream.reader import identity


@dataclass(frozen=True)
class Imported:
    """The `header` of the gathers, where their positions came from, and `doubts` of the file."""

    survey: Survey
    header: Header
    space: list[Axis]
    located: Located
    evidence: Evidence
    doubts: list[str | None]

    def positions(self) -> Iterator[Positions]:
        return self.evidence.each_group(self.survey)

    def warn(self, rsf: Files, offset: np.ndarray, most: int | None = None) -> None:
        """Of the doubts, and where the arrivals in `most` gathers contradict these offsets."""
        found = notes.contradicted(self.survey, offset, self.header.dt, self.header.t0, most)
        for note in [*self.doubts, *found]:
            rsf.say(note)


@contextmanager
def imported_tape(par: Parameters, rsf: Files, path: str) -> Iterator[Imported]:
    sources = par.string("sources", None)  # SPS or table of source positions: station, x, y
    receivers = par.string("receivers", None)  # SPS or table of receiver positions, likewise
    relation = par.string("relation", None)  # SPS or table of what each record and channel used
    key = par.string("key", None)  # words that name a gather, or none; by default found
    key2 = par.string("key2", None)  # word that places a trace on axis 2; default the file order
    key3 = par.string("key3", None)  # word that places it on axis 3, for cross-spreads
    trusted = par.string("geometry", "best")  # [best,offset,coordinates] what gives the offsets
    floats = par.string("format", "")  # [ibm,ieee] kind of the samples, in place of the header's
    partial = par.bool("partial", False)  # keep the whole traces of a file that is cut short
    align = par.bool("align", False)  # pad traces whose delays differ to one time axis
    dt = par.float("d1", None)  # sample interval in seconds, in place of that in the headers
    start = par.float("o1", None)  # time of the first sample in seconds, in place of the delay
    spacing = par.float("d2", None)  # trace spacing, in place of the offsets in the headers
    near = par.float("o2", 0)  # with d2=, the first offset
    require_positive(d1=dt)
    given = {"sources": sources, "receivers": receivers, "relation": relation}
    tables = {key: listing.parted(text) for key, text in given.items() if text}
    require(not (tables and spacing), "give the geometry either in tables or as o2= and d2=")
    require("." not in trusted, f"geometry={trusted} takes no file; give sources= and receivers=")

    names, plan = listing.file_names(path), read_plan(tables)
    with tape.opened(names, partial, floats) as source:
        rsf.protect(*map(identity, [*names, *(name for own in tables.values() for name in own)]))
        dt = dt or timing.interval(source, live(source))
        t0 = timing.first_time(source, live(source), align) if start is None else start
        survey = Survey.of(source, Sorting.chosen(source, key, key2, key3), dt if align else None)
        surveyed = Surveyed.of(source, plan) if tables else None
        gap, unit = (surveyed.gap, surveyed.unit) if surveyed else (None, source.length_unit)
        passing = par.string("bad", "stop") == "pass"
        require(not gap or passing, f"{gap}; bad=pass goes on without them")
        evidence = Evidence(trusted, (near, spacing) if spacing else None, surveyed)
        located = Located.of(evidence.each_group(survey))
        space = spatial_axes(survey, located.offset, unit, rounded=not tables)

        # sfsegyout finds the same slots again from these keys.
        keys = survey.sorting.keys | {"segy_partial": "y" if partial else "n"}
        keys |= {"segy_format": floats} | ({"segy_align": dt} if align else {})
        keys |= {"segy_unit": unit, "segy_tables": "y" if tables else "n"}
        time = Axis(survey.window.nt, t0, dt, "Time", "s")
        header = located.in_header(Header().updated(keys).with_axes([time, *space]))
        header = with_labels(header, labels_of(survey))
        if par.bool("verb", False):
            left_out = f"{source.auxiliary.sum()} auxiliary, {source.dead.sum()} dead"
            rsf.say(
                f"{source.reels[0].encoding}, {source.count} traces ({left_out}), {survey.sorting}"
            )
        doubts = [
            gap,
            notes.uncorrelated(source),
            notes.doubtful_delay(source, t0) if start is None else None,
            None if tables or spacing else notes.station_indices(source),
        ]
        yield Imported(survey, header, space, located, evidence, doubts)
        rsf.say(None if floats else notes.mislabelled(source))
