"""What each gather is called, and by which kind of sensor it was recorded, in the header's text.

`segy_labels=` names a block of lines that start with that name. They hold zlib's compression, in
URL-safe base64, of one line for each gather: the sensor's `trid`, a space, and the name.
"""

import base64
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from rsfdenoise.stream import words
from rsfdenoise.stream.header import Header

_LINE = 3000  # characters; Madagascar cuts lines at 4096
_MOST_BYTES = 2**22  # unpacked; the gathers of a larger survey go by their numbers


@dataclass(frozen=True)
class GatherLabel:
    """A short `name`, such as "record 231". `sensor` is `trid`, or 0 where there is one kind."""

    name: str
    sensor: int = 0


def with_labels(header: Header, labels: Sequence[GatherLabel]) -> Header:
    raw = words.encode("\n".join(f"{x.sensor} {' '.join(x.name.split())}" for x in labels))
    if len(raw) > _MOST_BYTES:
        return header
    text = base64.urlsafe_b64encode(zlib.compress(raw)).decode().rstrip("=")
    name = f"n{zlib.crc32(raw):08x}"
    lines = "".join(f"{name} {text[at : at + _LINE]}\n" for at in range(0, len(text), _LINE))
    return header.updated({"segy_labels": name}, lines)


def recorded_labels(header: Header) -> list[GatherLabel]:
    """Of the gathers as they were imported; none where the block is absent or damaged."""
    name = header.keys.get("segy_labels")
    text = "".join(re.findall(rf"^{re.escape(name)} (\S+)", header.text, re.M)) if name else ""
    try:
        raw = zlib.decompressobj().decompress(base64.urlsafe_b64decode(text + "==="), _MOST_BYTES)
        pairs = (line.split(" ", 1) for line in raw.decode(errors="replace").split("\n"))
        return [GatherLabel(name, int(sensor)) for sensor, name in pairs]
    except (ValueError, zlib.error):
        return []
