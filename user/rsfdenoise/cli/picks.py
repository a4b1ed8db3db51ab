"""The file of picks: RSF in ASCII, with one line for each gather.

A line holds the gather's number and then, for each noise, `found`, vmin, vmax, tail, flo and fhi.
All six are zero where the noise was not found. The reader divides the others by `found`, so a file
that has been smoothed along the survey gives the mean of the neighbours that had a pick.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import astuple

import numpy as np

from rsfdenoise.cli.auxiliary import entries
from rsfdenoise.errors import require
from rsfdenoise.methods.picks import GROUND_ROLL, NOISES, RINGING, Pick, rounded
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.writer import Draft, ascii_header

_FIELDS = ("found", "vmin", "vmax", "tail", "flo", "fhi")
_COLUMNS = 1 + len(NOISES) * len(_FIELDS)
_FOUND = 0.5  # a smoothed gather has the noise if most of its neighbours had


class PicksFile:
    """Takes the picks of `count` gathers in turn."""

    def __init__(self, draft: Draft, count: int) -> None:
        self._draft, self._written = draft, 0
        note = f"Columns: the gather, then {' '.join(_FIELDS)} for each of {', '.join(NOISES)}\n"
        axes = [Axis(_COLUMNS, 1, 1, "Column"), Axis(count, 1, 1, "Gather")]
        draft.write(ascii_header(Header(note).with_axes(axes)))

    def add(self, picks: Sequence[Pick]) -> None:
        self._written += 1
        found = {pick.noise: (1, *astuple(pick)[1:6]) for pick in picks}
        groups = [found.get(noise, [0] * len(_FIELDS)) for noise in NOISES]
        words = [" ".join(f"{value:g}" for value in group) for group in groups]
        self._draft.write(("   ".join([str(self._written), *words]) + "\n").encode())


def read_picks(file: Input | None, count: int) -> Iterator[list[Pick] | None]:
    """Each gather's picks; None without a file. Two columns alone are vmin and vmax."""
    if file is None:
        return itertools.repeat(None)
    rows = (row for row in entries(file, count, (_COLUMNS,), (2,)) if row is not None)
    return (_picks(row, f"{file.name}: gather {n}") for n, row in enumerate(rows, 1))


def _picks(row: np.ndarray, place: str) -> list[Pick]:
    if len(row) == 2:
        noises = (GROUND_ROLL, RINGING) if row.any() else ()
        picks = [Pick(noise, *map(rounded, row)) for noise in noises]
    else:
        groups = zip(NOISES, row[1:].reshape(len(NOISES), -1), strict=True)
        picks = [Pick(n, *map(rounded, own[1:] / own[0])) for n, own in groups if own[0] >= _FOUND]
    for pick in picks:
        require(
            0 < pick.vmin <= pick.vmax and pick.tail > 0,
            f"{place} has vmin={pick.vmin:g} vmax={pick.vmax:g} tail={pick.tail:g}; "
            "they must be positive, and vmin no more than vmax",
        )
    return picks
