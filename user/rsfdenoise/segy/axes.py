"""The RSF axes of sorted traces."""

import numpy as np

from rsfdenoise.segy.survey import Survey
from rsfdenoise.stream.header import Axis

_MOST_PRINTED = 999_999  # Madagascar rounds a larger origin, and a window would lose its place


def spatial_axes(survey: Survey, offset: np.ndarray, unit: str, rounded: bool) -> list[Axis]:
    """Axis 2 on. A step is given only where it is true, so that no filter takes it for offsets.

    Offsets that headers have `rounded` may lie a little off their line.
    """
    tape, sorting, table = survey.tape, survey.sorting, survey.table
    axes = [
        Axis(n, label=key or "Trace", unit=unit)
        for n, key in zip(table.shape[:0:-1], (sorting.key2, sorting.key3), strict=False)
    ]
    if table.ndim == 2 and table.shape[1] > 1:
        first, step = _line(offset, table >= 0, 0.6 if rounded else 1e-3)
        if step:
            axes[0] = Axis(table.shape[1], first, step, "Offset", unit)
    gathers = Axis(len(table), 1, 1, "Gather")
    if sorting.key not in ("none", "file") and ":" not in sorting.key and len(table) > 1:
        values = tape.word(sorting.key)[table.reshape(len(table), -1).max(1)][None]
        first, step = _line(values, np.ones(values.shape, bool), 0.6)
        if step and np.abs(values).max() <= _MOST_PRINTED:
            gathers = Axis(len(table), first, step, sorting.key)
    return [*axes, gathers]


def _line(rows: np.ndarray, filled: np.ndarray, slack: float) -> tuple[float, float]:
    """The origin and step of all rows, or a step of 0 where they lie on no one line."""
    slots, counts = np.arange(rows.shape[1]), filled.sum(0)
    means = rows.sum(0, where=filled, dtype=float) / np.maximum(counts, 1)
    step, first = np.polyfit(slots, means, 1, w=np.sqrt(counts))
    highest, lowest = (
        rows.max(0, initial=-(2**31), where=filled),
        rows.min(0, initial=2**31 - 1, where=filled),
    )
    worst = np.abs(np.array([highest, lowest]) - first - step * slots).max()
    straight = worst <= min(slack, abs(step) / 10)
    return round(float(first), 6) + 0.0, round(float(step), 6) if straight else 0.0
