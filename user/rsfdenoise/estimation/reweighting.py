"""Robust weights for erratic traces, and rank reduction with them."""

import numpy as np

from rsfdenoise.estimation.scales import FAR_NEIGHBOURS, SILENCE
from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.lowrank import RankReducer
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import TINY, box, ramp

NITER = 4  # times that dead and erratic traces are estimated anew
_ERRATIC = 1.5  # times the usual power of the misfit; a trace with more counts less
_WEAK = (2.0, 4.0)  # times under the usual power, over which a channel comes to be raised in full
_NEIGHBOURS = 6  # traces on either side, whose misfit is the usual one


def erratic_weights(level: np.ndarray, live: np.ndarray) -> np.ndarray:
    """For a misfit's power (*space, time): 1 where it is like the neighbours', and less above.

    The usual power is the geometric mean over the `live` neighbours, which outliers barely move.
    """
    level = level + np.float32(1e-6 * level.mean() + 1e-20)
    counts = live[..., None].astype(np.float32)
    logs = np.log(level) * counts
    for axis in range(live.ndim):
        logs, counts = box(logs, _NEIGHBOURS, axis), box(counts, _NEIGHBOURS, axis)
    usual = np.exp(logs / np.maximum(counts, np.float32(1e-6)))
    return np.minimum(1, _ERRATIC * usual / level)


def cell_weights(misfit: np.ndarray, live: np.ndarray) -> np.ndarray:
    """`erratic_weights` for cells (*space, frequency, time), the same at all frequencies."""
    return erratic_weights(power(misfit).sum(-2), live)[..., None, :]


def weak_gain(cells: np.ndarray) -> np.ndarray:
    """The factor on a line's cells that raises the tiles of weak channels to the usual level.

    Among weak channels a sound one would have the greatest misfit, and pass for a burst.
    """
    level = power(cells).sum(-2, keepdims=True)
    reach = min(FAR_NEIGHBOURS, (len(level) - 1) // 2)
    # Near an end, a mirror would count the same few channels twice.
    inside = np.clip(np.arange(len(level)), reach, len(level) - 1 - reach)
    usual = running_median(level, reach)[inside] + TINY
    under = usual / np.clip(level, SILENCE**2 * usual, usual)
    return under ** (ramp(np.median(under, -1, keepdims=True), *_WEAK) / 2)


def sample_weights(misfit: np.ndarray, recorded: np.ndarray, period: float) -> np.ndarray:
    """`erratic_weights` for a gather (trace, time), by its power within a `period` of samples.

    Samples that were not `recorded` have no weight.
    """
    nt, length = misfit.shape[1], max(1, round(period / 2))
    pieces = np.pad(misfit, ((0, 0), (0, -nt % length))).reshape(len(misfit), -1, length)
    energy = np.pad(np.einsum("kpi,kpi->kp", pieces, pieces), ((0, 0), (1, 1)), "edge")
    level = energy[:, :-2] + 2 * energy[:, 1:-1] + energy[:, 2:]
    weights = erratic_weights(level, np.asarray(recorded.any(1)))
    return np.repeat(weights, length, 1)[:, :nt] * recorded


def reduced(reducer: RankReducer, cells: np.ndarray) -> np.ndarray:
    """Of cells (*space, frequency, time)."""
    return reducer(cells.reshape(*cells.shape[:-2], -1)).reshape(cells.shape)


def reweighted(
    reducer: RankReducer, cells: np.ndarray, live: np.ndarray, robust: bool, long_steps: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The signal, and the cells with it in place of the dead and, if `robust`, erratic traces.

    Whatever the dead traces hold is the first guess. The first `long_steps` are divided by the
    share of the traces that count.
    """
    signal, trusted = cells * ~live[..., None, None], cells
    for iteration in range(NITER):
        misfit = cells - signal
        weights = live[..., None, None].astype(np.float32)
        if robust:
            weights = weights * cell_weights(misfit, live)
        if iteration < long_steps:
            weights /= np.maximum(weights.mean(tuple(range(live.ndim)), keepdims=True), 0.5)
        trusted = signal + weights * misfit
        signal = reduced(reducer, trusted)
    return signal, trusted
