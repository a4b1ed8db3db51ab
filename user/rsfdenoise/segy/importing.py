"""What `sfsegyin` learns of a survey's geometry."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsfdenoise.segy import offsets
from rsfdenoise.segy.survey import Survey
from rsfdenoise.segy.surveyed import Surveyed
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
    def of(cls, groups: Iterator[Positions]) -> "Located":
        found, texts, has_coordinates = [], [], False
        for group in groups:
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


@dataclass(frozen=True)
class Evidence:
    """Where positions come from: a `line` of first offset and spacing, tables, or else headers."""

    in_headers: str = "best"
    line: tuple[float, float] | None = None
    surveyed: Surveyed | None = None

    def each_group(self, survey: Survey) -> Iterator[Positions]:
        for table in survey.groups():
            if self.line is None:
                yield offsets.positions(survey.tape, table, self.in_headers, self.surveyed)
            else:
                offset = self.line[0] + self.line[1] * np.arange(table.shape[-1])
                yield Positions(np.broadcast_to(offset, table.shape), np.zeros((4, *table.shape)))
