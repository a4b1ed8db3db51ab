"""The words of a trace header, by their Seismic Unix names or first bytes."""

from functools import cache
from itertools import pairwise

import numpy as np

from rsfdenoise.errors import require

TRACE_HEADER = 240
_UNSIGNED = (115, 117)  # the count of samples and their interval


@cache
def word_place(key: str) -> tuple[int, str]:
    """The word's first byte, counted from 0, and its NumPy type without a byte order."""
    from segyio import TraceField
    from segyio.su import words

    first = int(key) if key.isdecimal() else getattr(words, key, None)
    starts = [*sorted(map(int, TraceField.enums())), TRACE_HEADER + 1]
    widths = {start: end - start for start, end in pairwise(starts)}
    require(
        isinstance(first, int) and first in widths,
        f"{key} is no trace header word; use a name such as fldr or cdp, or a first byte",
    )
    assert isinstance(first, int)
    return first - 1, f"{'u' if first in _UNSIGNED else 'i'}{widths[first]}"


def field(headers: np.ndarray, byte: int, kind: str) -> np.ndarray:
    """A view of one value in each row of bytes; `kind` is a NumPy type with its byte order."""
    return headers[:, byte : byte + np.dtype(kind).itemsize].view(kind)[:, 0]


def scaled(values: np.ndarray, scalar: np.ndarray) -> np.ndarray:
    """By a SEG-Y scalar: a positive one multiplies, a negative one divides, and 0 is 1."""
    return values.astype(float) * np.maximum(scalar, 1) / np.maximum(-scalar.astype(int), 1)
