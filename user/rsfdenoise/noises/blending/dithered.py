"""Deblending the records of sources that fire with a different delay on each trace."""

from collections.abc import Sequence

import numpy as np

from rsfdenoise.estimation.reweighting import sample_weights
from rsfdenoise.estimation.scales import LAGS_IN_PERIOD
from rsfdenoise.noises.blending.localfk import Schedule, Threshold, separated
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.localfk import LocalFk
from rsfdenoise.operators.smoothing import blurred

_TILES = ((16, 11.0), (24, 16.0), (10, 8.0), (36, 7.0))  # traces and periods
# The best last threshold differs from record to record, and a mean over several suits them all.
_DELAYED = Schedule(_TILES, rounds=3)
_THRESHOLDS = 12.0, 1.3  # over the residual's power, at the first iteration and the last
_RESIDUAL_BLUR = 1.5  # tiles and frequencies, over which that power is averaged
# Without delays nothing explains the other sources. Short steps keep them out of the estimate.
_ERRATIC = Schedule(_TILES, niter=8, step=0.8)
_ERRATIC_THRESHOLD = 2.3  # over the residual's power, at every iteration

_DAMPING = 0.05  # of the mean curvature; where there is no signal, a shift stays as it is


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
        # Once in each round of tiles. The first half's rough estimates could make a cycle skip.
        if 2 * iteration >= _DELAYED.niter and not iteration % len(_TILES):
            for k in range(1, len(firings)):
                firings[k], rest = retimed(firings[k], sources[k], rest, recorded, period)
        return comb(rest * recorded)

    threshold = _above_residual(*_THRESHOLDS, _RESIDUAL_BLUR)
    return separated(residual, lambda x: comb(blend(x)), shape, period, _DELAYED, threshold)[0]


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
    return np.clip(step, -period / LAGS_IN_PERIOD, period / LAGS_IN_PERIOD)


def without_delays(record: np.ndarray, recorded: np.ndarray, period: float) -> np.ndarray:
    """The coherent part of a record in which other sources are erratic noise."""

    def residual(sources: np.ndarray, _: int) -> np.ndarray:
        rest = (record - sources[0]) * recorded
        return rest * sample_weights(rest, recorded, period)

    # The other sources stay in this residual. A blur would spread their power over the signal's.
    threshold = _above_residual(_ERRATIC_THRESHOLD, _ERRATIC_THRESHOLD, blur=0)
    return separated(residual, None, (1, *record.shape), period, _ERRATIC, threshold)[0]


def _above_residual(first: float, last: float, blur: float) -> Threshold:
    """A falling multiple of the residual's power, which itself falls as the record is explained."""

    def threshold(frame: LocalFk, change: np.ndarray, progress: float) -> np.ndarray:
        level = frame.mean_power(power(frame.time.forward(change).swapaxes(-1, -2)))
        factor = np.float32(first * (last / first) ** progress)
        return factor * blurred(level, blur, 0, blur, blur)

    return threshold
