"""Deblending by iterative shrinkage in local f-k: the loop that every kind of blending shares.

In its own time a source is coherent, and the others are flat in wavenumber. Each iteration is

    x <- F^-1 T F [y + step W r(y)],    y = x + momentum (x - previous x),

where r is the residual, W divides it by the number of sources that are heard at once, F is a local
f-k transform, and T is a garrote whose threshold falls.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.scales import NEIGHBOURS
from rsfdenoise.operators.localfk import LocalFk as LocalFk
from rsfdenoise.operators.smoothing import box, local_power
from rsfdenoise.runtime.compiled import kernel

_CELL_BLUR = np.float32(0.2)  # a cell's power includes this share of each neighbour's

# From estimates (source, *space, time) and the iteration's number, to what the record holds and
# their blend lacks, in each source's own time.
Residual = Callable[[np.ndarray, int], np.ndarray]
# From something for each source, to the sum of all that is heard at each source's samples.
Heard = Callable[[np.ndarray], np.ndarray]
# The power that a coefficient of this frame must pass, given a source's latest change and the share
# of the iterations that is done.
Threshold = Callable[[LocalFk, np.ndarray, float], np.ndarray]


@dataclass(frozen=True)
class Schedule:
    """The `tiles`, as traces and periods, take turns, which averages their edges away.

    The result is the mean over the last `rounds` of them.
    The iteration is stable while step < 2 (1 + momentum) / (1 + 2 momentum).
    """

    tiles: Sequence[tuple[int, float]]
    niter: int = 32
    step: float = 1.4
    momentum: float = 0.55
    rounds: int = 1


def separated(
    residual: Residual,
    heard: Heard | None,
    shape: tuple[int, ...],
    period: float,
    schedule: Schedule,
    threshold: Threshold,
) -> np.ndarray:
    """The sources, (source, *space, time). `period` is in samples.

    With `heard`, they add up to the record. Without, there is one, and the rest is left as noise.
    """
    # An event that is cut off is no sparser than interference, so events may run on into margins
    # of half a tile. Those of a carpet would cost as much as the carpet.
    margin = min(traces for traces, _ in schedule.tiles) // 2 if len(shape) == 3 else 0
    inner = np.s_[:, margin : margin + shape[1]]
    sources = np.zeros((shape[0], shape[1] + 2 * margin, *shape[2:]), np.float32)
    previous, change, mean = sources, np.zeros_like(sources), np.zeros(shape, np.float32)
    frames = [LocalFk(sources.shape[1:], n, periods * period) for n, periods in schedule.tiles]
    step = schedule.step / np.maximum(heard(np.ones_like(mean)), 1) if heard else schedule.step
    averaged = min(schedule.rounds * len(frames), schedule.niter)
    for iteration, progress in enumerate(np.linspace(0, 1, schedule.niter)):
        ahead = sources + schedule.momentum * (sources - previous)
        change[inner] = step * residual(ahead[inner], iteration)
        ahead += change
        frame = frames[iteration % len(frames)]
        for source, own in zip(ahead, change, strict=True):
            source[:] = frame.inverse(
                garrote(frame.forward(source), threshold(frame, own, progress))
            )
        sources, previous = ahead, sources
        if iteration >= schedule.niter - averaged:
            mean += sources[inner] / averaged
    if heard is None:
        return mean
    # What is still unexplained goes to the sources by their local amplitude. Their power would
    # leave too little to a source that the threshold has cut down.
    return mean + _shares_by_amplitude(mean, heard, period) * residual(mean, schedule.niter)


def _shares_by_amplitude(sources: np.ndarray, heard: Heard, period: float) -> np.ndarray:
    level = local_power(sources, period)
    for axis in range(1, sources.ndim - 1):
        level = box(level, NEIGHBOURS, axis)
    level = np.sqrt(np.abs(level) + np.float32(1e-6 * level.mean() + 1e-20))
    return level / np.maximum(heard(level), level)


def garrote(cells: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Cells (..., time, frequency) times 1 - threshold / power, or zero where the power is less."""
    plane, cells = cells.shape[-2:], np.ascontiguousarray(cells, np.complex64)
    limits = np.broadcast_to(threshold, (*threshold.shape[:-2], *plane)).reshape(-1, *plane)
    which = np.broadcast_to(np.arange(len(limits)).reshape(threshold.shape[:-2]), cells.shape[:-2])
    out = np.empty_like(cells)
    given, kept = (x.reshape(-1, *plane).view(np.float32) for x in (cells, out))
    _garrote(given, np.array(limits, np.float32, order="C"), which.flatten(), _CELL_BLUR, kept)
    return out


@kernel
def _garrote(
    cells: np.ndarray, limits: np.ndarray, which: np.ndarray, side: np.float32, out: np.ndarray
) -> None:
    """The cells are complex ones, seen as pairs of real numbers. Plane k has `limits[which[k]]`.

    A plane is taken as one row, so Nyquist counts as a neighbour of the next tile's zero hertz.
    """
    times, count = limits.shape[1:]
    size, total = times * count, (np.float32(1) + side + side) ** 2
    own, across = np.zeros(size + 2, np.float32), np.zeros(size + 2 * count, np.float32)
    for k in range(len(cells)):
        parts, result, limit = (
            cells[k].reshape(-1),
            out[k].reshape(-1),
            limits[which[k]].reshape(-1),
        )
        for i in range(size):
            own[i + 1] = parts[2 * i] ** 2 + parts[2 * i + 1] ** 2
        for i in range(size):
            across[np.uint64(count + i)] = own[i + 1] + side * (own[i] + own[i + 2])
        for i in range(size):
            level = across[np.uint64(count + i)] + side * (
                across[i] + across[np.uint64(2 * count + i)]
            )
            floor = total * limit[i]
            gain = np.float32(1) - floor / max(level, floor + np.float32(1e-20))
            result[2 * i], result[2 * i + 1] = gain * parts[2 * i], gain * parts[2 * i + 1]
