"""Running means."""

import math
from functools import lru_cache

import numpy as np

from rsfdenoise.runtime.compiled import kernel

TINY = np.float32(1e-30)  # added to a power that is divided by, and may be zero

_GAUSSIAN_REACH = 3.0  # standard deviations
_WIDE = 64  # samples; narrower rows are laid end to end, to fill the vector registers
_SHORT = 96  # samples; along a shorter last axis, a matrix product is quicker than taps
_QUIETEST = np.float32(1e-2)  # of the mean power; gain control raises nothing fainter


def box(values: np.ndarray, reach: int, axis: int = -1) -> np.ndarray:
    """The mean of the points within `reach` of each, of those that exist. Single precision."""
    if np.iscomplexobj(values):
        pairs = np.ascontiguousarray(values, np.complex64)[..., None].view(np.float32)
        return box(pairs, reach, axis % values.ndim).view(np.complex64)[..., 0]
    values = np.ascontiguousarray(values, np.float32)
    axis %= values.ndim
    stack = values.reshape(-1, values.shape[axis], math.prod(values.shape[axis + 1 :]))
    out = np.empty_like(stack)
    _running_mean(stack, min(int(reach), values.shape[axis]), out)
    return out.reshape(values.shape)


def triangle(values: np.ndarray, reach: float, axis: int = -1) -> np.ndarray:
    """A mean whose weights fall to zero about `reach` points away."""
    half = max(1, round(reach / 2))
    return box(box(values, half, axis), half, axis)


def blurred(values: np.ndarray, *spreads: float, periodic: int = 0) -> np.ndarray:
    """A Gaussian mean with these standard deviations, in points, along the leading axes.

    The first `periodic` axes wrap round, and the others are mirrored at their ends. Unlike a
    running sum it keeps faint values exact beside very loud ones.
    """
    result = np.ascontiguousarray(values, float if values.dtype == float else np.float32)
    for axis, spread in enumerate(spreads):
        if not int(_GAUSSIAN_REACH * spread + 0.5):
            continue
        length, width = values.shape[axis], math.prod(values.shape[axis + 1 :])
        shape = length, spread, axis < periodic, result.dtype
        if width == 1 and length <= _SHORT:
            result = result.reshape(-1, length) @ _gaussian_matrix(*shape)
        else:
            stack = result.reshape(-1, length, width)
            result = np.empty_like(stack)
            _convolve(stack, *_gaussian(*shape), result)
    return result.reshape(values.shape)


@lru_cache
def _gaussian(
    length: int, spread: float, periodic: bool, dtype: np.dtype
) -> tuple[np.ndarray, np.ndarray]:
    """The index of each point of the padded axis, and the taps' weights."""
    reach = int(_GAUSSIAN_REACH * spread + 0.5)
    places = np.arange(-reach, length + reach) % (length * (1 if periodic else 2))
    weights = np.exp(-((np.arange(-reach, reach + 1) / spread) ** 2) / 2)
    return np.minimum(places, 2 * length - 1 - places), (weights / weights.sum()).astype(dtype)


@lru_cache
def _gaussian_matrix(length: int, spread: float, periodic: bool, dtype: np.dtype) -> np.ndarray:
    identity = np.eye(length, dtype=dtype)[None]
    matrix = np.empty_like(identity)
    _convolve(identity, *_gaussian(length, spread, periodic, dtype), matrix)
    return np.ascontiguousarray(matrix[0].T)


def highest_within(values: np.ndarray, reach: int, axis: int = -1) -> np.ndarray:
    """The largest of the points within `reach` of each, of those that exist."""
    highest = np.moveaxis(values, axis, 0).copy(order="K")
    for _ in range(reach):
        np.maximum(highest[1:], highest[:-1], out=highest[1:])
        np.maximum(highest[:-1], highest[1:], out=highest[:-1])
    return np.moveaxis(highest, 0, axis)


def local_power(traces: np.ndarray, reach: float) -> np.ndarray:
    return np.maximum(triangle(traces * traces, reach), 0)


def levelled(traces: np.ndarray, reach: float) -> np.ndarray:
    """Automatic gain control that raises nothing by more than 20 dB against the mean."""
    level = local_power(traces, reach)
    return traces / np.sqrt(level + _QUIETEST * level.mean() + TINY)


def logistic(values: np.ndarray) -> np.ndarray:
    """A smooth step from 0 to 1, in single precision."""
    half = np.float32(0.5)
    return half + half * np.tanh(half * np.asarray(values, np.float32))


def ramp(values: np.ndarray, start: float, end: float) -> np.ndarray:
    """A straight step from 0 at `start` to 1 at `end`."""
    return np.clip((values - float(start)) * float(1 / (end - start)), 0, 1)


def roll_off(ratios: np.ndarray) -> np.ndarray:
    """The power response of a Butterworth filter of order 4, which falls as `ratios` pass 1."""
    return (1 / (1 + np.minimum(ratios, 1e4) ** 8)).astype(np.float32)


def above_floor(
    signal: np.ndarray, level: np.ndarray, floor: np.ndarray | np.floating
) -> np.ndarray:
    """The signal, faded out where its local power `level` sinks to the noise's `floor`."""
    return signal / (1 + np.minimum(floor / (level + np.float32(1e-20)), np.float32(1e3)) ** 2)


@kernel
def _running_mean(stack: np.ndarray, reach: int, out: np.ndarray) -> None:
    count, length, width = stack.shape
    shares = np.empty(length)
    for i in range(length):
        shares[i] = 1 / (min(i + reach, length - 1) - max(i - reach, 0) + 1)
    totals, running = np.zeros((length + 1, width)), np.zeros(length + 2 * reach + 1)
    for k in range(count):
        if width == 1:
            total = 0.0
            for i in range(length):
                total += stack[k, i, 0]
                running[np.uint64(reach + 1 + i)] = total
            running[reach + 1 + length :] = total
            ahead, line = running[2 * reach + 1 :], out[k].reshape(length)
            for i in range(length):
                line[i] = (ahead[i] - running[i]) * shares[i]
            continue
        for i in range(length):
            for j in range(width):
                totals[i + 1, j] = totals[i, j] + stack[k, i, j]
        for i in range(length):
            high, low = min(i + reach + 1, length), max(i - reach, 0)
            for j in range(width):
                out[k, i, j] = (totals[high, j] - totals[low, j]) * shares[i]


@kernel
def _convolve(stack: np.ndarray, places: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """Along the middle axis; `places` is that axis's index at each point of the padded one."""
    count, length, width = stack.shape
    if width >= _WIDE:
        for k in range(count):
            for i in range(length):
                out[k, i] = 0
                for tap in range(len(weights)):
                    weight, place = weights[tap], places[i + tap]
                    for j in range(width):
                        out[k, i, j] += weight * stack[k, place, j]
        return
    padded = np.empty(len(places) * width, stack.dtype)
    sources = (places.reshape(-1, 1) * width + np.arange(width)).ravel().astype(np.uint32)
    planes, totals = stack.reshape(count, -1), out.reshape(count, -1)
    for k in range(count):
        for n in range(len(padded)):
            padded[n] = planes[k, sources[n]]
        totals[k] = 0
        for tap in range(len(weights)):
            weight, start = weights[tap], np.uint64(tap * width)
            for n in range(length * width):
                totals[k, n] += weight * padded[start + np.uint64(n)]
