"""One or more field files, as one run of numbered traces."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.gathers.units import METRES
from rsfdenoise.segy import samples
from rsfdenoise.segy.opening import open_reel
from rsfdenoise.segy.reel import EXACT, Reel
from rsfdenoise.segy.scratch import Scratch
from rsfdenoise.segy.sensors import sensor_kinds
from rsfdenoise.segy.words import scaled

FORMATS = {"ibm": samples.IBM, "ieee": samples.IEEE}
# Read in one pass over the headers. Any other word takes a pass of its own.
_USUAL_WORDS = (
    "fldr", "tracf", "ep", "cdp", "trid", "offset", "scalco", "sx", "sy", "gx", "gy", "counit",
    "delrt", "dt", "iline", "xline", "215", "corr", *EXACT,
)  # fmt: skip
_AUXILIARY = [*range(4, 11), *range(18, 23)]  # time break, uphole, sweep and their kin
_DEAD = [2, 3]


class Tape:
    def __init__(self, reels: Sequence[Reel]) -> None:
        self.reels = reels
        self.firsts = np.cumsum([0, *(reel.encoding.traces for reel in reels)])
        self.count = int(self.firsts[-1])
        self._words: dict[str, np.ndarray] = {}

    def word(self, key: str) -> np.ndarray:
        """One header word of every trace; "file" is the number of the trace's file."""
        if key == "file":
            return self.of_files(range(len(self.reels)))
        if key not in self._words:
            keys = {key, *_USUAL_WORDS} - set(self._words)
            found = [reel.words(keys) for reel in self.reels]
            self._words |= {k: _joined([words[k] for words in found]) for k in keys}
        return self._words[key]

    def of_files(self, values: Sequence[float]) -> np.ndarray:
        """From a value for each file to one for each trace."""
        pairs = zip(np.array(values), np.diff(self.firsts), strict=True)
        return _joined([np.broadcast_to(value, count) for value, count in pairs])

    @cached_property
    def auxiliary(self) -> np.ndarray:
        """Which traces recorded no receiver. Some writers give them a channel below 1 instead."""
        kind = self.word("trid")
        marked = np.isin(kind, _AUXILIARY) | ((kind <= 0) & (self.word("tracf") < 0))
        return marked & ~marked.all()

    @cached_property
    def dead(self) -> np.ndarray:
        return np.isin(self.word("trid"), _DEAD)

    @cached_property
    def lengths(self) -> np.ndarray:
        """In samples."""
        found = [reel.encoding for reel in self.reels]
        return _joined(
            [np.broadcast_to(e.nt, e.traces) if e.lengths is None else e.lengths for e in found]
        )

    @cached_property
    def sensors(self) -> np.ndarray:
        """Each trace's kind of sensor, by `trid`; zero where all are of one kind."""
        kept = ~self.auxiliary
        found = sensor_kinds(self.word("trid")[kept], ~self.dead[kept])
        if not found.any():
            return np.broadcast_to(0, self.count)
        kinds = np.zeros(self.count, int)
        kinds[kept] = found
        return kinds

    @cached_property
    def length_unit(self) -> str:
        """The first that a file states. Lengths in other files are converted to it."""
        return next(filter(None, (reel.length_unit for reel in self.reels)), "")

    def offsets(self, traces: np.ndarray) -> np.ndarray:
        """As the headers of these traces state them."""
        exact = self.word("exact_offset")[traces]
        return np.where(exact, exact, self.word("offset")[traces]) * self._to_unit[traces]

    def coordinates(self, key: str, traces: np.ndarray) -> np.ndarray:
        """Of sx, sy, gx or gy for these traces; zero where they are angles."""
        exact = self.word(f"exact_{key}")[traces]
        values = np.where(exact, exact, scaled(self.word(key)[traces], self.word("scalco")[traces]))
        return values * ~np.isin(self.word("counit")[traces], (2, 3, 4)) * self._to_unit[traces]

    @cached_property
    def _to_unit(self) -> np.ndarray:
        units = [reel.length_unit for reel in self.reels]
        return self.of_files([METRES[u] / METRES[self.length_unit] if u else 1.0 for u in units])

    def named(self, trace: int) -> str:
        """As a user would look for it."""
        file = int(np.searchsorted(self.firsts, trace, "right")) - 1
        where = "the file" if len(self.reels) == 1 else self.reels[file].name
        return f"trace {trace - self.firsts[file] + 1} of {where}"

    def read(self, traces: np.ndarray, nt: int) -> np.ndarray:
        """The traces of those numbers, cut or padded to `nt` samples; zeros for -1."""
        gather = np.zeros((len(traces), nt), np.float32)
        files = np.searchsorted(self.firsts, traces, "right") - 1
        for file in np.unique(files[files >= 0]):
            reel, rows = self.reels[file], np.flatnonzero(files == file)
            for run, raw in reel.blocks(traces[rows] - self.firsts[file]):
                values = reel.encoding.format.decode(raw[:, reel.encoding.header_bytes :])[:, :nt]
                gather[rows[run], : values.shape[1]] = values
        return gather


@contextmanager
def opened(paths: Sequence[str], partial: bool = False, floats: str = "") -> Iterator[Tape]:
    """`partial` keeps the whole traces of a cut file; `floats` overrides IBM or IEEE."""
    require(floats in ("", *FORMATS), f"format={floats} is not one of {', '.join(FORMATS)}")
    with closing(Scratch()) as scratch:
        reels = [open_reel(path, scratch, partial) for path in paths]
        yield Tape([_relabelled(reel, FORMATS[floats]) for reel in reels] if floats else reels)


def _relabelled(reel: Reel, code: int) -> Reel:
    form = reel.encoding.format
    require(
        form.width == 4, f"format= cannot apply to the {form.width}-byte samples of {reel.name}"
    )
    return replace(reel, encoding=replace(reel.encoding, format=replace(form, code=code)))


def _joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
