"""Traces into gathers, by their header words."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.segy.tape import Tape

_MOST_PADDING = 50  # slots for each trace


@dataclass(frozen=True)
class Sorting:
    """`key` (words joined by colons, or "none") names gathers; `key2` and `key3` place traces."""

    key: str
    key2: str = ""
    key3: str = ""

    @classmethod
    def chosen(cls, tape: Tape, key: str | None, key2: str | None, key3: str | None) -> "Sorting":
        """Without a `key`: a stacked cube by its lines, else shots or CMPs, as it is sorted."""
        require(key2 or not key3, "key3= needs key2=")
        if key or key2:
            return cls(key or "none", key2 or "", key3 or "")
        count = tape.encoding.traces
        if not tape.encoding.su:
            lines = _ranks(tape, "iline"), _ranks(tape, "xline"), _ranks(tape, "iline:xline")
            if lines[0].any() and lines[1].any() and lines[2].max() == count - 1:
                return cls("iline", "xline")
        runs = {
            word: 1 + np.count_nonzero(np.diff(tape.word(word))) for word in ("fldr", "ep", "cdp")
        }
        usable = [word for word in runs if 1 < runs[word] <= count / 2]
        if not usable or (
            runs["fldr"] == 1 and tape.word("fldr")[0] and tape.word("tracf").max() >= count
        ):
            return cls("none")
        return cls(min(usable, key=runs.__getitem__))

    def table(self, tape: Tape) -> np.ndarray:
        """The trace number in each slot of (gather, [key3,] key2), or -1 where it is empty."""
        gather = _ranks(tape, self.key)
        if self.key2:
            places = [_slots(gather, _ranks(tape, key)) for key in (self.key3, self.key2) if key]
        else:
            places = [_within(gather, np.arange(gather.size))]
        shape = tuple(int(index.max()) + 1 for index in (gather, *places))
        require(
            np.prod(shape, dtype=float) <= _MOST_PADDING * gather.size,
            f"these keys spread {gather.size} traces over {' x '.join(map(str, shape[::-1]))} "
            "slots; choose others",
        )
        table = np.full(shape, -1)
        table[(gather, *places)] = np.arange(gather.size)
        require(
            np.count_nonzero(table >= 0) == gather.size,
            f"some traces agree in all of {self}; choose keys that tell them apart",
        )
        return table

    def __str__(self) -> str:
        return " ".join(f"{name}={word}" for name, word in vars(self).items() if word)


def offsets(tape: Tape, table: np.ndarray) -> np.ndarray:
    """Each slot's offset: the header's, or where those are all zero, from the coordinates."""
    values = tape.word("offset").astype(float)
    if not values.any() and (tape.word("counit") <= 1).all():  # 2 and above are angles
        x, y = (tape.coordinates(f"g{c}") - tape.coordinates(f"s{c}") for c in "xy")
        located = tape.word("gx").any() or tape.word("gy").any()
        values = np.copysign(np.hypot(x, y), x if np.ptp(x) >= np.ptp(y) else y) * located
    rows = table.reshape(len(table), -1)
    slots = np.arange(rows.shape[1])
    filled = [np.interp(slots, slots[row >= 0], values[row[row >= 0]]) for row in rows]
    return np.reshape(filled, table.shape)


def _ranks(tape: Tape, key: str) -> np.ndarray:
    ranks = np.zeros(tape.encoding.traces, np.int64)
    for word in [] if key == "none" else key.split(":"):
        own = np.unique(tape.word(word), return_inverse=True)[1]
        ranks = np.unique(ranks * (own.max() + 1) + own, return_inverse=True)[1]
    return ranks


def _slots(gather: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Where gathers share their values, a missing one leaves a gap; else each counts its own."""
    own = _within(gather, ranks)
    return ranks if ranks.max() < 1.5 * (own.max() + 1) else own


def _within(gather: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    span = ranks.max() + 1
    pairs, index = np.unique(gather * span + ranks, return_inverse=True)
    return index - np.searchsorted(pairs, gather * span)
