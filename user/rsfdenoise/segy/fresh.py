"""SEG-Y that is written without a template: big-endian IEEE floats, from what is known."""

import struct
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require
from rsfdenoise.segy.encoding import FILE_HEADER, TEXT
from rsfdenoise.segy.samples import IEEE
from rsfdenoise.segy.words import TRACE_HEADER, field, word_place

_LONGEST = 2**16 - 1  # samples or microseconds in revision 1
_LINES = {
    1: "WRITTEN BY RSFDENOISE WITHOUT A TEMPLATE",
    2: "RECORD 9-12, CHANNEL 13-16, OFFSET 37-40, SOURCE 73-80, RECEIVER 81-88",
    40: "END TEXTUAL HEADER",
}


def file_header(nt: int, dt: float, unit: str) -> bytes:
    """Of revision 1, or of revision 2 where the count or the interval needs it."""
    count, microseconds = _short_words(nt, dt)
    revision = 1 if count and microseconds else 2
    lines = _LINES | {39: "SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0"}
    text = "".join(f"C{n:2} {lines.get(n, ''):76}" for n in range(1, 41))
    header = bytearray(text.encode("cp037") + bytes(FILE_HEADER - TEXT))
    values = [
        (3217, "H", microseconds), (3221, "H", count), (3225, "h", IEEE),
        (3255, "h", {"m": 1, "ft": 2}.get(unit, 0)), (3501, "B", revision), (3503, "h", 1),
    ]  # fmt: skip
    exact = [(3269, "I", nt), (3273, "d", 1e6 * dt), (3297, "I", 0x01020304)]
    for byte, kind, value in [*values, *(exact if revision == 2 else [])]:
        struct.pack_into(">" + kind, header, byte - 1, value)
    return bytes(header)


def traces(
    samples: np.ndarray,
    dt: float,
    t0: float,
    words: Mapping[str, ArrayLike],
    positions: np.ndarray,
) -> bytes:
    """Of (trace, time). `positions` holds sx, sy, gx and gy as (4, trace)."""
    count, microseconds = _short_words(samples.shape[1], dt)
    require(abs(t0) < 32, f"a first sample at {t0:g} s does not fit SEG-Y's delay")
    per_millisecond = _divisor(np.array(1000 * t0), 2**15)
    per_length = _divisor(positions, 2**31)
    values = {
        "ns": count, "dt": microseconds, "counit": 1, "scalco": _scalar(per_length),
        "delrt": 1000 * t0 * per_millisecond, "215": _scalar(per_millisecond),
        **dict(zip(("sx", "sy", "gx", "gy"), positions * per_length, strict=True)), **words,
    }  # fmt: skip
    headers = np.zeros((len(samples), TRACE_HEADER), np.uint8)
    for key, value in values.items():
        byte, kind = word_place(key)
        field(headers, byte, ">" + kind)[:] = np.rint(value)
    return np.hstack([headers, samples.astype(">f4").view(np.uint8)]).tobytes()


def _short_words(nt: int, dt: float) -> tuple[int, int]:
    """The count of samples and the microseconds between them; 0 for one that does not fit."""
    microseconds = round(1e6 * dt)
    fits = microseconds <= _LONGEST and abs(1e6 * dt - microseconds) < 1e-5 * microseconds
    return nt * (nt <= _LONGEST), microseconds * fits


def _divisor(values: np.ndarray, beyond: int) -> int:
    """The least power of ten that makes the values whole, or else the greatest that fits."""
    fitting = [n for n in (1, 10, 100, 1000, 10_000) if n * np.abs(values).max() < beyond - 1]
    require(fitting, "the coordinates are too large for SEG-Y")
    whole = (n for n in fitting if np.allclose(n * values, np.rint(n * values), 0, 1e-3))
    return next(whole, fitting[-1])


def _scalar(divisor: int) -> int:
    return 1 if divisor == 1 else -divisor
