"""Running means."""

import math

import numpy as np

from rsfdenoise.runtime.compiled import kernel


def box(values: np.ndarray, reach: int, axis: int = -1) -> np.ndarray:
    """The mean of the points within `reach` of each, of those that exist. Single precision."""
    if np.iscomplexobj(values):
        pairs = np.ascontiguousarray(values, np.complex64)[..., None].view(np.float32)
        return box(pairs, reach, axis % values.ndim).view(np.complex64)[..., 0]
    values = np.ascontiguousarray(values, np.float32)
    axis %= values.ndim
    stack = values.reshape(-1, values.shape[axis], math.prod(values.shape[axis + 1 :]))
    out = np.empty_like(stack)
    _running_mean(stack, int(reach), out)
    return out.reshape(values.shape)


def triangle(values: np.ndarray, reach: float, axis: int = -1) -> np.ndarray:
    """A mean whose weights fall to zero about `reach` points away."""
    half = max(1, round(reach / 2))
    return box(box(values, half, axis), half, axis)


def blurred(values: np.ndarray, *spreads: float) -> np.ndarray:
    """A Gaussian mean with these standard deviations, in points, along the leading axes.

    Unlike a running sum it keeps faint values exact beside very loud ones.
    """
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(values, spreads, mode="reflect", truncate=3, axes=range(len(spreads)))


def running_median(values: np.ndarray, reach: int) -> np.ndarray:
    """Along the first axis, of the points within `reach` of each."""
    from scipy.ndimage import median_filter

    return median_filter(values, 2 * reach + 1, mode="mirror", axes=[0])


def local_power(traces: np.ndarray, reach: float) -> np.ndarray:
    return np.maximum(triangle(traces * traces, reach), 0)


def levelled(traces: np.ndarray, reach: float) -> np.ndarray:
    """Automatic gain control that raises nothing by more than 20 dB against the mean."""
    level = local_power(traces, reach)
    return traces / np.sqrt(level + np.float32(1e-2) * level.mean() + np.float32(1e-30))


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
    totals = np.zeros((length + 1, width))
    for k in range(count):
        if width == 1:
            total = 0.0
            for i in range(length):
                total += stack[k, i, 0]
                totals[i + 1, 0] = total
            for i in range(length):
                total = totals[min(i + reach + 1, length), 0] - totals[max(i - reach, 0), 0]
                out[k, i, 0] = total * shares[i]
            continue
        for i in range(length):
            for j in range(width):
                totals[i + 1, j] = totals[i, j] + stack[k, i, j]
        for i in range(length):
            high, low = min(i + reach + 1, length), max(i - reach, 0)
            for j in range(width):
                out[k, i, j] = (totals[high, j] - totals[low, j]) * shares[i]
