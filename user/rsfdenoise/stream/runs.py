"""Which points of an imported axis an axis now holds, after windows and padding."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from rsfdenoise.stream.header import Axis

_PRINTED_DIGITS = 6  # Madagascar writes o# and d# with %g


@dataclass(frozen=True)
class Run:
    """The points `first`, `first + step`, ... of the imported axis `source`, counted from 0.

    `source` is None for an axis that is not known to be an imported one. `spacing` is the axis'
    step as it was last stated, and not as a window or transposition has since made it. `whole` is
    the length from which a window has kept the first part, and which a join may restore.
    """

    source: int | None = None
    first: int = 0
    step: int = 1
    spacing: float | None = None
    whole: int = 0

    def reversed(self, n: int) -> "Run":
        return replace(self, first=self.first + (n - 1) * self.step, step=-self.step, whole=0)

    def resampled(self, old: Axis, new: Axis) -> "Run":
        """After a window or padding. Its source is forgotten if the axes cannot tell which."""
        if old.n == new.n:
            return self
        place = _place(old, new)
        if place is None or _is_blurred(old, new):
            return self if self.source == 0 else replace(self, source=None)
        first, jump = self.first + place[0] * self.step, place[1] * self.step
        return replace(self, first=first, step=jump, whole=old.n * (place == (0, 1)))


def windowed(runs: Sequence[Run], old: Sequence[Axis], new: Sequence[Axis]) -> list[Run]:
    """sfwindow may also have moved the axes of length 1 to the end."""
    found = [
        [runs[i].resampled(old[i], axis) for i, axis in zip(order, new, strict=True)]
        for order in _squeezes(old, new)
        if all(_may_become(old[i], axis) for i, axis in zip(order, new, strict=True))
    ]
    if found and all(other == found[0] for other in found):
        return found[0]
    return [replace(run, source=None) for run in (found[0] if found else runs)]


def _squeezes(old: Sequence[Axis], new: Sequence[Axis]) -> Iterator[list[int]]:
    """For each new axis, the old one that it may be."""
    used = max((i + 1 for i, axis in enumerate(old) if axis.n > 1), default=1)
    long = sum(axis.n > 1 for axis in new)
    yield list(range(len(old)))
    if all(axis.n > 1 for axis in new[:long]):
        for kept in combinations(range(used), long):
            yield [*kept, *(i for i in range(len(old)) if i not in kept)]


def _may_become(old: Axis, new: Axis) -> bool:
    place = _place(old, new)
    inside = place is not None and 0 <= place[0] <= old.n - 1 - (new.n - 1) * place[1]
    return old.label in ("", new.label) and new.n <= old.n and (inside or _is_blurred(old, new))


def _place(old: Axis, new: Axis) -> tuple[int, int] | None:
    """The new axis' first point and step, as numbers of the old one's."""
    step = old.d or 1.0
    first, jump = (new.o - old.o) / step, (new.d or 1.0) / step
    if not math.isfinite(first + jump):
        return None
    on_grid = abs(first - round(first)) <= 1e-3 + _rounding(old, new.o) / abs(step)
    return (round(first), round(jump)) if on_grid and round(jump) > 0 else None


def _is_blurred(old: Axis, new: Axis) -> bool:
    return _rounding(old, new.o) >= abs(old.d or 1) / 2


def _rounding(axis: Axis, point: float) -> float:
    """The most by which a point of that axis may be out, as a header has it."""
    if not point:
        return 0.0
    last_digit = 10.0 ** (math.floor(math.log10(abs(point))) + 1 - _PRINTED_DIGITS)
    is_whole = not (axis.o % 1 or (axis.d or 1) % 1)
    return 0.0 if is_whole and last_digit <= 1 else 0.6 * last_digit
