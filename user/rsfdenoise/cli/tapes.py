"""A field file opened as gathers, with the parameters that say how."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rsfdenoise.cli.files import Files
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.gathers.gather import require_positive
from rsfdenoise.segy import importing, tape, timing
from rsfdenoise.segy.axes import spatial_axes
from rsfdenoise.segy.naming import labels_of
from rsfdenoise.segy.sorting import Sorting
from rsfdenoise.segy.survey import Survey, live
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.labels import with_labels
from rsfdenoise.stream.positions import Positions
from rsfdenoise.stream.reader import identity


@dataclass(frozen=True)
class Imported:
    """The `header` of the gathers, and where their positions came from."""

    survey: Survey
    header: Header
    space: list[Axis]
    located: importing.Located
    evidence: str
    line: tuple[float, float] | None

    def positions(self) -> Iterator[Positions]:
        return importing.each_group(self.survey, self.evidence, self.line)


@contextmanager
def imported_tape(par: Parameters, rsf: Files, path: str) -> Iterator[Imported]:
    key = par.string("key", None)  # words that name a gather, or none; by default found
    key2 = par.string("key2", None)  # word that places a trace on axis 2; default the file order
    key3 = par.string("key3", None)  # word that places it on axis 3, for cross-spreads
    evidence = par.string("geometry", "best")  # [best,offset,coordinates] what gives the offsets
    floats = par.string("format", "")  # [ibm,ieee] kind of the samples, in place of the header's
    partial = par.bool("partial", False)  # keep the whole traces of a file that is cut short
    align = par.bool("align", False)  # pad traces whose delays differ to one time axis
    dt = par.float("d1", None)  # sample interval in seconds, in place of that in the headers
    t0 = par.float("o1", None)  # time of the first sample in seconds, in place of the delay
    spacing = par.float("d2", None)  # trace spacing, in place of the offsets in the headers
    near = par.float("o2", 0)  # with d2=, the first offset
    require_positive(d1=dt)

    names, line = tape.file_names(path), (near, spacing) if spacing else None
    with tape.opened(names, partial, floats) as source:
        rsf.protect(*map(identity, names))
        dt = dt or timing.interval(source, live(source))
        t0 = timing.first_time(source, live(source), align) if t0 is None else t0
        survey = Survey.of(source, Sorting.chosen(source, key, key2, key3), dt if align else None)
        located = importing.Located.of(survey, evidence, line)
        space = spatial_axes(survey, located.offset)

        # sfsegyout finds the same slots again from these keys.
        keys = survey.sorting.keys | {"segy_partial": "y" if partial else "n"}
        keys |= {"segy_format": floats} | ({"segy_align": dt} if align else {})
        keys["segy_unit"] = source.length_unit
        time = Axis(survey.window.nt, t0, dt, "Time", "s")
        header = located.in_header(Header().updated(keys).with_axes([time, *space]))
        header = with_labels(header, labels_of(survey))
        if par.bool("verb", False):
            left_out = f"{source.auxiliary.sum()} auxiliary, {source.dead.sum()} dead"
            rsf.say(
                f"{source.reels[0].encoding}, {source.count} traces ({left_out}), {survey.sorting}"
            )
        yield Imported(survey, header, space, located, evidence, line)
        rsf.say(None if floats else importing.mislabelled(source))
