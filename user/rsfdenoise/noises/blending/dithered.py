"""Deblending the records of sources that fire with a different delay on each trace."""

from collections.abc import Sequence

import numpy as np

from rsfdenoise.estimation.reweighting import sample_weights
from rsfdenoise.noises.blending.localfk import Schedule, separated
from rsfdenoise.operators.blending import Firing

_KNOWN_DELAYS = Schedule(((16, 11.0), (24, 16.0), (10, 8.0), (36, 7.0)))
# With nothing to explain the other sources, the residual stays loud and the threshold high.
_UNKNOWN_DELAYS = Schedule(_KNOWN_DELAYS.tiles, 8, (3.5, 2.6), step=0.8)
_DAMPING = 0.05  # of the mean curvature; where there is no signal, a shift stays as it is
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
    firings, shape = list(firings), (len(firings), *record.shape)
    taken = np.zeros(shape, np.float32) if known is None else known

    def blend(sources: np.ndarray) -> np.ndarray:
        return np.sum([firing.blend(x) for firing, x in zip(firings, sources, strict=True)], 0)

    def comb(traces: np.ndarray) -> np.ndarray:
        return np.array([firing.comb(traces) for firing in firings])

    whole = record + blend(taken)

    def residual(sources: np.ndarray, iteration: int) -> np.ndarray:
        sources = sources + taken
        rest = whole - blend(sources)
        if iteration and not iteration % len(_KNOWN_DELAYS.tiles):  # once in each round of tiles
            for k in range(1, len(firings)):
                firings[k], rest = retimed(firings[k], sources[k], rest, recorded, period)
        return comb(rest * recorded)

    return separated(residual, lambda x: comb(blend(x)), shape, period, _KNOWN_DELAYS)[0]


def retimed(
    firing: Firing, gather: np.ndarray, residual: np.ndarray, recorded: np.ndarray, period: float
) -> tuple[Firing, np.ndarray]:
    """Better delays for a source's gather, by one Gauss-Newton step, and the residual they leave.

    A delay that was rounded to a sample leaves about a tenth of the source in the record.
    """
    transform, heard = firing.transform, firing.blend(gather)
    derivative = (2j * np.pi * transform.dt * transform.frequencies).astype(np.complex64)
    rate = transform.inverse(transform.forward(heard) * derivative) * recorded
    change = shift_step(-np.sum(rate * residual, 1), np.sum(rate**2, 1), period)
    better = Firing(firing.delays + change * transform.dt, transform.nt, transform.dt)
    return better, residual + heard - better.blend(gather)


def shift_step(descent: np.ndarray, curvature: np.ndarray, period: float) -> np.ndarray:
    """The damped Gauss-Newton step for shifts in time. It and `period` are in samples."""
    step = descent / (curvature + np.float32(_DAMPING * curvature.mean() + 1e-30))
    return np.clip(step, -_LONGEST_STEP * period, _LONGEST_STEP * period)


def without_delays(record: np.ndarray, recorded: np.ndarray, period: float) -> np.ndarray:
    """The coherent part of a record in which other sources are erratic noise."""

    def residual(sources: np.ndarray, _: int) -> np.ndarray:
        rest = (record - sources[0]) * recorded
        return rest * sample_weights(rest, recorded, period)

    return separated(residual, None, (1, *record.shape), period, _UNKNOWN_DELAYS)[0]
