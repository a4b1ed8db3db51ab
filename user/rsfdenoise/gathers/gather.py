"""What every method does first and last: check its input, work at unit scale, keep mutes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import reduce, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import InputError, require
from rsfdenoise.runtime.lazy import cached_property

P = ParamSpec("P")
R = TypeVar("R")

_SHORTEST_MUTE = 7  # samples; integer data have shorter runs of zeros by chance
_BLOCK = 256  # traces that are changed at once, so that a large shot needs no further copy


@dataclass(frozen=True)
class Gather:
    """The `original` array, and its peak, the `scale`."""

    original: np.ndarray
    scale: float

    @classmethod
    def of(cls, data: ArrayLike, *axes: int) -> "Gather":
        """`axes` lists the numbers of dimensions that are acceptable; by default, any."""
        array = real_array("data", data)
        require(
            array.size and array.ndim and (not axes or array.ndim in axes),
            f"data of shape {array.shape} will not do; "
            f"it needs {' or '.join(map(str, axes or ['some']))} axes, time last",
        )
        return cls.unchecked(array)

    @classmethod
    def unchecked(cls, array: np.ndarray) -> "Gather":
        """For samples that are known to be finite."""
        scale = float(max(array.max(), -array.min()))
        if not 1e-30 < scale < 1e30:
            array = array.astype(float)
        return cls(array, scale)

    @cached_property
    def samples(self) -> np.ndarray:
        """As float32 with a peak of 1, so that squares and fourth powers stay in range."""
        return self.scaled(...)

    def scaled(self, traces: Any) -> np.ndarray:
        """Those of the `samples`, for a caller that need not keep them all."""
        return np.ascontiguousarray(self.original[traces] / (self.scale or 1), np.float32)

    @property
    def live(self) -> np.ndarray:
        """Which traces are not dead."""
        return ~np.asarray(self.muted.all(-1))

    @cached_property
    def muted(self) -> np.ndarray:
        """The zeros at either end of a trace, and in long runs inside it."""
        zero = self.scaled(...) == 0
        if not zero.any():
            return np.broadcast_to(False, zero.shape)
        ends = [(0, 0)] * (zero.ndim - 1) + [(_SHORTEST_MUTE - 1,) * 2]
        runs = _each_run(np.logical_and, np.pad(zero, ends, constant_values=True))
        return _each_run(np.logical_or, runs)

    @cached_property
    def span(self) -> slice:
        """The times from the first sample that any trace has recorded to the last."""
        recorded = np.flatnonzero(~self.muted.reshape(-1, self.muted.shape[-1]).all(0))
        return slice(int(recorded[0]), int(recorded[-1]) + 1)

    def restored(self, result: np.ndarray) -> np.ndarray:
        """A result at the input's scale, zero where the input is muted or dead."""
        with np.errstate(over="ignore"):
            return _single(np.where(self.muted, 0, result * self.scale))

    def less(self, noise: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """The input without noise at unit scale: bit for bit the input where that is zero.

        Where `rows` are given, the noise is that of those traces alone, in the `span`.
        """
        with np.errstate(over="ignore"):
            if rows is None:
                return _single(self.original - np.where(self.muted, 0, noise * self.scale))
            result = self.original.copy()
            for start in range(0, len(rows), _BLOCK):
                these, part = rows[start : start + _BLOCK], noise[start : start + _BLOCK]
                result[these, self.span] -= np.where(
                    self.muted[these, self.span], 0, part * self.scale
                )
            return _single(result)


def _each_run(combine: np.ufunc, marks: np.ndarray) -> np.ndarray:
    """The marks combined over every stretch of time that is as long as the shortest mute."""
    count = marks.shape[-1] - _SHORTEST_MUTE + 1
    return reduce(combine, (marks[..., i : i + count] for i in range(_SHORTEST_MUTE)))


def _single(result: np.ndarray) -> np.ndarray:
    single = result.astype(np.float32, copy=False)
    require(np.isfinite(single).all(), "the result overflows float32; scale the data down")
    return single


def real_array(name: str, values: ArrayLike) -> np.ndarray:
    """Masked samples of `data` are a mute, and lengths of time become seconds."""
    if isinstance(values, np.ma.MaskedArray) or (
        isinstance(values, list | tuple) and any(map(np.ma.isMaskedArray, values))
    ):
        masked = np.ma.asarray(values)
        require(
            name in ("data", "signal") or not np.ma.is_masked(masked),
            f"{name} has masked values; fill them in",
        )
        values = masked.filled(0)
    array = np.asarray(values)
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "s")
    require(array.dtype.kind in "fiub", f"{name} must hold real numbers, not {array.dtype}")
    finite = np.isfinite(array)
    if not finite.all():
        place = tuple(int(i) for i in np.unravel_index(np.argmin(finite), array.shape))
        raise InputError(f"{name} holds NaN or infinity at index {place}")
    return array if array.dtype.kind == "f" else array.astype(float)


def shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    array = real_array(name, values).astype(float)
    require(array.shape == shape, f"{name} has shape {array.shape}; the data need {shape}")
    return array


def require_positive(**values: float | None) -> None:
    for name, value in values.items():
        require(
            not isinstance(value, timedelta | np.timedelta64), f"give {name} as a number of seconds"
        )
        require(value is None or 0 < value < np.inf, f"{name}={value} must be positive")


def times_in_seconds(function: Callable[P, R]) -> Callable[P, R]:
    """For a public function, which then takes `timedelta` and `timedelta64` in place of seconds."""

    def seconds(value: Any) -> Any:
        is_time = isinstance(value, timedelta | np.timedelta64)
        return float(np.timedelta64(value) / np.timedelta64(1, "s")) if is_time else value

    @wraps(function)
    def converting(*arguments: P.args, **options: P.kwargs) -> R:
        converted: Any = {key: seconds(value) for key, value in options.items()}
        return function(*map(seconds, arguments), **converted)

    return converting
