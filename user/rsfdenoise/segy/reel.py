"""One SEG-Y or SU file: its trace headers, and its traces by number."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.segy.encoding import Encoding
from rsfdenoise.segy.scratch import Opener
from rsfdenoise.segy.seg2 import STATIONS
from rsfdenoise.segy.words import TRACE_HEADER, field, word_place

BLOCK = 2**21  # bytes that are read at a time
_LONG_TRACE = 2**15  # bytes; past it, reading each header alone is quicker
# Revision 2's first extra header holds these as doubles, which win where they are not zero.
EXACT = {
    "exact_sx": 96, "exact_sy": 104, "exact_gx": 112, "exact_gy": 120, "exact_offset": 128,
    "exact_dt": 144,
}  # fmt: skip
NANOSECONDS, _NANOSECONDS_BYTE = "nanoseconds", 140  # past the second of firing
_EXTENSION_NAMES = [b"SEG00001", "SEG00001".encode("cp037")]


@dataclass(frozen=True)
class Reel:
    """`name` is the user's for the file, and `open` gives its plain bytes.

    One that was converted from SEG-2 has `own_words`, which those bytes do not hold.
    """

    name: str
    open: Opener
    encoding: Encoding
    own_words: Mapping[str, np.ndarray] | None = None

    @property
    def is_converted(self) -> bool:
        return self.own_words is not None

    @property
    def length_unit(self) -> str:
        return {1: "m", 2: "ft"}.get(self.encoding.stated(3255, "h"), "")

    def position(self, traces: np.ndarray) -> np.ndarray:
        """Where each of these traces begins; the number past the last gives its end."""
        if self.encoding.lengths is None:
            return self.encoding.start + traces.astype(np.int64) * self.encoding.trace_bytes
        return self._positions[traces]

    def words(self, keys: Collection[str]) -> dict[str, np.ndarray]:
        """These words of every trace header. One that never changes takes no memory."""
        count, own = self.encoding.traces, self.own_words or {}
        found = {key: np.broadcast_to(0, count) for key in STATIONS} | dict(own)
        keys = [key for key in keys if key not in found]
        for numbers, headers in self._headers() if keys else []:
            for key in keys:
                values = self._word(headers, key)
                if key not in found:
                    found[key] = np.broadcast_to(values[0].copy(), count)
                if not found[key].flags.writeable and (values != found[key][0]).any():
                    found[key] = found[key].copy()
                if found[key].flags.writeable:
                    found[key][numbers] = values
        return found

    def blocks(self, traces: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """For each run of neighbours of one length: its place in `traces`, and (trace, byte)."""
        starts, sizes = self.position(traces), self.position(traces + 1) - self.position(traces)
        breaks = np.flatnonzero((np.diff(traces) != 1) | (np.diff(sizes) != 0)) + 1
        with self.open() as file:
            for first, stop in zip([0, *breaks], [*breaks, len(traces)], strict=True):
                raw = np.empty((stop - first, sizes[first]), np.uint8)
                file.seek(starts[first])
                require(
                    file.readinto(raw.data) == raw.size, f"{self.name} shrank while it was read"
                )
                yield slice(first, stop), raw

    def batches(self) -> Iterator[np.ndarray]:
        """All trace numbers in order, a block of bytes at a time."""
        count, step = self.encoding.traces, max(1, BLOCK // self.encoding.trace_bytes)
        return (np.arange(first, min(first + step, count)) for first in range(0, count, step))

    @cached_property
    def _positions(self) -> np.ndarray:
        found = self.encoding
        sizes = found.header_bytes + np.asarray(found.lengths) * found.format.width
        return found.start + np.r_[0, np.cumsum(sizes)]

    def _headers(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        width = min(self.encoding.header_bytes, 2 * TRACE_HEADER)
        for numbers in self.batches():
            if self.encoding.trace_bytes < _LONG_TRACE:
                yield numbers, np.concatenate([raw[:, :width] for _, raw in self.blocks(numbers)])
                continue
            headers = np.empty((len(numbers), width), np.uint8)
            with self.open() as file:
                for header, start in zip(headers, self.position(numbers), strict=True):
                    file.seek(start)
                    file.readinto(header.data)
            yield numbers, headers

    def _word(self, headers: np.ndarray, key: str) -> np.ndarray:
        if key not in EXACT and key != NANOSECONDS:
            byte, kind = word_place(key)
            return field(headers, byte, self.encoding.order + kind).astype(kind)
        if not has_extension(headers):
            return np.zeros(len(headers))
        byte, kind = (EXACT[key], "f8") if key in EXACT else (_NANOSECONDS_BYTE, "i4")
        exact = field(headers, TRACE_HEADER + byte, self.encoding.order + kind)
        return np.where(np.isfinite(exact), exact, 0)


def has_extension(headers: np.ndarray) -> bool:
    """Whether these rows of bytes have revision 2's first extra header."""
    return headers[0, 2 * TRACE_HEADER - 8 : 2 * TRACE_HEADER].tobytes() in _EXTENSION_NAMES
