"""Deblending what follows no picked hyperbola, by shrinkage in local f-k tiles."""

from collections.abc import Sequence

import numpy as np

from rsfdenoise.noises.blending.localfk import INNER, LocalFk, with_margins
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.smoothing import box, local_power

# Traces and periods. Changing the tiles at every step averages their edges away.
_TILES = ((16, 11.0), (24, 16.0), (10, 8.0), (36, 7.0))
_STEPS = 32
_RELAXATION = 1.5  # a step past the misfit converges sooner; 2 would be unstable
_CAUTION = (8.0, 1.0)  # at the first step and the last: the threshold, over the misfit's power
_ERRATIC_CAUTION = 3.0
_ERRATIC_STEPS = 10
_ERRATIC_NEIGHBOURS = 6  # on either side, whose misfit is the usual one
_SHARING_NEIGHBOURS = 3  # on either side, over which a source's local power is averaged

# The correction of the delays.
_RETIMED_AT = range(4, _STEPS - 1, 2)  # steps; earlier estimates hold too little of their source
_DAMPING = 0.05  # of the mean stiffness; a quiet trace keeps its delay
_LONGEST_STEP = 1 / 8  # periods; a linear step holds no further


def with_delays(
    record: np.ndarray,
    firings: Sequence[Firing],
    recorded: np.ndarray,
    period: float,
    known: np.ndarray | None = None,
) -> np.ndarray:
    """The first source's share of the record, in its own time. `period` is in samples.

    `known` is what has been taken out of the record already, as (source, trace, time). The delays
    of the other sources are corrected on the way.
    """
    if len(firings) == 1:
        return firings[0].comb(record)
    firings, recent = list(firings), np.zeros_like(record)
    known = np.zeros((len(firings), *record.shape), np.float32) if known is None else known
    sources = [with_margins(recent) for _ in firings]
    frames, residual = _frames(sources[0].shape, period), record.copy()
    for step, caution in enumerate(np.geomspace(*_CAUTION, _STEPS)):
        for source, firing in zip(sources, firings, strict=True):
            misfit = with_margins(_RELAXATION * firing.comb(residual * recorded))
            change = frames[step % len(frames)].shrunk(source, misfit, caution) - source
            source += change
            residual -= firing.blend(change[INNER])
        if step in _RETIMED_AT:
            for other in range(1, len(firings)):
                gather = known[other] + sources[other][INNER]
                firings[other], residual = retimed(
                    firings[other], gather, residual, recorded, period
                )
        if step >= _STEPS - len(frames):
            recent += sources[0][INNER] / len(frames)
    # What is still unexplained goes to the sources by their local power.
    powers = (box(local_power(s[INNER], period), _SHARING_NEIGHBOURS, 0) for s in sources)
    levels = [
        np.maximum(firing.blend(level), 0) + np.float32(1e-20)
        for level, firing in zip(powers, firings, strict=True)
    ]
    return recent + firings[0].comb(residual * recorded * levels[0] / sum(levels))


def retimed(
    firing: Firing, gather: np.ndarray, residual: np.ndarray, recorded: np.ndarray, period: float
) -> tuple[Firing, np.ndarray]:
    """Better delays for a source's gather, by one Gauss-Newton step, and the residual they leave.

    A delay that was rounded to a sample leaves about a tenth of the source in the record.
    """
    transform, heard = firing.transform, firing.blend(gather)
    derivative = (2j * np.pi * transform.frequencies).astype(np.complex64)
    rate = transform.inverse(transform.forward(heard) * derivative) * recorded
    stiffness = np.sum(rate**2, 1, dtype=float)
    change = -np.sum(rate * residual, 1) / (stiffness + _DAMPING * stiffness.mean() + 1e-30)
    most = _LONGEST_STEP * period * transform.dt
    better = Firing(firing.delays + np.clip(change, -most, most), transform.nt, transform.dt)
    return better, residual + heard - better.blend(gather)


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
