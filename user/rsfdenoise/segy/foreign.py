"""Formats that are neither SEG-Y nor SU: SEG-2 is turned into SEG-Y, and others are named."""

import os
import struct
import warnings
from typing import Any, BinaryIO

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy import fresh
from rsfdenoise.segy.encoding import read_at
from rsfdenoise.segy.words import TRACE_HEADER

_SEG2 = (b"\x55\x3a", b"\x3a\x55")
# In decimal digits, at bytes 3 and 4 of the general header.
_SEGD = {"0015", "0022", "0024", "0042", "0044", "0048", "0058"} | {
    f"{kind}0{code}" for kind in "89" for code in (15, 22, 24, 36, 38, 42, 44, 48, 58, 80)
}
_METRES = {"CENTIMETERS": 0.01, "INCHES": 0.0254}
_TRACE_KINDS = {"DEAD": 2, "TEST_DATA": 9, "UPHOLE": 5}


def is_passcal(file: BinaryIO) -> bool:
    """One trace header with a long count of samples at byte 229, and integers to the end."""
    size, header = file.seek(0, os.SEEK_END), read_at(file, 0, TRACE_HEADER)
    return size > TRACE_HEADER and any(
        form in (0, 1) and size == TRACE_HEADER + (2 << form) * count
        for form, count in (struct.unpack_from(f"{order}h22xi", header, 204) for order in "><")
    )


def convert(name: str, file: BinaryIO, path: str) -> None:
    """Write the file's traces to `path` as SEG-Y, or say what it is."""
    start = read_at(file, 0, 4096)
    require(start, f"{name} is empty")
    if start[:2] in _SEG2:
        return _from_seg2(name, file, path)
    for found, kind in (
        (is_passcal(file), "PASSCAL SEG-Y, one trace to a file; merge its traces into SEG-Y"),
        (
            start[2:4].hex() in _SEGD or start[4:8] in (b"SD2.", b"SD3."),
            "SEG-D; convert it to SEG-Y",
        ),
        (b"n1=" in start and b"in=" in start, "RSF already; give it to the filter itself"),
        (start[3224:3226] == b"\0\4", "SEG-Y with fixed-point samples, which are not read"),
    ):
        require(not found, f"{name} is {kind}")
    text = start[:80].decode("cp037" if start[0] > 127 or start[0] == 0x40 else "latin-1")
    require(
        len(start) < 3600 or text[0] not in "C " or not text.isprintable(),
        f"{name} begins as SEG-Y does, but its sample format or trace length fits no whole trace",
    )
    raise InputError(f"{name}: it is neither SEG-Y nor SU, nor SEG-2")


def _from_seg2(name: str, file: BinaryIO, path: str) -> None:
    with warnings.catch_warnings(action="ignore"):  # ObsPy warns of every delay, which we apply
        try:
            import obspy
        except ImportError:
            raise InputError(f"{name} is SEG-2, which needs ObsPy: pip install obspy") from None
        file.seek(0)
        try:
            traces = obspy.read(file, "SEG2")
            headers = [_seg2_header(trace.stats.seg2, n) for n, trace in enumerate(traces, 1)]
            whole = _seg2_size(file) <= file.seek(0, os.SEEK_END)
        except Exception as error:  # ObsPy raises many kinds
            raise InputError(f"{name} is SEG-2, but damaged or cut short: {error!r}") from None
    require(whole, f"{name} is SEG-2, but cut short inside its last trace")
    nt, dt = max(trace.stats.npts for trace in traces), traces[0].stats.delta
    unit = {"FEET": "ft", "NONE": "", "": ""}.get(traces[0].stats.seg2.get("UNITS", ""), "m")
    with open(path, "wb") as out:
        out.write(fresh.file_header(nt, dt, unit))
        for trace, (words, delay, positions) in zip(traces, headers, strict=True):
            samples = np.pad(trace.data * trace.stats.calib, (0, nt - trace.stats.npts))
            out.write(fresh.traces(samples[None], trace.stats.delta, delay, words, positions))


def _seg2_size(file: BinaryIO) -> int:
    """Where the last trace should end. ObsPy takes a cut one for a short one."""
    order = "<" if read_at(file, 0, 2) == _SEG2[0] else ">"
    (count,) = struct.unpack(order + "H", read_at(file, 6, 2))
    last = max(struct.unpack(f"{order}{count}I", read_at(file, 32, 4 * count)))
    return last + sum(struct.unpack(order + "HI", read_at(file, last + 2, 6)))


def _seg2_header(strings: Any, number: int) -> tuple[dict[str, Any], float, np.ndarray]:
    """Header words, the delay, and the source's and receiver's x and y."""
    metres = _METRES.get(strings.get("UNITS"), 1.0)
    positions = [
        metres * float(value)
        for key in ("SOURCE_LOCATION", "RECEIVER_LOCATION")
        for value in [*strings.get(key, "").split(), 0, 0][:2]
    ]
    words = {
        "tracl": number,
        "fldr": int(strings.get("SHOT_SEQUENCE_NUMBER") or 1),
        "tracf": int(strings.get("CHANNEL_NUMBER") or number),
        "trid": _TRACE_KINDS.get(strings.get("TRACE_TYPE"), 1),
    }
    return words, float(strings.get("DELAY") or 0), np.array(positions)[:, None]
