"""A tape laid out as RSF gathers."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy.reel import BLOCK
from rsfdenoise.segy.sorting import Sorting
from rsfdenoise.segy.tape import Tape
from rsfdenoise.segy.timing import Window
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.moves import Moves
from rsfdenoise.stream.words import as_float

_SLOTS_AT_A_TIME = 2**15


@dataclass(frozen=True)
class Survey:
    """`table` holds the trace in each slot, or -1."""

    tape: Tape
    sorting: Sorting
    table: np.ndarray
    window: Window

    @classmethod
    def of(cls, tape: Tape, sorting: Sorting, aligned_at: float | None = None) -> "Survey":
        """`aligned_at` is the sample interval, where traces of unequal delay are aligned."""
        return cls(tape, sorting, sorting.table(tape), Window.of(tape, live(tape), aligned_at))

    @classmethod
    def matching(cls, tape: Tape, header: Header) -> "Survey":
        """As the RSF header records it. If it does not, the usual sorting of the header's shape."""
        keys = header.keys
        _require_in_place(header)
        aligned_at = as_float("segy_align", keys["segy_align"]) if "segy_align" in keys else None
        recorded = keys.get("segy_key")
        sorting = Sorting.recorded(keys) if recorded else Sorting.chosen(tape, None, None, None)
        found = cls.of(tape, sorting, aligned_at)
        for earlier in () if recorded or found.fits(header) else _earlier_choices(tape):
            with suppress(InputError):
                if (other := cls.of(tape, earlier)).fits(header):
                    return other
        require(
            found.fits(header),
            f"the input is {' x '.join(map(str, header.sizes))}, but the template sorted by "
            f"{found.sorting} is {' x '.join(map(str, found.sizes))}",
        )
        return found

    @property
    def sizes(self) -> list[int]:
        return [self.window.nt, *self.table.shape[::-1]]

    def fits(self, header: Header) -> bool:
        return [n for n in header.sizes if n > 1] == [n for n in self.sizes if n > 1]

    def groups(self) -> list[np.ndarray]:
        """The table in runs of whole gathers that are small enough to work on at once."""
        count = math.ceil(self.table.size / _SLOTS_AT_A_TIME)
        return np.array_split(self.table, min(count, len(self.table)))

    def read(self, traces: np.ndarray) -> np.ndarray:
        """The rows of these traces. Those that are flagged dead are zero, from version 2 on."""
        if self.sorting.version > 1:
            traces = np.where(self.tape.dead[traces], -1, traces)
        return self.window.moved(self.tape.read(traces, self.window.nt), traces, 1)

    def rows(self, must_be_finite: bool) -> Iterator[np.ndarray]:
        """All slots in order, a block at a time."""
        slots, step = self.table.ravel(), max(1, BLOCK // (4 * self.window.nt))
        for first in range(0, slots.size, step):
            rows = self.read(slots[first : first + step])
            if must_be_finite and not np.isfinite(rows).all():
                slot = first + int(np.isfinite(rows).all(1).argmin())
                raise InputError(
                    f"NaN or infinity in gather {slot // self.table[0].size + 1}, "
                    f"{self.tape.named(slots[slot])}; bad=pass, here and on the filter, lets it by"
                )
            yield rows


def live(tape: Tape) -> np.ndarray:
    """The numbers of the traces whose headers say when they were recorded."""
    traces = np.flatnonzero(~tape.auxiliary & ~tape.dead)
    return traces if traces.size else np.flatnonzero(~tape.auxiliary)


def _earlier_choices(tape: Tape) -> list[Sorting]:
    """What earlier versions may have chosen, for an array that has lost its keys in NumPy."""
    return [
        Sorting.as_sorted(tape, np.flatnonzero(~tape.auxiliary), None),
        Sorting("iline", "xline", version=1),
        *(Sorting(key, version=1) for key in ("fldr", "ep", "cdp", "none")),
    ]


def _require_in_place(header: Header) -> None:
    moves = Moves(header)
    if not moves.imported or [n for n in header.sizes if n > 1] != [
        axis.n for axis in moves.imported if axis.n > 1
    ]:
        return  # nothing is known, or the sizes will tell
    after = f" after {moves.moved_by}" if moves.moved_by else ""
    require(
        not moves.rearranged,
        f"the traces are not in the template's order{after}; undo that, leave out template=, "
        "or add sfput unmoved=y if they are",
    )
    time, then = header.axis(1), moves.imported[0]
    require(
        not moves.shifted,
        f"axis 1 now has o1={time.o:g} d1={time.d or 0:g}, but the template's headers are for "
        f"o1={then.o:g} d1={then.d or 0:g}; undo that, or leave out template=",
    )
