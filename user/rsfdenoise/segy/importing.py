"""What `sfsegyin` learns of a survey's geometry, and what it has to say about the file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsfdenoise.segy import offsets, samples
from rsfdenoise.segy.encoding import first_samples
from rsfdenoise.segy.survey import Survey
from rsfdenoise.segy.tape import Tape
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.positions import MOST_BYTES, Positions, packed, with_positions


@dataclass(frozen=True)
class Located:
    """Each slot's `offset`, and the positions as text for each group of `sizes` slots."""

    offset: np.ndarray
    texts: list[str]
    sizes: list[int]
    has_coordinates: bool

    @classmethod
    def of(cls, survey: Survey, evidence: str, line: tuple[float, float] | None) -> "Located":
        """A `line` is a first offset and a spacing, which stand in place of the headers'."""
        found, texts, has_coordinates = [], [], False
        for group in each_group(survey, evidence, line):
            found.append(group.offset.astype(np.float32))
            texts.append(packed(group))
            has_coordinates |= bool(group.coordinates.any())
        return cls(np.concatenate(found), texts, [part.size for part in found], has_coordinates)

    @property
    def fits_a_header(self) -> bool:
        return sum(map(len, self.texts)) <= MOST_BYTES

    def in_header(self, header: Header) -> Header:
        """Unless axis 2 says it all."""
        needed = self.has_coordinates or (self.offset.any() and not header.axis(2).d)
        if not (needed and self.fits_a_header):
            return header
        return with_positions(header, self.texts, self.sizes)

    def missing(self, survey: Survey) -> str | None:
        """What to tell the user, if some gather of several traces has no offsets."""
        traces = survey.table.reshape(len(survey.table), -1)
        unknown = ~self.offset.reshape(traces.shape).any(1)
        if not unknown.all():
            unknown &= ((traces >= 0) & ~survey.tape.dead[traces]).sum(1) > 1
        if not unknown.any():
            return None
        gather = traces[unknown.argmax()]
        return offsets.why_missing(survey.tape, int(gather[gather >= 0][0]))


def each_group(
    survey: Survey, evidence: str, line: tuple[float, float] | None
) -> Iterator[Positions]:
    for table in survey.groups():
        if line is None:
            yield offsets.positions(survey.tape, table, evidence)
        else:
            offset = np.broadcast_to(line[0] + line[1] * np.arange(table.shape[-1]), table.shape)
            yield Positions(offset, np.zeros((4, *table.shape)))


def mislabelled(tape: Tape) -> str | None:
    """A warning, if samples that are said to be IBM floats look like IEEE's."""
    for reel in tape.reels:
        form = reel.encoding.format
        with open(reel.path, "rb") as file:
            if form.code == samples.IBM and samples.resembles_ieee(
                first_samples(file, reel.encoding), form.order
            ):
                return (
                    f"{reel.name} says that its samples are IBM floats, but they look like IEEE; "
                    "format=ieee reads them so, and format=ibm as it says"
                )
    return None
