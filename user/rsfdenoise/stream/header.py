"""An RSF header: its text, its keys and the axes that they describe."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream import words

MAX_AXES = 9
MAX_SAMPLES = 2**48

_SECONDS = {
    **dict.fromkeys(["", "s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "usec", "microsecond", "microseconds"], 1e-6),
}


@dataclass(frozen=True)
class Axis:
    """One regular axis of an RSF file.

    Args:
        n: The number of points.
        o: The first point, in `unit`.
        d: The step between points, in `unit`; None where the header gives none.
        label: The axis's name, such as "Time".
        unit: Its unit, such as "s" or "m".

    Examples:
        >>> import rsfdenoise as rd
        >>> rd.Axis(3, 100, 25, "Offset", "m").points.tolist()
        [100, 125, 150]
    """

    n: int
    o: float = 0.0
    d: float | None = None
    label: str = ""
    unit: str = ""

    @property
    def points(self) -> np.ndarray:
        """The coordinate of each point."""
        return self.o + np.arange(self.n) * (self.d or 1.0)


@dataclass(frozen=True)
class Header:
    """`text` is the history, verbatim; `keys` holds the last value of each key in it."""

    text: str = ""
    keys: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Header":
        return cls(text, dict(words.pairs(text)))

    @property
    def sizes(self) -> tuple[int, ...]:
        """n1, n2, ... up to the last axis that is longer than 1."""
        require(self.keys.get("n1"), "the header has no n1=; is this an RSF file?")
        for key, value in self.keys.items():
            beyond = len(key) == 3 and key[0] == "n" and "10" <= key[1:] <= "19"
            require(not beyond or value == "1", f"{key}= is past RSF's {MAX_AXES} axes")
        sizes = [self._size(number) for number in range(1, MAX_AXES + 1)]
        require(math.prod(sizes) <= MAX_SAMPLES, "the header claims more than 2^48 samples")
        while len(sizes) > 1 and sizes[-1] == 1:
            sizes.pop()
        return tuple(sizes)

    def shape(self, axes: int) -> tuple[int, ...]:
        """NumPy's shape of one gather that spans the first `axes` axes."""
        return tuple(self._size(number) for number in range(axes, 0, -1))

    def count(self, axes: int) -> int:
        """The number of such gathers."""
        return math.prod(self.sizes[axes:])

    def axis(self, number: int) -> Axis:
        return Axis(
            self._size(number),
            self._real(f"o{number}") or 0.0,
            self._real(f"d{number}"),
            self.keys.get(f"label{number}", ""),
            self.keys.get(f"unit{number}", ""),
        )

    @property
    def axes(self) -> list[Axis]:
        return [self.axis(number) for number in range(1, len(self.sizes) + 1)]

    @property
    def is_in_time(self) -> bool:
        axis = self.axis(1)
        return (axis.d or 0) > 0 and axis.unit.strip().lower() in _SECONDS

    @property
    def dt(self) -> float:
        """The sample interval in seconds."""
        step = self.axis(1).d
        if step is None or step <= 0:
            state = "is missing" if step is None else f"is {step:g}"
            raise InputError(f"d1, the sample interval, {state}; set it, as in sfput d1=0.004")
        return step * self._seconds()

    @property
    def t0(self) -> float:
        """The time of the first sample in seconds."""
        return self.axis(1).o * self._seconds()

    @property
    def times(self) -> np.ndarray:
        return self.t0 + self.dt * np.arange(self.sizes[0])

    def updated(self, keys: Mapping[str, str | float], history: str = "") -> "Header":
        added = "".join(f"\t{key}={words.spell(value)}\n" for key, value in keys.items())
        text = self.text if self.text.endswith("\n") or not self.text else self.text + "\n"
        return Header(text + history + added, {**self.keys, **dict(words.pairs(added))})

    def with_axes(self, axes: Sequence[Axis]) -> "Header":
        """The same history over other axes. RSF cannot delete a key, so spare axes get n=1."""
        require(len(axes) <= MAX_AXES, f"the output would need more than {MAX_AXES} axes")
        old = len(self.sizes) if "n1" in self.keys else 0
        keys: dict[str, str | float] = {}
        for number, axis in enumerate([*axes, *[Axis(1)] * (old - len(axes))], 1):
            keys |= {f"n{number}": axis.n, f"o{number}": axis.o}
            if axis.d is not None or self.keys.get(f"d{number}"):
                keys[f"d{number}"] = axis.d or 0
            keys |= {f"label{number}": axis.label, f"unit{number}": axis.unit}
        return self.updated(keys)

    def _size(self, number: int) -> int:
        size = words.as_int(f"n{number}", self.keys.get(f"n{number}") or "1")
        require(size > 0, f"n{number}={size} in the header must be positive")
        return size

    def _real(self, key: str) -> float | None:
        return words.as_float(key, self.keys[key]) if self.keys.get(key) else None

    def _seconds(self) -> float:
        unit = self.axis(1).unit.strip()
        require(unit.lower() in _SECONDS, f"unit1={unit} is no time; axis 1 must be in s or ms")
        return _SECONDS[unit.lower()]
