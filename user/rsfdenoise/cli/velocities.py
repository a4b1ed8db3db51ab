"""Velocities that a user gives, as numbers or in a file, checked against the data's unit."""

import itertools
from collections.abc import Iterator

import numpy as np

from rsfdenoise.cli import auxiliary
from rsfdenoise.errors import require
from rsfdenoise.gathers.units import METRES
from rsfdenoise.stream.reader import Input

_SEISMIC_METRES_PER_SECOND = (20.0, 100_000.0)


def time_functions(
    file: Input | None, data: Input, axes: int, *shapes: tuple[int, ...]
) -> Iterator[np.ndarray | None]:
    """Velocities for each gather, on the data's time axis. `shapes` leave that axis out."""
    if file is None:
        return itertools.repeat(None)
    shapes = tuple((*shape, file.header.sizes[0]) for shape in shapes or [()])

    def checked(entry: np.ndarray) -> np.ndarray:
        if file.header.keys.get("label", "").lower().startswith("slowness"):  # as sfpick writes
            require(entry.min() > 0, f"{file.name} is labelled slowness, which must be positive")
            entry = 1 / entry
        check_velocities(data, velocity=float(entry.min()))
        return auxiliary.on_time_axis(file, entry, data.header.times)

    found = auxiliary.entries(file, data.header.count(axes), *shapes)
    return (checked(entry) for entry in found if entry is not None)


def check_velocities(data: Input, **velocities: float | None) -> None:
    """Where the header names the offsets' unit, refuse velocities that are in another."""
    unit = data.header.axis(2).unit.strip().lower()
    slowest, fastest = _SEISMIC_METRES_PER_SECOND
    for name, value in velocities.items():
        if value is not None and value > 0 and unit in METRES:
            require(
                slowest <= value * METRES[unit] <= fastest,
                f"{name}={value:g} is no seismic velocity in {unit}/s, the unit that unit2 implies",
            )
