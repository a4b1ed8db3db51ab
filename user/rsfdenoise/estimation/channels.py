"""Channels with a steady noise of their own, such as power-line hum, wind or swell.

A few of them would set the background's spectrum and the ground roll's band for the whole record.
"""

import numpy as np

from rsfdenoise.estimation.scales import FAR_NEIGHBOURS, NEIGHBOURS, SILENCE
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import TINY

PERIODS = 6.0  # of the record's mean frequency, over which a channel's power is measured
_LOUD = 16.0  # times the neighbours' median power; uneven coupling seldom reaches this
_FOLLOWING = 0.4  # of the neighbours' swing in level, by which a channel may stray from it
_STRETCHES = 3  # of the record's later half; a wave that passes is not loud in all of them


def loudness(level: np.ndarray, usual: np.ndarray, strongest: np.ndarray) -> np.ndarray:
    """Over 1 where a power is a channel's own, beside the neighbours' `usual`.

    A noise under their `strongest` frequency hides and misleads nothing.
    """
    return level / (np.maximum(_LOUD * usual, strongest) + TINY)


def follows(level: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Whether a channel's power rises and dies away with its neighbours', as no noise would.

    The last axis of both is time. Its order does not count, since slow waves reach a channel long
    after its neighbours.
    """
    own, theirs = (np.log(x + SILENCE**2 * x.max(-1, keepdims=True) + TINY) for x in (level, usual))
    own, theirs = np.sort(own), np.sort(theirs)
    return np.std(own - theirs, -1) < _FOLLOWING * np.std(theirs, -1)


def steady_bands(level: np.ndarray) -> np.ndarray:
    """Of a power (trace, frequency, tile), where each trace has such noise: (trace, frequency)."""
    late = np.eye(level.shape[2], dtype=level.dtype)[level.shape[2] // 2 :]
    stretches = np.array_split(late, min(_STRETCHES, len(late)))
    own = np.array([stretch.mean(0) for stretch in stretches]) @ level.swapaxes(1, 2)
    usual = np.maximum(running_median(own, NEIGHBOURS), running_median(own, FAR_NEIGHBOURS))
    loud = loudness(own, usual, usual.max(2, keepdims=True)).min(1) > 1
    if loud.any():  # in a receiver gather, that may be a strong shot
        whole = level.sum(1)
        loud &= ~follows(whole, running_median(whole, NEIGHBOURS))[:, None]
    # The band of such a noise reaches as far as it is louder than the record under it.
    return np.all(own - usual > usual, 1) & np.any(loud, 1, keepdims=True)


def neighbours_share(level: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """The factor on each cell that brings those bands down to the neighbours' power."""
    share = np.minimum(running_median(level, NEIGHBOURS) / level, 1)
    return np.where(bands[..., None], share, np.float32(1))
