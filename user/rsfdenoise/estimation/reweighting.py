"""Rank reduction of traces that are not all to be trusted."""

import numpy as np

from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.lowrank import RankReducer

_TURNS = 6
_ERRATIC = 2.0  # times the usual misfit; a trace with more counts less


def reduced(reducer: RankReducer, cells: np.ndarray) -> np.ndarray:
    """Of cells (*space, frequency, tile)."""
    return reducer(cells.reshape(*cells.shape[:-2], -1)).reshape(cells.shape)


def reweighted(
    reducer: RankReducer, cells: np.ndarray, live: np.ndarray, robust: bool, stretched_turns: int
) -> tuple[np.ndarray, np.ndarray]:
    """The signal, and the cells with it in place of the dead and, if `robust`, erratic traces.

    Whatever the dead traces hold is the first guess.
    """
    signal, trusted = cells * ~live[..., None, None], cells
    for turn in range(_TURNS):
        misfit = cells - signal
        weights = live[..., None, None].astype(np.float32)
        if robust:
            weights = weights * erratic_weights(misfit, live)
        # Stretching the first steps by the share of traces that count saves iterations.
        share = weights.mean(tuple(range(live.ndim)), keepdims=True)
        trusted = signal + weights * misfit / np.maximum(share, 0.5) ** (turn < stretched_turns)
        signal = reduced(reducer, trusted)
    return signal, trusted


def erratic_weights(misfit: np.ndarray, live: np.ndarray) -> np.ndarray:
    """For each trace and tile of time, 1 unless its misfit is far above the usual."""
    energy = power(misfit).sum(-2, keepdims=True)
    usual = np.median(energy[live], axis=0)
    return np.minimum(1, (_ERRATIC * usual + 1e-12) / (energy + 1e-12))
