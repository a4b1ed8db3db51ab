"""A filter's input as noise and signal, gather by gather or slab by slab."""

import logging
from collections import deque
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rsfdenoise.cli.loop import Method, Results
from rsfdenoise.errors import InputError, require
from rsfdenoise.stream.reader import Input

if TYPE_CHECKING:
    from rsfdenoise.methods.rankreduce import RankReduction

log = logging.getLogger(__name__)


def with_noise(method: Method, gather: np.ndarray, **arguments: Any) -> Results:
    """What the method removed, and then its own results."""
    result = method(gather, **arguments)
    signal, *others = result if isinstance(result, tuple) else (result,)
    return gather - signal, signal, *others


def or_unchanged(split: Method, sizes: Sequence[int], gather: np.ndarray, **arguments: Any) -> Any:
    """A gather that fails is all signal, and further outputs of these `sizes` get zeros."""
    try:
        finite = np.isfinite(gather).all(-1).ravel()
        require(finite.all(), f"NaN or infinity in trace {finite.argmin() + 1}")
        return split(gather, **arguments)
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        log.error("passed unchanged: %s", error)
        return np.zeros_like(gather), gather, *(np.zeros(size) for size in sizes), str(error)


def filtered_planes(data: Input, plan: "RankReduction") -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The input and the signal at each place on the gathers' last axis, read in slabs."""
    waiting: deque[np.ndarray] = deque()

    def read(start: int, stop: int) -> np.ndarray:
        slab = data.read((stop - start, *plan.shape[1:]))
        waiting.extend(slab)
        return slab

    for _ in range(data.header.count(len(plan.shape))):
        for slab in plan.slabs(read):
            yield from ((waiting.popleft(), plane) for plane in slab)
