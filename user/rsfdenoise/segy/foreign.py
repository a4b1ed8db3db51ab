"""What a file is, where it cannot be read as SEG-Y, SU or SEG-2."""

import io
import os
import struct
from typing import BinaryIO

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy import samples
from rsfdenoise.segy.encoding import FILE_HEADER, TEXT, read_at
from rsfdenoise.segy.seg2 import is_seg2
from rsfdenoise.segy.words import TRACE_HEADER

# In decimal digits, at bytes 3 and 4 of the general header.
_SEGD = {"0015", "0022", "0024", "0042", "0044", "0048", "0058"} | {
    f"{kind}0{code}" for kind in "89" for code in (15, 22, 24, 36, 38, 42, 44, 48, 58, 80)
}
_FIXED_POINT = (b"\0\4", b"\4\0")


def is_passcal(file: BinaryIO) -> bool:
    """One trace header with a long count of samples at byte 229, and integers to the end."""
    size, header = file.seek(0, os.SEEK_END), read_at(file, 0, TRACE_HEADER)
    return size > TRACE_HEADER and any(
        form in (0, 1) and size == TRACE_HEADER + (2 << form) * count
        for form, count in (struct.unpack_from(f"{order}h22xi", header, 204) for order in "><")
    )


def require_plain_byte_order(name: str, file: BinaryIO) -> None:
    require(
        read_at(file, 3296, 4) != b"\2\1\4\3",
        f"{name} is SEG-Y with its bytes swapped in pairs, which is not read; "
        "export it big-endian or little-endian",
    )


def require_known_start(name: str, start: bytes) -> None:
    """Of a stream that may have no end. SU is known only by a second trace header."""

    def is_su(order: str) -> bool:
        (count,) = struct.unpack_from(order + "H", start, 114)
        second = start[TRACE_HEADER + 4 * count :]
        return b"\0" in start[:TRACE_HEADER] and count > 0 and any(second[114:116])

    if not (is_seg2(start) or _segy_order(start) or is_su(">") or is_su("<")):
        raise refusal(name, io.BytesIO(start))


def refusal(name: str, file: BinaryIO) -> InputError:
    start, size = read_at(file, 0, 4096), file.seek(0, os.SEEK_END)
    for found, kind in (
        (not start, "empty"),
        (is_passcal(file), "PASSCAL SEG-Y, one trace to a file; merge its traces into SEG-Y"),
        (
            start[2:4].hex() in _SEGD or start[4:8] in (b"SD2.", b"SD3."),
            "SEG-D; convert it to SEG-Y",
        ),
        (b"n1=" in start and b"in=" in start, "RSF already; give it to the filter itself"),
        (start[3224:3226] in _FIXED_POINT, "SEG-Y with fixed-point samples, which are not read"),
    ):
        if found:
            return InputError(f"{name} is {kind}")
    if order := _segy_order(start):
        count, code = struct.unpack_from(order + "H2xH", start, 3220)
        texts = max(0, struct.unpack_from(order + "h", start, 3504)[0])
        if size in (FILE_HEADER, FILE_HEADER + TEXT * texts):
            return InputError(f"{name} has the file headers of SEG-Y, but no traces")
        first_end = FILE_HEADER + TRACE_HEADER + count * samples.Format(code, order).width
        if size < first_end:
            return InputError(
                f"{name} is cut short inside trace 1: expected {first_end} bytes, found {size}"
            )
    text = start[:80].decode("cp037" if start[0] > 127 or start[0] == 0x40 else "latin-1")
    if len(start) >= FILE_HEADER and text[0] in "C " and text.isprintable():
        return InputError(
            f"{name} begins as SEG-Y does, but its sample format or trace length "
            "fits no whole trace"
        )
    return InputError(f"{name}: it is neither SEG-Y nor SU, nor SEG-2")


def _segy_order(start: bytes) -> str | None:
    """The byte order in which the file header has a sample format."""
    orders = "><" if len(start) >= FILE_HEADER else ""
    known = (o for o in orders if struct.unpack_from(o + "H", start, 3224)[0] in samples.CODES)
    return next(known, None)
