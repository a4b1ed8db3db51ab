"""Traces into gathers, by their header words.

`sfsegyin` records its sorting in the RSF header, and `sfsegyout` finds the same slots from that.
Version 1 gave every trace a slot, and had no runs. Version 2 leaves auxiliary traces out.
Version 3 also gives each kind of sensor gathers of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.segy.tape import Tape

VERSION = 3
_MOST_PADDING = 50  # slots for each trace
_SOURCE, _RECEIVER = "sx:sy", "gx:gy"
_CHANNEL = "13"  # tracf by its first byte, since as "tracf" it names a shot that begins again


@dataclass(frozen=True)
class Sorting:
    """`key` (words joined by colons, or "none") names gathers; `key2` and `key3` place traces.

    With `runs`, a gather ends wherever the key changes, or for the key tracf, begins again.
    """

    key: str
    key2: str = ""
    key3: str = ""
    runs: bool = False
    version: int = VERSION
    sensors: bool = False  # each kind has its own gather, after those of lower `trid`

    @classmethod
    def chosen(cls, tape: Tape, key: str | None, key2: str | None, key3: str | None) -> "Sorting":
        """Without a `key`: a stacked cube by its lines, else shots or CMPs, as it is sorted."""
        require(key2 or not key3, "key3= needs key2=")
        traces = np.flatnonzero(~tape.auxiliary)
        sensors = bool(tape.sensors.any())
        if key or key2:
            placed = {"trid", "29"} & set(f"{key}:{key2}:{key3}".split(":"))
            sensors &= not placed and (key != "none" or bool(key2))
            return cls(key or "none", key2 or "", key3 or "", sensors=sensors)
        if _is_cube(tape, traces):
            return cls("iline", "xline")
        return replace(cls.as_sorted(tape, traces, _receiver_key(tape, traces)), sensors=sensors)

    @classmethod
    def as_sorted(cls, tape: Tape, traces: np.ndarray, receiver: str | None) -> "Sorting":
        """By shot or CMP, unless the words of a `receiver` stay the same for longer."""
        key = _gather_key(tape, traces)
        if receiver and (
            key == "none" or _runs(tape, traces, receiver)[-1] < _runs(tape, traces, key)[-1]
        ):
            key = receiver
        repeats = key != "none" and _runs(tape, traces, key)[-1] != _ranks(tape, traces, key).max()
        return cls(key, runs=bool(repeats) or key == "tracf" or len(tape.reels) > 1)

    @classmethod
    def recorded(cls, keys: Mapping[str, str]) -> "Sorting":
        """From an RSF header that has `segy_key`."""
        version = keys.get("segy_version", "1")
        require(version in ("1", "2", "3"), f"segy_version={version} needs a newer rsfdenoise")
        words = (keys.get(f"segy_{name}", "") for name in ("key", "key2", "key3"))
        runs, sensors = (keys.get(f"segy_{name}") == "y" for name in ("runs", "sensors"))
        return cls(next(words), next(words), next(words), runs, int(version), sensors)

    @property
    def keys(self) -> dict[str, str | float]:
        """For the RSF header."""
        return {
            "segy_key": self.key, "segy_key2": self.key2, "segy_key3": self.key3,
            "segy_runs": "y" if self.runs else "n", "segy_version": self.version,
            "segy_sensors": "y" if self.sensors else "n",
        }  # fmt: skip

    def table(self, tape: Tape) -> np.ndarray:
        """The trace number in each slot of (gather, [key3,] key2), or -1 where it is empty."""
        traces = np.flatnonzero(~tape.auxiliary | (self.version == 1))
        gather = (_runs if self.runs else _ranks)(tape, traces, self.key)
        if self.sensors:
            kinds = tape.sensors[traces]
            gather = _dense(gather * (kinds.max() + 1) + kinds)
        if self.key2:
            keys = filter(None, (self.key3, self.key2))
            places = [_slots(gather, _ranks(tape, traces, key)) for key in keys]
        else:
            places = [_in_file_order(gather)]
        shape = tuple(int(index.max()) + 1 for index in (gather, *places))
        require(
            np.prod(shape, dtype=float) <= _MOST_PADDING * gather.size,
            f"these keys spread {gather.size} traces over {' x '.join(map(str, shape[::-1]))} "
            "slots; choose others",
        )
        table = np.full(shape, -1)
        table[(gather, *places)] = traces
        require(
            np.count_nonzero(table >= 0) == gather.size,
            f"some traces agree in all of {self}; choose keys that tell them apart",
        )
        return table

    def __str__(self) -> str:
        words = {"key": self.key, "key2": self.key2, "key3": self.key3}
        named = " ".join(f"{name}={word}" for name, word in words.items() if word)
        return named + " in runs" * self.runs + ", each trid apart" * self.sensors


def _is_cube(tape: Tape, traces: np.ndarray) -> bool:
    """One trace in each bin, and one offset: a prestack shot may fill its bins once, too."""
    if not tape.reels[0].encoding.binary or not all(
        np.ptp(tape.word(key)[traces]) for key in ("iline", "xline")
    ):
        return False
    sx, sy, gx, gy = (tape.coordinates(key, traces) for key in ("sx", "sy", "gx", "gy"))
    located = (sx.any() or sy.any()) and (gx.any() or gy.any())
    if np.ptp(tape.word("offset")[traces]) or (located and np.ptp(np.hypot(gx - sx, gy - sy)) > 2):
        return False
    return bool(_ranks(tape, traces, "iline:xline").max() == len(traces) - 1)


def _gather_key(tape: Tape, traces: np.ndarray) -> str:
    """The word with the longest runs. Shots end where their source moves or their file ends."""
    words = ("fldr", "ep", _SOURCE, "cdp", "file")
    runs = {word: int(_runs(tape, traces, word)[-1]) + 1 for word in words}
    usable = [word for word in words if 1 < runs[word] <= len(traces) / 2]
    channels, first = tape.word("tracf")[traces], traces[0]
    is_one_record = runs["fldr"] == 1 and tape.word("fldr")[first] and channels.max() >= len(traces)
    has_one_source = runs[_SOURCE] == 1 and (tape.word("sx")[first] or tape.word("sy")[first])
    if is_one_record or has_one_source:
        usable = [word for word in usable if word != "cdp"]
    numbered = [word for word in usable if word not in (_SOURCE, "file")]
    if not usable:
        restarts = _runs(tape, traces, "tracf")[-1] + 1
        return (
            "tracf" if not tape.word("fldr")[first] and 1 < restarts <= len(traces) / 4 else "none"
        )
    key = min(numbered or usable, key=runs.__getitem__)
    if key == "cdp" and not (_SOURCE in usable and runs[_SOURCE] < runs[key]):
        return key
    key = _SOURCE if key == "cdp" else key
    for word in filter(usable.__contains__, (_SOURCE, "file")):
        if _runs(tape, traces, f"{key}:{word}")[-1] > _runs(tape, traces, key)[-1]:
            key += f":{word}"
    return key


def _receiver_key(tape: Tape, traces: np.ndarray) -> str | None:
    """The words that stay the same while many shots go by, as they do in the files of nodes."""
    for key in (_RECEIVER, _CHANNEL):
        count = _runs(tape, traces, key)[-1] + 1
        shots = _runs(tape, traces, f"{key}:fldr:ep:{_SOURCE}")[-1] + 1
        if 1 < count <= shots / 3:
            return key
    return None


def _runs(tape: Tape, traces: np.ndarray, key: str) -> np.ndarray:
    """The number of each trace's run, from 0."""
    ends = np.zeros(len(traces), bool)
    for word in [] if key == "none" else key.split(":"):
        values = tape.word(word)[traces]
        changed = values[1:] != values[:-1]
        ends[1:] |= changed & (values[1:] == values[0]) if word == "tracf" else changed
    return np.cumsum(ends)


def _ranks(tape: Tape, traces: np.ndarray, key: str) -> np.ndarray:
    """The place of each trace's key among all the keys, in rising order."""
    ranks = np.zeros(len(traces), np.int64)
    for word in [] if key == "none" else key.split(":"):
        own = _dense(tape.word(word)[traces])
        ranks = _dense(ranks * (own.max() + 1) + own) if ranks.any() else own
    return ranks


def _dense(values: np.ndarray) -> np.ndarray:
    """Each value's rank. Sorted values, the usual case, need neither time nor memory to sort."""
    if (values[1:] >= values[:-1]).all():
        return np.cumsum(np.r_[False, values[1:] != values[:-1]])
    return np.unique(values, return_inverse=True)[1]


def _slots(gather: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Where gathers share their values, a missing one leaves a gap; else each counts its own."""
    span = ranks.max() + 1
    pairs, index = np.unique(gather * span + ranks, return_inverse=True)
    own = index - np.searchsorted(pairs, gather * span)
    return ranks if ranks.max() < 1.5 * (own.max() + 1) else own


def _in_file_order(gather: np.ndarray) -> np.ndarray:
    folds, places = np.bincount(gather), np.empty_like(gather)
    within = np.arange(gather.size) - np.repeat(np.cumsum(folds) - folds, folds)
    places[np.argsort(gather, kind="stable")] = within
    return places
