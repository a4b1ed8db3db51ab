"""Auxiliary files, which hold one entry for all gathers or one for each."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.reader import Input


def entries(
    file: Input | None, gathers: int, *shapes: tuple[int, ...], exact: bool = False
) -> Iterator[np.ndarray | None]:
    """An entry for each gather, in the first of `shapes` that fits; None without a file."""
    if file is None:
        return itertools.repeat(None)
    shape = next((shape for shape in shapes if _fits(file.header.sizes, shape, gathers)), None)
    if shape is None:
        wanted = " or ".join(_spelt(shape[::-1]) for shape in dict.fromkeys(shapes))
        each = f", once or for each of {gathers} gathers" if gathers > 1 else ""
        raise InputError(f"{file.name} is {_spelt(file.header.sizes)}; it must be {wanted}{each}")
    return _read(file, shape, gathers, exact)


def firing_delays(file: Input | None, data: Header) -> tuple[int, Iterator[np.ndarray | None]]:
    """The number of sources in a file of (trace, source) delays, and an entry for each gather."""
    sizes = [*(n for n in file.header.sizes if n > 1), 1, 1] if file else [1, 1]
    traces = data.axis(2).n
    sources = sizes[1] if traces > 1 else sizes[0]
    return sources, entries(file, data.count(2), (sources, traces))


def on_time_axis(file: Input, entry: np.ndarray, times: np.ndarray) -> np.ndarray:
    """An entry of the file, whose axis 1 is time, interpolated to other times that it covers."""
    with file.blamed():
        held = file.header.times
        slack = 1.001 * max(file.header.dt, np.ptp(times[:2]))
        require(
            held[0] <= times[0] + slack and held[-1] >= times[-1] - slack,
            f"its n1={held.size} times run from {held[0]:g} to {held[-1]:g} s, which does not "
            f"cover the data's {times[0]:g} to {times[-1]:g} s",
        )
    return np.apply_along_axis(lambda values: np.interp(times, held, values), -1, entry)


def _read(file: Input, shape: tuple[int, ...], gathers: int, exact: bool) -> Iterator[np.ndarray]:
    if file.size == math.prod(shape):
        yield from itertools.repeat(file.read(shape, exact=exact), gathers)
    else:
        yield from (file.read(shape, exact=exact) for _ in range(gathers))


def _fits(sizes: tuple[int, ...], shape: tuple[int, ...], gathers: int) -> bool:
    """Axes of length 1 do not count, and a plain list, as sfheadermath writes, fits any shape."""
    held = [n for n in sizes if n > 1]
    wanted = [n for n in shape[::-1] if n > 1]
    size = math.prod(shape)
    in_order = held[: len(wanted)] == wanted or (len(held) == 1 and sizes[0] == 1)
    return in_order and math.prod(held) in (size, size * gathers)


def _spelt(sizes: tuple[int, ...]) -> str:
    return " x ".join(map(str, sizes))
