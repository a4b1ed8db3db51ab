"""The part of a gather that a filter may change: below a `top` line and above a `bottom` one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import InputError, require
from rsfdenoise.gathers.gather import real_array
from rsfdenoise.gathers.geometry import Geometry

_TAPER = 0.02  # seconds inside each line; about a period, so that the edge does not click

Knots = tuple[tuple[float, float], ...]  # offsets and times


@dataclass(frozen=True)
class Window:
    top: Knots = ()
    bottom: Knots = ()

    @classmethod
    def of(cls, top: ArrayLike | None, bottom: ArrayLike | None) -> "Window":
        """Check a caller's lines. Each is one time, or pairs of an offset and a time."""
        window = cls(_knots("top", top), _knots("bottom", bottom))
        if window.top and window.bottom:
            offsets = np.array([offset for offset, _ in window.top + window.bottom])
            is_open = _times(window.top, offsets) < _times(window.bottom, offsets)
            require(is_open.any(), "top= lies nowhere above bottom=; swap them")
        return window

    def limited(self, before: np.ndarray, after: np.ndarray, geometry: Geometry) -> np.ndarray:
        """`after` inside the window, and bit for bit `before` outside it. Time is the last axis."""
        if not (self.top or self.bottom):
            return after
        offset, times = geometry.offset.reshape(*after.shape[:-1], 1), geometry.times
        inside = np.full(1, np.inf)
        if self.top:
            inside = times - _times(self.top, offset)
        if self.bottom:
            inside = np.minimum(inside, _times(self.bottom, offset) - times)
        share, before = (
            np.clip(inside / _TAPER, 0, 1).astype(np.float32),
            before.reshape(after.shape).astype(np.float32),
        )
        return np.where(share < 1, before + share * (after - before), after)


def _knots(name: str, line: ArrayLike | None) -> Knots:
    if line is None:
        return ()
    form = f"{name}= must be a time, or pairs of an offset and a time"
    try:
        values = np.asarray(line)
    except ValueError:
        raise InputError(form) from None
    values = real_array(name, values)
    values = np.array([[0, values]]) if values.ndim == 0 else values
    require(values.ndim == 2 and values.shape[1] == 2 and values.size, form)
    values = values[np.argsort(values[:, 0])]
    require(np.diff(values[:, 0]).all(), f"{name}= has two times for one offset")
    return tuple((offset, time) for offset, time in values.tolist())


def _times(knots: Knots, offset: np.ndarray) -> np.ndarray:
    """Straight between knots and level beyond them. With no negative offset, both sides agree."""
    offsets, times = np.transpose(knots)
    return np.interp(offset if offsets[0] < 0 else np.abs(offset), offsets, times)
