"""SEG-Y that is written without a template: big-endian IEEE floats, from what is known."""

import struct
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require
from rsfdenoise.segy.encoding import FILE_HEADER, TEXT
from rsfdenoise.segy.samples import IEEE
from rsfdenoise.segy.words import TRACE_HEADER, field, word_place

LENGTH_UNITS = {"m": 1, "ft": 2}
_LONGEST = 2**16 - 1  # samples or microseconds in revision 1
_LINES = {
    1: "WRITTEN BY RSFDENOISE WITHOUT A TEMPLATE",
    2: "RECORD 9-12, CHANNEL 13-16, OFFSET 37-40, SOURCE 73-80, RECEIVER 81-88",
    40: "END TEXTUAL HEADER",
}


def file_header(nt: int, dt: float, unit: str) -> bytes:
    """Of revision 1, or of revision 2 where the count or the interval needs it."""
    count, microseconds = nt * (nt <= _LONGEST), short_interval(dt)
    revision = 1 if count and abs(1e6 * dt - microseconds) < 1e-5 * microseconds else 2
    lines = _LINES | {39: "SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0"}
    text = "".join(f"C{n:2} {lines.get(n, ''):76}" for n in range(1, 41))
    header = bytearray(text.encode("cp037") + bytes(FILE_HEADER - TEXT))
    values = [
        (3217, "H", microseconds), (3221, "H", count), (3225, "h", IEEE),
        (3255, "h", LENGTH_UNITS.get(unit, 0)), (3501, "B", revision), (3503, "h", 1),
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
    nt, headers = samples.shape[1], np.zeros((len(samples), TRACE_HEADER), np.uint8)
    times = {"ns": nt * (nt <= _LONGEST), "dt": short_interval(dt), **delay_words(t0)}
    put_words(headers, {**times, **position_words(positions), **words}, ">")
    return np.hstack([headers, samples.astype(">f4").view(np.uint8)]).tobytes()


def position_words(positions: np.ndarray) -> dict[str, ArrayLike]:
    per_length = _divisor(positions, 2**31)
    coordinates = dict(zip(("sx", "sy", "gx", "gy"), positions * per_length, strict=True))
    return {"counit": 1, "scalco": _scalar(per_length), **coordinates}


def delay_words(t0: float) -> dict[str, ArrayLike]:
    require(abs(t0) < 32, f"a first sample at {t0:g} s does not fit SEG-Y's delay")
    per_millisecond = _divisor(np.array(1000 * t0), 2**15)
    return {"delrt": 1000 * t0 * per_millisecond, "215": _scalar(per_millisecond)}


def put_words(headers: np.ndarray, words: Mapping[str, ArrayLike], order: str) -> None:
    """Fills the rows of bytes `headers`."""
    for key, value in words.items():
        byte, kind = word_place(key)
        field(headers, byte, order + kind)[:] = np.rint(value)


def short_interval(dt: float) -> int:
    """In whole microseconds, since readers take 0 for a default; 0 only if it is too long."""
    microseconds = max(1, round(1e6 * dt))
    return microseconds * (microseconds <= _LONGEST)


def _divisor(values: np.ndarray, beyond: int) -> int:
    """The least power of ten that makes the values whole, or else the greatest that fits."""
    fitting = [n for n in (1, 10, 100, 1000, 10_000) if n * np.abs(values).max() < beyond - 1]
    require(fitting, "the coordinates are too large for SEG-Y")
    whole = (n for n in fitting if np.allclose(n * values, np.rint(n * values), 0, 1e-3))
    return next(whole, fitting[-1])


def _scalar(divisor: int) -> int:
    return 1 if divisor == 1 else -divisor
