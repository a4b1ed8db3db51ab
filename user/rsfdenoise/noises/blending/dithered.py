"""Deblending what follows no picked hyperbola, by shrinkage in local f-k tiles."""

from collections.abc import Sequence

import numpy as np

from rsfdenoise.noises.blending.localfk import LocalFk
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.smoothing import box, local_power

# Traces and periods. Changing the tiles at every step averages their edges away.
_TILES = ((16, 11.0), (24, 16.0), (10, 8.0), (36, 7.0))
_STEPS = 32
_CAUTION = (8.0, 1.0)  # at the first step and the last: the threshold, over the misfit's power
_ERRATIC_CAUTION = 3.0
_ERRATIC_STEPS = 10
_ERRATIC_NEIGHBOURS = 6  # on either side, whose misfit is the usual one
_SHARING_NEIGHBOURS = 3  # on either side, over which a source's local power is averaged


def with_delays(
    record: np.ndarray, firings: Sequence[Firing], recorded: np.ndarray, period: float
) -> np.ndarray:
    """The first source's share of the record, in its own time. `period` is in samples."""
    if len(firings) == 1:
        return firings[0].comb(record)
    frames = _frames(record.shape, period)
    sources = [np.zeros_like(record) for _ in firings]
    residual, recent = record.copy(), np.zeros_like(record)
    for step, caution in enumerate(np.geomspace(*_CAUTION, _STEPS)):
        for source, firing in zip(sources, firings, strict=True):
            misfit = firing.comb(residual * recorded)
            change = frames[step % len(frames)].shrunk(source, misfit, caution) - source
            source += change
            residual -= firing.blend(change)
        if step >= _STEPS - len(frames):
            recent += sources[0] / len(frames)
    # What is still unexplained goes to the sources by their local power.
    powers = (box(local_power(source, period), _SHARING_NEIGHBOURS, 0) for source in sources)
    levels = [
        np.maximum(firing.blend(level), 0) + np.float32(1e-20)
        for level, firing in zip(powers, firings, strict=True)
    ]
    return recent + firings[0].comb(residual * recorded * levels[0] / sum(levels))


def without_delays(record: np.ndarray, recorded: np.ndarray, period: float) -> np.ndarray:
    """The coherent part of a record in which other sources are erratic noise."""
    frames = _frames(record.shape, period)
    source = np.zeros_like(record)
    for step in range(_ERRATIC_STEPS):
        misfit = (record - source) * recorded
        misfit *= erratic_weights(misfit, period)
        source = frames[step % len(frames)].shrunk(source, misfit, _ERRATIC_CAUTION)
    return source


def erratic_weights(misfit: np.ndarray, period: float) -> np.ndarray:
    """1 where a trace's misfit is like its neighbours', and less in proportion where it is more."""
    level = local_power(misfit, period) + np.float32(1e-6 * np.mean(misfit**2) + 1e-20)
    usual = np.exp(box(np.log(level), _ERRATIC_NEIGHBOURS, 0))
    return np.minimum(1, 2 * usual / level)


def _frames(shape: tuple[int, ...], period: float) -> list[LocalFk]:
    return [LocalFk(shape, traces, periods * period) for traces, periods in _TILES]
