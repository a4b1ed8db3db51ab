"""The traces' offsets and coordinates, carried in the RSF header's own text.

There they pass through pipes and other programs with the samples, and need no file of their own.
`geometry=` names a block of lines, each of which starts with that name. They hold zlib's
compression, in URL-safe base64, of little-endian 64-bit integers in units of 1e-4. For each group
of gathers these are five rows, as differences from slot to slot: the offset's excess over the
distance, sx, sy, gx and gy; then one byte for each slot, 1 where the offset is negative. The
`geometry_` keys record the axes, so that a window of the traces still finds its own.
"""

import base64
import binascii
import math
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rsfdenoise.errors import InputError
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.reader import MAX_HEADER_BYTES
from rsfdenoise.stream.words import as_floats

MOST_BYTES = 3 * MAX_HEADER_BYTES // 4
_UNIT = 1e-4
_LINE = 3000  # characters; Madagascar cuts lines at 4096


@dataclass(frozen=True)
class Positions:
    """Each slot's `offset`, and `coordinates` with sx, sy, gx and gy on a first axis.

    The coordinates are zero where they are unknown.
    """

    offset: np.ndarray
    coordinates: np.ndarray


def packed(group: Positions) -> str:
    """A group of gathers as one word of text."""
    places = np.rint(group.coordinates.reshape(4, -1) / _UNIT)
    excess = np.rint(np.abs(group.offset.ravel()) / _UNIT) - _distance(places)
    excess[np.abs(excess) <= 2] = 0  # rounding, which would not compress
    steps = np.diff(np.vstack([excess, places]).astype("<i8"), prepend=0)
    raw = steps.tobytes() + (group.offset < 0).tobytes()
    return base64.urlsafe_b64encode(zlib.compress(raw, 1)).decode().rstrip("=")


def with_positions(header: Header, groups: Sequence[str], sizes: Sequence[int]) -> Header:
    """The header with `packed` groups of that many slots each, which lie on its axes from 2 on."""
    name = f"g{zlib.crc32(''.join(groups).encode()):08x}"
    text = "".join(
        f"{name} {number} {size} {group[start : start + _LINE]}\n"
        for number, (group, size) in enumerate(zip(groups, sizes, strict=True))
        for start in range(0, len(group), _LINE)
    )
    keys: dict[str, str | float] = {"geometry": name}
    for number, axis in enumerate(header.axes[1:], 2):
        keys[f"geometry_axis{number}"] = f"{axis.n},{axis.o:.12g},{axis.d or 1:.12g}"
        keys[f"geometry_label{number}"] = axis.label
    return header.updated(keys, text)


def carried(header: Header, axes: int) -> Iterator[Positions] | None:
    """For each gather of `axes` axes; None unless the header's traces are among those recorded."""
    indices: list[np.ndarray | None] = []
    shape: list[int] = []
    while (recorded := header.keys.get(f"geometry_axis{len(shape) + 2}")) is not None:
        number = len(shape) + 2
        count, origin, step = [*(as_floats("geometry_axis", recorded) or []), 0, 0][:3]
        axis, label = header.axis(number), header.keys.get(f"geometry_label{number}")
        indices.append(_indices(axis, Axis(int(count), origin, step, label or "")))
        shape.append(int(count))
    known = [index for index in indices if index is not None]
    if not shape or len(known) < len(shape) or header.count(len(shape) + 1) > 1:
        return None
    slots = np.ravel_multi_index(np.ix_(*known[::-1]), shape[::-1])
    return _unpacked(header, slots.reshape(-1, *header.shape(axes)[:-1]))


def _indices(axis: Axis, recorded: Axis) -> np.ndarray | None:
    if axis.label != recorded.label or axis.n > recorded.n or not recorded.d:
        return None
    exact = (axis.points - recorded.o) / recorded.d
    index = np.rint(exact).astype(np.int64)
    inside = index.min() >= 0 and index.max() < recorded.n
    return index if inside and np.allclose(exact, index, 0, 1e-3) else None


def _unpacked(header: Header, gathers: Iterable[np.ndarray]) -> Iterator[Positions]:
    texts: dict[tuple[int, int], list[str]] = {}
    lines = rf"^{re.escape(header.keys.get('geometry', ''))} (\d+) (\d+) (\S+)"
    for number, size, text in re.findall(lines, header.text, re.MULTILINE):
        texts.setdefault((int(number), int(size)), []).append(text)
    groups = sorted(texts)
    firsts = np.cumsum([0, *(size for _, size in groups)])

    @lru_cache(2)
    def values(group: int) -> np.ndarray:
        size = groups[group][1]
        raw = base64.urlsafe_b64decode("".join(texts[groups[group]]) + "===")
        raw = zlib.decompressobj().decompress(raw, 41 * size)
        rows = np.cumsum(np.frombuffer(raw, "<i8", 5 * size).reshape(5, size), 1).astype(float)
        rows[0] += _distance(rows[1:])
        rows[0] *= np.where(np.frombuffer(raw, np.uint8, size, 40 * size), -1, 1)
        return rows / round(1 / _UNIT)

    for slots in gathers:
        found = np.empty((5, math.prod(slots.shape)))
        owners = np.searchsorted(firsts, slots.ravel(), "right") - 1
        try:
            for group in np.unique(owners):
                own = owners == group
                found[:, own] = values(group)[:, slots.ravel()[own] - firsts[group]]
        except (IndexError, ValueError, OverflowError, zlib.error, binascii.Error):
            raise InputError("the geometry in the header is damaged; give offset=") from None
        found = found.reshape(5, *slots.shape)
        yield Positions(found[0], found[1:])


def _distance(places: np.ndarray) -> np.ndarray:
    return np.rint(np.hypot(*(places[2:] - places[:2])))
