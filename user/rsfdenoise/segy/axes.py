"""The RSF axes of sorted traces."""

import numpy as np

from rsfdenoise.segy.sorting import Sorting
from rsfdenoise.segy.tape import Tape
from rsfdenoise.stream.header import Axis


def spatial_axes(tape: Tape, sorting: Sorting, table: np.ndarray, offset: np.ndarray) -> list[Axis]:
    """Axis 2 on. A step is given only where it is true, so that no filter takes it for offsets."""
    axes = [
        Axis(n, label=key or "Trace", unit=tape.length_unit)
        for n, key in zip(table.shape[:0:-1], (sorting.key2, sorting.key3), strict=False)
    ]
    if table.ndim == 2 and table.shape[1] > 1:
        slots = np.nonzero(table >= 0)[1]
        first, step = _line(slots, offset[table >= 0])
        if step:
            axes[0] = Axis(table.shape[1], first, step, "Offset", tape.length_unit)
    gathers = Axis(len(table), 1, 1, "Gather")
    if sorting.key != "none" and ":" not in sorting.key and len(table) > 1:
        values = tape.word(sorting.key)[table.reshape(len(table), -1).max(1)]
        first, step = _line(np.arange(len(table)), values)
        gathers = Axis(len(table), first, step, sorting.key) if step else gathers
    return [*axes, gathers]


def _line(slots: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """Origin and step, or a step of 0 where the values lie on no line. Headers round to 1."""
    step, first = np.polyfit(slots, values, 1)
    straight = np.abs(first + step * slots - values).max() <= min(0.6, abs(step) / 10)
    return round(float(first), 6) + 0.0, round(float(step), 6) if straight else 0.0
