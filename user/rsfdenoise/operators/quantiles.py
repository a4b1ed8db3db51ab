"""Quantiles at many places at once."""

import numpy as np

from rsfdenoise.operators.lanes import in_lanes, out_of_lanes
from rsfdenoise.runtime.compiled import kernel
from rsfdenoise.runtime.parallel import by_rows

_LANES = 128  # columns in a block, which stays in the processor's nearest cache
_HUGE = np.finfo(np.float32).max  # compiled arithmetic knows no infinity


def quantile(values: np.ndarray, share: float) -> np.ndarray:
    """`np.quantile` along the first axis. Sorting rows is several times quicker than it is."""
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(values, 0, -1)))
    low, along = divmod(share * (len(values) - 1), 1)
    below, above = ordered[..., int(low)], ordered[..., min(int(low) + 1, len(values) - 1)]
    return below + along * (above - below)


def running_median(values: np.ndarray, reach: int) -> np.ndarray:
    """Along the first axis, of the points within `reach` of each; the ends are mirrored."""
    count = 2 * reach + 1
    if values.ndim == 1:  # there are no neighbouring columns to share the counting
        from scipy.ndimage import median_filter

        return median_filter(values, count, mode="mirror")
    mirrored, weights = np.pad(np.arange(len(values)), reach, "reflect"), np.ones(count, np.float32)

    def of_columns(columns: np.ndarray) -> np.ndarray:
        out = np.empty(columns.shape, np.float32)
        _quantiles(columns[mirrored].astype(np.float32, copy=False), 1, weights, count / 2, out)
        return out

    return by_rows(of_columns, values.reshape(len(values), -1), axis=1).reshape(values.shape)


def quantile_where(values: np.ndarray, chosen: np.ndarray, share: float, axis: int) -> np.ndarray:
    """Of the `chosen` values, and infinite where there is none. The axis stays, with length 1.

    It is several times quicker than `np.nanquantile`.
    """
    rank = (share * chosen.sum(axis, keepdims=True)).astype(int)
    return np.take_along_axis(np.sort(np.where(chosen, values, np.inf), axis), rank, axis)


def weighted_quantile(values: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
    """Along the middle of three axes, the least value at which that share of weight is reached."""
    columns = values.astype(np.float32, copy=False).swapaxes(0, 1).reshape(len(weights), -1)
    blocks = in_lanes(columns, _LANES)
    out = np.empty((len(blocks), _LANES), np.float32)
    needed = share * float(weights.sum())
    _quantiles(blocks.reshape(-1, _LANES), len(weights), weights.astype(np.float32), needed, out)
    return out_of_lanes(out, columns.shape[1]).reshape(len(values), 1, -1)


@kernel
def _quantiles(
    rows: np.ndarray, step: int, weights: np.ndarray, needed: float, out: np.ndarray
) -> None:
    """`out[k]` is of the rows from `k * step` on, as many as there are weights.

    Counting the smaller values vectorises, and for a few dozen it beats sorting.
    """
    width, enough = rows.shape[1], np.float32(needed)
    reached = np.empty(width, np.float32)
    for k in range(len(out)):
        first = k * step
        out[k] = _HUGE
        for i in range(first, first + len(weights)):
            reached[:] = 0
            for j in range(len(weights)):
                weight = weights[j]
                for n in range(width):
                    reached[n] += weight if rows[first + j, n] <= rows[i, n] else np.float32(0)
            for n in range(width):
                value, least = rows[i, n], out[k, n]
                out[k, n] = min(value, least) if reached[n] >= enough else least
