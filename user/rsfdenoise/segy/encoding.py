"""Which kind of file this is, and where its traces lie.

Every reading that the file's headers allow is tried, and the one under which the trace headers
agree best is taken.
"""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, BinaryIO

import numpy as np

from rsfdenoise.segy import samples
from rsfdenoise.segy.samples import Format
from rsfdenoise.segy.words import TRACE_HEADER

TEXT, FILE_HEADER = 3200, 3600
_PROBES = 8  # traces at the start, and as many spread over the rest
_AGREEMENT = 0.9  # of the probed headers
_MOST_TEXTS = 10_000
_MOST_EXTRA_HEADERS = 1000


@dataclass(frozen=True)
class Encoding:
    """Traces lie from `start` to `end`, each with `header_bytes` in the byte `order`.

    All have `nt` samples, unless `lengths` holds each one's. `binary` is SEG-Y's file header, and
    is empty for SU.
    """

    binary: bytes
    order: str
    format: Format
    start: int
    end: int
    header_bytes: int
    nt: int
    lengths: np.ndarray | None = None

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.nt * self.format.width

    @property
    def traces(self) -> int:
        if self.lengths is not None:
            return len(self.lengths)
        return (self.end - self.start) // self.trace_bytes

    @property
    def whole_bytes(self) -> int:
        """Where the last whole trace ends."""
        return self.end if self.lengths is not None else self.start + self.traces * self.trace_bytes

    @property
    def revision(self) -> int:
        """Little-endian writers disagree on which byte holds it, and revision 0 may hold junk."""
        major, minor = self.binary[3500:3502] or bytes(2)
        major, minor = (minor, major) if not major else (major, minor)
        return major if major <= 2 and minor < 10 else 0

    def stated(self, byte: int, kind: str) -> Any:
        """A value of the file header, by its first byte and its `struct` type; 0 in SU."""
        return struct.unpack_from(self.order + kind, self.binary, byte - 1)[0] if self.binary else 0

    def __str__(self) -> str:
        endian = "big" if self.order == ">" else "little"
        if self.binary:
            return f"{endian}-endian SEG-Y of revision {self.revision}"
        return f"{endian}-endian SU" + (", samples swapped" * (self.format.order != self.order))


def detect(file: BinaryIO) -> Encoding | None:
    """None where the file is neither SEG-Y nor SU."""
    size = file.seek(0, os.SEEK_END)
    readings = [found for order in "><" for found in _readings(file, size, order)]
    fixed = [(_agreement(file, found), found) for found in readings if found.nt and found.traces]

    def is_own(found: Encoding) -> bool:
        return _counts(file, found.start, found.order)[0] == found.nt % 2**16

    # SEG-Y may leave its trace headers empty, but one SU trace proves nothing unless it is whole.
    ranked = [
        ((whole and share == 1, bool(found.binary), whole, share, is_own(found)), found)
        for share, found in fixed
        if (whole := found.whole_bytes == found.end) or found.binary or found.traces > 1
        if share >= _AGREEMENT or (whole and found.binary and found.nt == found.stated(3221, "H"))
    ]
    best = max(ranked, key=lambda pair: pair[0], default=None)
    if best and best[0][0]:
        return _with_sample_order(
            file, best[1], [found for rank, found in ranked if rank == best[0]]
        )
    uneven = next(filter(None, (_walked(file, found) for found in readings)), None)
    chosen = uneven or (best and best[1])
    return _with_sample_order(file, chosen, [chosen]) if chosen else None


def read_at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def _readings(file: BinaryIO, size: int, order: str) -> Iterator[Encoding]:
    """What the file's own headers say comes first."""
    binary = read_at(file, 0, FILE_HEADER)
    if len(binary) == FILE_HEADER:
        code = struct.unpack_from(order + "H", binary, 3224)[0]
        if code in samples.CODES:
            plain = Encoding(binary, order, Format(code, order), FILE_HEADER, size, TRACE_HEADER, 0)
            yield from _segy_readings(file, plain)
    ieee = Format(samples.IEEE, order)
    yield Encoding(b"", order, ieee, 0, size, TRACE_HEADER, _counts(file, 0, order)[0])


def _segy_readings(file: BinaryIO, plain: Encoding) -> Iterator[Encoding]:
    size, second, texts = plain.end, plain.revision == 2, plain.stated(3505, "h")
    starts = [_after_end_text(file) if texts == -1 else FILE_HEADER + TEXT * texts, FILE_HEADER]
    extras, ends, counts = [0], [size], [plain.stated(3221, "H")]
    if second:
        starts.insert(0, plain.stated(3521, "Q"))
        extras[:0] = plain.stated(3507, "I"), plain.stated(3507, "H")  # revisions 2.0 and 2.1
        ends[:0] = size - TEXT * plain.stated(3529, "I"), size - TEXT * plain.stated(3529, "H")
        counts.insert(0, plain.stated(3269, "I"))
    for start, extra, end in product(*map(dict.fromkeys, (starts, extras, ends))):
        if FILE_HEADER <= start < end and extra <= _MOST_EXTRA_HEADERS:
            layout = replace(plain, start=start, end=end, header_bytes=TRACE_HEADER * (1 + extra))
            for nt in dict.fromkeys([*counts, _counts(file, start, plain.order)[0]]):
                found = replace(layout, nt=nt)
                last = start + plain.stated(3513, "Q") * second * found.trace_bytes
                if start < last < end and not (end - last) % TEXT:  # trailers of unstated number
                    yield replace(found, end=last)
                yield found


def _after_end_text(file: BinaryIO) -> int:
    for position in range(FILE_HEADER, FILE_HEADER + _MOST_TEXTS * TEXT, TEXT):
        text = read_at(file, position, TEXT)
        if any("endtext" in text.decode(code).lower() for code in ("latin-1", "cp037")):
            return position + TEXT
        if not text:
            break
    return FILE_HEADER


def _counts(file: BinaryIO, position: int, order: str) -> tuple[int, int]:
    """The count of samples and their interval in the trace header at that position."""
    count, interval = struct.unpack(order + "HH", read_at(file, position + 114, 4).ljust(4, b"\0"))
    return count, interval


def _agreement(file: BinaryIO, found: Encoding) -> float:
    """The share of probed trace headers that have the right count, or the first header's words."""
    probed = {
        *range(min(_PROBES, found.traces)),
        *np.linspace(0, found.traces - 1, _PROBES, dtype=int),
    }
    counts = [
        _counts(file, found.start + n * found.trace_bytes, found.order) for n in sorted(probed)
    ]
    # A lone header that is not the file header's own proves nothing by being like itself.
    like = counts[0] if found.binary and len(counts) > 1 else None
    return float(np.mean([own[0] == found.nt % 2**16 or own == like for own in counts]))


def _walked(file: BinaryIO, found: Encoding) -> Encoding | None:
    """The reading in which each trace has the length in its own header, if that ends the file."""
    position, lengths, intervals, strangers = found.start, [], set(), 0
    while position < found.end and strangers <= _PROBES:
        count, interval = _counts(file, position, found.order)
        strangers += not count or interval not in intervals
        intervals.add(interval)
        lengths.append(count)
        position += found.header_bytes + count * found.format.width
    if position != found.end or len(set(lengths)) < 2:
        return None
    return replace(found, nt=max(lengths), lengths=np.array(lengths))


def _with_sample_order(file: BinaryIO, found: Encoding, equals: list[Encoding]) -> Encoding:
    """SU's samples may be swapped under their headers, and its count may read alike both ways."""
    if found.binary:
        return found
    order = samples.float_order(first_samples(file, found), found.order)
    if len(equals) > 1:  # then only the samples can tell
        found = next(reading for reading in equals if reading.order == order)
    return replace(found, format=Format(samples.IEEE, order))


def first_samples(file: BinaryIO, found: Encoding) -> bytes:
    """The bytes of a few traces, from all over the file if their places are known."""
    if found.lengths is not None:
        return read_at(file, found.start + found.header_bytes, 4 * int(found.lengths[0]))
    traces = np.unique(np.linspace(0, found.traces - 1, 4 * _PROBES, dtype=int))
    starts = found.start + found.header_bytes + traces * found.trace_bytes
    return b"".join(read_at(file, start, 4 * found.nt) for start in starts)
