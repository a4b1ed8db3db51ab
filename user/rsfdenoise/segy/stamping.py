"""Geometry and times written into the headers of a result, where the input's were not used."""

import struct
from dataclasses import dataclass

import numpy as np

from rsfdenoise.segy import fresh
from rsfdenoise.segy.encoding import Encoding
from rsfdenoise.segy.reel import has_extension
from rsfdenoise.segy.words import TRACE_HEADER

_EXACT_POSITIONS = slice(TRACE_HEADER + 96, TRACE_HEADER + 136)
_EXACT_INTERVAL = slice(TRACE_HEADER + 144, TRACE_HEADER + 152)


@dataclass(frozen=True)
class Stamp:
    """`positions` holds the offset, sx, sy, gx and gy as (5, slot). None leaves a word as it is."""

    positions: np.ndarray | None = None
    unit: str = ""
    dt: float | None = None
    t0: float | None = None

    def file_header(self, raw: bytes, encoding: Encoding) -> bytes:
        if not encoding.binary:
            return raw
        header = bytearray(raw)
        if self.positions is not None and self.unit in fresh.LENGTH_UNITS:
            struct.pack_into(encoding.order + "h", header, 3254, fresh.LENGTH_UNITS[self.unit])
        if self.dt:
            struct.pack_into(encoding.order + "H", header, 3216, fresh.short_interval(self.dt))
            if encoding.revision == 2:
                struct.pack_into(encoding.order + "d", header, 3272, 1e6 * self.dt)
        return bytes(header)

    def traces(self, block: np.ndarray, slots: np.ndarray, encoding: Encoding) -> np.ndarray:
        """A copy of the bytes (trace, byte) of the traces in those slots; -1 is none."""
        block, placed = block.copy(), slots >= 0
        words, headers = {}, block[placed, : encoding.header_bytes]
        if self.positions is not None and placed.any():
            offset, *places = self.positions[:, slots[placed]]
            words = fresh.position_words(np.array(places)) | {"offset": offset}
            if encoding.revision:  # the midpoint shares the coordinates' scalar
                words["cdpx"] = np.add(words["sx"], words["gx"]) / 2
                words["cdpy"] = np.add(words["sy"], words["gy"]) / 2
        fresh.put_words(headers, words, encoding.order)
        block[placed, : encoding.header_bytes] = headers
        if self.t0 is not None:
            scaled = encoding.revision > 0
            delay = fresh.delay_words(self.t0) if scaled else {"delrt": 1000 * self.t0}
            fresh.put_words(block, delay, encoding.order)
        if self.dt:
            fresh.put_words(block, {"dt": fresh.short_interval(self.dt)}, encoding.order)
        if has_extension(block[:, : encoding.header_bytes]):  # whose values would win
            block[placed & (self.positions is not None), _EXACT_POSITIONS] = 0
            block[:, _EXACT_INTERVAL] *= not self.dt
        return block
