"""The file of picks: RSF in ASCII, with one line for each gather.

A line holds the gather's number and then, for each noise, `found`, vmin, vmax, tail, flo and fhi.
All six are zero where the noise was not found. The reader divides the others by `found`, so a file
that has been smoothed along the survey gives the mean of the neighbours that had a pick.

In the header, `strength_7=` holds the three strengths of gather 7 where any is not 1, and
`channels_7=` its faulty channels. `checksum=` tells whether the file has been edited.
"""

import itertools
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import astuple

import numpy as np

from rsfdenoise.cli.auxiliary import entries
from rsfdenoise.errors import require
from rsfdenoise.noises.channels import Channels, described
from rsfdenoise.noises.picks import GROUND_ROLL, MOST_STRENGTH, NOISES, RINGING, Pick, rounded
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.reader import MAX_HEADER_BYTES, Input
from rsfdenoise.stream.words import as_floats
from rsfdenoise.stream.writer import Draft, ascii_header

FIELDS = ("found", "vmin", "vmax", "tail", "flo", "fhi")
COLUMNS = 1 + len(NOISES) * len(FIELDS)
_FOUND = 0.5  # a smoothed gather has the noise if most of its neighbours had
_MOST_CHANNEL_TEXT = MAX_HEADER_BYTES // 4  # the report lists those that do not fit
_LONGEST_KEY = 3000  # characters; Madagascar cuts lines at 4096
_CHECKSUM = re.compile(rb"checksum=([0-9a-f]{8})\n")


class PicksFile:
    """Takes the picks of `count` gathers in turn, and is written with the last."""

    def __init__(self, draft: Draft, count: int) -> None:
        self._draft, self._count, self._room = draft, count, _MOST_CHANNEL_TEXT
        self._rows: list[str] = []
        self._keys: dict[str, str | float] = {}

    def add(self, picks: Sequence[Pick], channels: Channels | None = None) -> None:
        number, found = len(self._rows) + 1, {pick.noise: pick for pick in picks}
        groups = [(1, *astuple(found[n])[1:6]) if n in found else [0] * len(FIELDS) for n in NOISES]
        words = [" ".join(f"{value:g}" for value in group) for group in groups]
        self._rows.append("   ".join([str(number), *words]) + "\n")
        if any(pick.strength != 1 for pick in picks):
            strengths = (found[noise].strength if noise in found else 1 for noise in NOISES)
            self._keys[f"strength_{number}"] = ",".join(f"{value:g}" for value in strengths)
        if channels and len(text := described(channels)[:_LONGEST_KEY]) < self._room:
            self._keys[f"channels_{number}"], self._room = text, self._room - len(text)
        if number == self._count:
            self._write()

    def _write(self) -> None:
        note = f"Columns: the gather, then {' '.join(FIELDS)} for each of {', '.join(NOISES)}\n"
        axes = [Axis(COLUMNS, 1, 1, "Column"), Axis(self._count, 1, 1, "Gather")]
        text = ascii_header(Header(note).with_axes(axes).updated(self._keys))
        text += "".join(self._rows).encode()
        self._draft.write(b"checksum=%08x\n" % zlib.crc32(text) + text)


def is_users_own(path: str) -> bool:
    """Whether a file with numbers is there that is not just as `sfdenoise` wrote it."""
    if not (os.path.isfile(path) and os.path.getsize(path)):
        return False
    with open(path, "rb") as file:
        first = file.read(2**20)
        if not (stated := _CHECKSUM.match(first)):
            return bool(re.search(rb"\d", first))
        checksum = zlib.crc32(first[stated.end() :])
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return int(stated[1], 16) != checksum


def read_picks(file: Input | None, count: int) -> Iterator[list[Pick] | None]:
    """Each gather's picks; None without a file. Two columns alone are vmin and vmax."""
    if file is None:
        return itertools.repeat(None)
    found = (row for row in entries(file, count, (COLUMNS,), (2,)) if row is not None)
    first = next(found)
    rows: Iterator[np.ndarray] = itertools.chain([first], found)
    if len(first) == COLUMNS < file.size:
        rows = iter(_in_order(np.array(list(rows)), file.name))
    return (_picks(row, file, number) for number, row in enumerate(rows, 1))


def _in_order(rows: np.ndarray, name: str) -> np.ndarray:
    """By their gathers' numbers, which a window or a smoothing of the file leaves in order."""
    numbers = rows[:, 0]
    distinct, counts = np.unique(numbers, return_counts=True)
    if counts.max() == 1:
        return rows[np.argsort(numbers)]
    # Files that were joined each count from 1.
    steps = np.diff(numbers)
    require(
        (numbers != np.rint(numbers)).any()
        or not steps.any()
        or ((steps == 1) | (numbers[1:] == numbers[0]) & (steps < 0)).all(),
        f"{name} has two lines for gather {distinct[counts.argmax()]:g}; give each gather one",
    )
    return rows


def _picks(row: np.ndarray, file: Input, number: int) -> list[Pick]:
    place = f"{file.name}: gather {number}"
    if len(row) == 2:
        noises = (GROUND_ROLL, RINGING) if row.any() else ()
        picks = [Pick(noise, *map(rounded, row)) for noise in noises]
    else:
        key = f"strength_{round(float(row[0]))}"
        strengths = as_floats(key, file.header.keys.get(key)) or [1.0] * len(NOISES)
        require(
            len(strengths) == len(NOISES)
            and 0 <= min(strengths) <= max(strengths) <= MOST_STRENGTH,
            f"{file.name}: {key}= must be {len(NOISES)} numbers from 0 to {MOST_STRENGTH}",
        )
        groups = zip(NOISES, row[1:].reshape(len(NOISES), -1), strengths, strict=True)
        picks = [
            Pick(noise, *map(rounded, [*own[1:] / own[0], strength]))
            for noise, own, strength in groups
            if own[0] >= _FOUND
        ]
    for pick in picks:
        require(
            0 < pick.vmin <= pick.vmax and pick.tail > 0,
            f"{place} has vmin={pick.vmin:g} vmax={pick.vmax:g} tail={pick.tail:g}; "
            "they must be positive, and vmin no more than vmax",
        )
    return picks
