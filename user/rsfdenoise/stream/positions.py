"""The traces' offsets and coordinates, carried in the RSF header's own text.

There they pass through pipes and other programs with the samples, and need no file of their own.
`geometry=` names a block of lines, each of which starts with that name. They hold zlib's
compression, in URL-safe base64, of little-endian 64-bit integers in units of 1e-4. For each group
of gathers these are five rows, as differences from slot to slot: the offset's excess over the
distance, sx, sy, gx and gy; then one byte for each slot, 1 where the offset is negative. The
`geometry_` keys record the axes, from which `moves` follows the traces through later programs.
"""

import base64
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.moves import Moves
from rsfdenoise.stream.reader import MAX_HEADER_BYTES

MOST_BYTES = 3 * MAX_HEADER_BYTES // 4
_MOST_UNPACKED = 2**20  # slots at a time; each takes about 120 bytes
_DAMAGED = "the geometry in the header is damaged; give offset="
_UNIT = 1e-4
_LINE = 3000  # characters; Madagascar cuts lines at 4096


@dataclass(frozen=True)
class Positions:
    """Each slot's `offset`, and `coordinates` with sx, sy, gx and gy on a first axis.

    The coordinates are zero where they are unknown.
    """

    offset: np.ndarray
    coordinates: np.ndarray

    @classmethod
    def bare(cls, offset: np.ndarray) -> "Positions":
        """Offsets alone lie along x from a source at 0, 0."""
        return cls(offset, np.array([0 * offset, 0 * offset, offset, 0 * offset]))

    @property
    def centre(self) -> tuple[float, float] | None:
        """Of a gather, the midpoint of its shortest trace that has coordinates."""
        places = self.coordinates.reshape(4, -1)
        known = places.any(0)
        if not places[:2].any():
            return None
        sx, sy, gx, gy = places[:, np.where(known, np.abs(self.offset).ravel(), np.inf).argmin()]
        return float(sx + gx) / 2, float(sy + gy) / 2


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


def carried(header: Header, moves: Moves, axes: int) -> Iterator[Positions] | None:
    """For each gather of `axes` axes; None unless each trace is known to be a recorded one."""
    gathers = moves.slots(axes) if "geometry_axis2" in header.keys else None
    return None if gathers is None else _unpacked(header, gathers)


def _unpacked(header: Header, gathers: Iterable[np.ndarray]) -> Iterator[Positions]:
    texts: dict[tuple[int, int], list[str]] = {}
    lines = rf"^{re.escape(header.keys.get('geometry', ''))} (\d{{1,15}}) (\d{{1,15}}) (\S+)"
    for number, size, text in re.findall(lines, header.text, re.MULTILINE):
        texts.setdefault((int(number), int(size)), []).append(text)
    groups = sorted(texts)
    sizes = np.array([size for _, size in groups], float)
    firsts = np.cumsum([0, *sizes])
    unpacked: dict[int, np.ndarray] = {}

    for slots in gathers:
        found = np.empty((5, slots.size))
        owners = np.searchsorted(firsts, slots.ravel(), "right") - 1
        needed = np.unique(owners).tolist()
        require(needed[-1] < len(groups), _DAMAGED)
        require(
            sizes[needed].sum() <= max(_MOST_UNPACKED, 2 * slots.size),
            f"one gather's geometry lies among more than {_MOST_UNPACKED} traces in the header, "
            "which is past the limit; give offset=",
        )
        unpacked = {
            n: unpacked[n] if n in unpacked else _values(texts[groups[n]], groups[n][1])
            for n in needed
        }
        for group, values in unpacked.items():
            own = owners == group
            found[:, own] = values[:, slots.ravel()[own] - int(firsts[group])]
        found = found.reshape(5, *slots.shape)
        yield Positions(found[0], found[1:])


def _values(lines: Sequence[str], size: int) -> np.ndarray:
    """The offset, sx, sy, gx and gy of a group, as (5, slot)."""
    try:
        raw = base64.urlsafe_b64decode("".join(lines) + "===")
        raw = zlib.decompressobj().decompress(raw, 41 * size)
        rows = np.cumsum(np.frombuffer(raw, "<i8", 5 * size).reshape(5, size), 1).astype(float)
        negative = np.frombuffer(raw, np.uint8, size, 40 * size)
    except (ValueError, zlib.error):
        raise InputError(_DAMAGED) from None
    rows[0] += _distance(rows[1:])
    rows[0] *= np.where(negative, -1, 1)
    rows /= round(1 / _UNIT)
    return rows


def _distance(places: np.ndarray) -> np.ndarray:
    return np.rint(np.hypot(*(places[2:] - places[:2])))
