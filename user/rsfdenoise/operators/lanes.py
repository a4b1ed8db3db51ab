"""Many small problems laid side by side, so that one vector instruction serves several."""

import math

import numpy as np

_CACHE_LINE = 64  # bytes; a vector that straddles two lines takes twice as long to load


def aligned_zeros(shape: tuple[int, ...], dtype: type = np.float32) -> np.ndarray:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def in_lanes(values: np.ndarray, lanes: int) -> np.ndarray:
    """(..., problem) as (block, ..., lane). The last block is filled up with zeros."""
    whole, rest = divmod(values.shape[-1], lanes)
    blocks = aligned_zeros((whole + bool(rest), *values.shape[:-1], lanes), values.dtype.type)
    split = values[..., : whole * lanes].reshape(*values.shape[:-1], whole, lanes)
    blocks[:whole] = np.moveaxis(split, -2, 0)
    blocks[whole:, ..., :rest] = values[..., whole * lanes :]
    return blocks


def out_of_lanes(blocks: np.ndarray, count: int) -> np.ndarray:
    """The inverse of `in_lanes`, for that many problems."""
    return np.moveaxis(blocks, 0, -2).reshape(*blocks.shape[1:-1], -1)[..., :count]
