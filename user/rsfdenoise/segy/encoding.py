"""Which kind of file this is: SEG-Y or SU, and in which byte order."""

import os
from dataclasses import dataclass
from typing import BinaryIO, Literal

import numpy as np

from rsfdenoise.errors import require

TRACE_HEADER = 240
_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}

Endian = Literal["big", "little"]


@dataclass(frozen=True)
class Encoding:
    """Traces of `trace_bytes` each lie from `start` on, in a file of `size` bytes."""

    su: bool
    endian: Endian
    start: int
    trace_bytes: int
    size: int

    @property
    def traces(self) -> int:
        return (self.size - self.start) // self.trace_bytes

    @property
    def whole_bytes(self) -> int:
        return self.start + self.traces * self.trace_bytes

    def __str__(self) -> str:
        return f"{self.endian}-endian {'SU' if self.su else 'SEG-Y'}"


def detect(file: BinaryIO) -> Encoding:
    """The reading under which the trace headers agree best about the number of samples."""
    size = file.seek(0, os.SEEK_END)

    def read(position: int, count: int) -> bytes:
        file.seek(position)
        return file.read(count)

    ranked = []
    endians: tuple[Endian, Endian] = ("big", "little")
    for endian in endians:
        code, stated, extra, own = (
            int.from_bytes(read(position, 2), endian) for position in (3224, 3220, 3504, 114)
        )
        options = [(True, 0, own, 4)]
        if code in _SAMPLE_BYTES:
            options.append((False, 3600 + 3200 * extra, stated, _SAMPLE_BYTES[code]))
        for su, start, samples, width in options:
            found = Encoding(su, endian, start, TRACE_HEADER + samples * width, size)
            if not samples or found.traces < 1:
                continue
            places = range(start + 114, found.whole_bytes, found.trace_bytes)[:8]
            counts = {int.from_bytes(read(place, 2), endian) for place in places}
            whole = found.whole_bytes == size
            # SEG-Y may leave the count out of its trace headers; one SU trace proves nothing.
            agree = counts == {samples} or (not su and whole)
            if agree and (whole or not su or found.traces > 1):
                sane = _looks_like_floats(read(TRACE_HEADER, 4 * samples), endian) if su else 1
                ranked.append(((not su, whole, sane), found))
    require(ranked, "it is neither SEG-Y nor SU with traces of one length")
    return max(ranked, key=lambda pair: pair[0])[1]


def _looks_like_floats(raw: bytes, endian: Endian) -> float:
    """Breaks the tie where the count of samples reads the same in both byte orders."""
    exponents = np.frombuffer(raw, ">u4" if endian == "big" else "<u4") >> 23 & 0xFF
    return float(np.mean((exponents > 80) & (exponents < 180)))
