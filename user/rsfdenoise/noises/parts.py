"""A large spread in overlapping parts, which fit the processor's cache and can share the cores."""

import math
from collections.abc import Callable

import numpy as np

from rsfdenoise.estimation.reflections import WINDOW
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

PART_TRACES = 240  # at least; enough to measure the spectra of noise and reflections
_PART_SAMPLES = 2**19  # with fewer, threads spend their time in waiting for the interpreter


def part_count(spread: Spread) -> int:
    """An even number, as the cores usually are; 0 if the spread is filtered whole."""
    if spread.grid is not None:
        return 0
    by_samples = max(1, spread.traces.size // (2 * _PART_SAMPLES))
    return 2 * min(len(spread.traces) // (2 * PART_TRACES), by_samples)


def in_parts(spread: Spread, noise_of: Callable[[Spread], np.ndarray]) -> np.ndarray:
    """The noise that a function finds in each part. They overlap by one window of the stacks."""
    traces, count = len(spread.traces), part_count(spread)
    if not count:
        return noise_of(spread)
    tiling = Tiling.evenly(traces, math.ceil((traces - WINDOW) / count) + WINDOW, count)
    noise = np.zeros_like(spread.traces)
    found = parallel.spread(noise_of, (spread.part(p) for p, _ in tiling), count, noise.size)
    for (place, taper), part in zip(tiling, found, strict=True):
        noise[place] += taper[:, None] * part
    return noise
