"""How far a gather was treated unlike those before and after it.

A value is an outlier by as much as it lies outside the range from the median of the gathers before
to that of the gathers after. So a steady change or a step along the line gives none.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import NamedTuple

from rsfdenoise.noises.picks import Pick

REACH = 3  # gathers on each side; their median outvotes one that is an outlier itself
_FEWEST = 2  # neighbours; of two gathers, nobody can say which is the outlier
# The least differences that show on a section.
_REMOVED = 3.0  # decibels
_LOST = 0.1  # of the reflections' amplitude
_VELOCITY = math.log(1.4)
_STRENGTH = 0.5
_SCATTER = 2.0  # times the neighbours' median deviation, which is added to each of those


@dataclass(frozen=True)
class Treatment:
    """What was picked in a gather, the decibels `removed`, and the share of reflections `lost`."""

    picks: Sequence[Pick]
    removed: float
    lost: float


class Difference(NamedTuple):
    """`size` is in units of what is tolerated, and `reason` tells a reader what differs."""

    size: float
    reason: str


def differences(
    own: Treatment, before: Sequence[Treatment], after: Sequence[Treatment]
) -> list[Difference]:
    """Those that are more than is tolerated, largest first."""
    return sorted((one for one in _all(own, before, after) if one.size > 1), reverse=True)


def _all(
    own: Treatment, before: Sequence[Treatment], after: Sequence[Treatment]
) -> Iterator[Difference]:
    compared = partial(_compared, own, (before, after))
    size, usual = compared(lambda one: one.removed, _REMOVED)
    yield Difference(size, f"removed {own.removed:.1f} dB, neighbours {usual:.1f}")
    size, usual = compared(lambda one: one.lost, _LOST)
    if own.lost > usual:
        yield Difference(size, f"lost {own.lost:.2f}, neighbours {usual:.2f}")
    for noise in sorted({pick.noise for one in (own, *before, *after) for pick in one.picks}):
        pick = _pick(own, noise)
        size, usual = compared(partial(_strength, noise), _STRENGTH * max(_strength(noise, own), 1))
        if pick and usual:
            yield Difference(size, f"{noise} strength {pick.strength:.2g}, neighbours {usual:.2g}")
        else:
            yield Difference(size, f"{'' if pick else 'no '}{noise}, unlike its neighbours")
        for edge in ("vmin", "vmax") if pick else ():
            size, usual = compared(partial(_log_velocity, noise, edge), _VELOCITY)
            values = f"{getattr(pick, edge):g}, neighbours {float(f'{math.exp(usual):.3g}'):g}"
            yield Difference(size, f"{noise} {edge} {values}")


def _compared(
    own: Treatment,
    sides: Sequence[Sequence[Treatment]],
    measure: Callable[[Treatment], float | None],
    tolerance: float,
) -> tuple[float, float]:
    """The size of the difference in that measure, and the neighbours' median."""
    known = [[value for one in side if (value := measure(one)) is not None] for side in sides]
    value, values = measure(own), [value for side in known for value in side]
    if value is None or len(values) < _FEWEST:
        return 0.0, 0.0
    usual, ends = median(values), [median(side) for side in known if side]
    scatter = median(abs(other - usual) for other in values)
    return max(min(ends) - value, value - max(ends), 0) / (tolerance + _SCATTER * scatter), usual


def _pick(treatment: Treatment, noise: str) -> Pick | None:
    return next((pick for pick in treatment.picks if pick.noise == noise), None)


def _strength(noise: str, treatment: Treatment) -> float:
    pick = _pick(treatment, noise)
    return pick.strength if pick else 0.0


def _log_velocity(noise: str, edge: str, treatment: Treatment) -> float | None:
    pick = _pick(treatment, noise)
    return math.log(getattr(pick, edge)) if pick and pick.vmin > 0 else None
