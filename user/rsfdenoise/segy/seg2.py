"""SEG-2, which ObsPy reads, as SEG-Y."""

import os
import struct
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy import fresh
from rsfdenoise.segy.encoding import read_at
from rsfdenoise.stream.cells import number

_MAGIC = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_METRES = {"CENTIMETERS": 0.01, "INCHES": 0.0254}
_TRACE_KINDS = {"DEAD": 2, "TEST_DATA": 9, "UPHOLE": 5}
_SENSORS = {
    "HYDROPHONE": 11, "VERTICAL_GEOPHONE": 12, "SH_HORIZONTAL_GEOPHONE": 13,
    "SV_HORIZONTAL_GEOPHONE": 14, "Z": 12, "Y": 13, "X": 14,
}  # fmt: skip
# What a trace header of SEG-Y has no exact word for.
_OWN_WORDS = {
    "source_line": "SOURCE_LINE_NUMBER", "source_station": "SOURCE_STATION_NUMBER",
    "receiver_line": "RECEIVER_LINE_NUMBER", "receiver_station": "RECEIVER_STATION_NUMBER",
}  # fmt: skip
STATIONS = frozenset(_OWN_WORDS)
_MOST_PADDING = 50  # samples for each that the file holds


def is_seg2(start: bytes) -> bool:
    return start[:2] in _MAGIC


def as_segy(name: str, file: BinaryIO) -> tuple[Iterator[bytes], dict[str, np.ndarray]]:
    """The bytes, and each trace's stations and exact interval."""
    traces = _read(name, file)
    strings = [trace.stats.seg2 for trace in traces]
    lengths = [trace.stats.npts for trace in traces]
    require(
        0 < max(lengths) * len(lengths) <= _MOST_PADDING * sum(lengths),
        f"{name} is SEG-2, but most of its traces are empty",
    )
    words = {key: np.array([_value(s, own) for s in strings]) for key, own in _OWN_WORDS.items()}
    words["exact_dt"] = np.array([round(1e6 * trace.stats.delta, 6) for trace in traces])
    return _blocks(traces, max(lengths)), words


def _read(name: str, file: BinaryIO) -> Any:
    with warnings.catch_warnings(action="ignore"):  # ObsPy warns of every delay, which we apply
        try:
            from obspy.io.seg2.seg2 import SEG2
        except ImportError:
            raise InputError(f"{name} is SEG-2, which needs ObsPy: pip install obspy") from None
        reader = SEG2()
        parse = reader.parse_free_form

        def leniently(raw: bytes, strings: Any) -> None:
            """ObsPy gives up at a date in a spelling that it lacks, and at a decimal comma."""
            parse(raw, strings)
            strings.pop("ACQUISITION_DATE", None)
            for key in {"SAMPLE_INTERVAL", "DELAY", "DESCALING_FACTOR"} & set(strings):
                strings[key] = strings[key].replace(",", ".")

        reader.parse_free_form = leniently
        try:
            _require_whole(name, file)
            return reader.read_file(file)
        except InputError:
            raise
        except Exception as error:  # ObsPy raises many kinds
            raise InputError(f"{name} is SEG-2, but damaged or cut short: {error!r}") from None


def _require_whole(name: str, file: BinaryIO) -> None:
    """ObsPy takes a cut trace for a short one, and reads one as often as it is pointed to."""
    order, size = _MAGIC[read_at(file, 0, 2)], file.seek(0, os.SEEK_END)
    (count,) = struct.unpack(order + "H", read_at(file, 6, 2))
    starts = struct.unpack(f"{order}{count}I", read_at(file, 32, 4 * count))
    heads = [struct.unpack(order + "HII", read_at(file, start + 2, 10)) for start in starts]
    ends = [start + head + data for start, (head, data, _) in zip(starts, heads, strict=True)]
    require(max(ends) <= size, f"{name} is SEG-2, but cut short inside its last trace")
    require(
        2 * sum(samples for _, _, samples in heads) <= size,
        f"{name} is SEG-2, but damaged: its traces claim more samples than the file has room for",
    )


def _blocks(traces: Sequence[Any], nt: int) -> Iterator[bytes]:
    first = traces[0].stats
    unit = {"FEET": "ft", "NONE": "", "": ""}.get(first.seg2.get("UNITS", "").upper(), "m")
    yield fresh.file_header(nt, first.delta, unit)
    for channel, trace in enumerate(traces, 1):
        strings = trace.stats.seg2
        samples = np.pad(trace.data * trace.stats.calib, (0, nt - trace.stats.npts))
        words = {
            "tracl": channel,
            "fldr": _value(strings, "SHOT_SEQUENCE_NUMBER") or 1,
            "tracf": _value(strings, "CHANNEL_NUMBER") or channel,
            "ep": _value(strings, "SOURCE_STATION_NUMBER"),
            "trid": _TRACE_KINDS.get(strings.get("TRACE_TYPE")) or _sensor(strings),
        }
        delay = _value(strings, "DELAY")
        yield fresh.traces(samples[None], trace.stats.delta, delay, words, _positions(strings))


def _sensor(strings: Any) -> int:
    said = f"{strings.get('REGISTRATION_DIRECTION', '')} {strings.get('RECEIVER', '')}"
    return next((_SENSORS[word] for word in said.upper().split() if word in _SENSORS), 1)


def _positions(strings: Any) -> np.ndarray:
    """The source's and receiver's x and y, as (4, 1)."""
    values = [
        _value(strings, f"{end}_LOCATION", n) for end in ("SOURCE", "RECEIVER") for n in (0, 1)
    ]
    return _METRES.get(strings.get("UNITS", "").upper(), 1.0) * np.array(values)[:, None]


def _value(strings: Any, key: str, place: int = 0) -> float:
    """Zero where the string has no number there."""
    words = str(strings.get(key, "")).split()
    found = number(words[place].rstrip(",;")) if place < len(words) else None
    return found.value if found and abs(found.value) < 2**31 else 0.0
