"""Channels with a steady noise of their own, such as power-line hum, wind or swell.

A few of them would set the background's spectrum and the ground roll's band for the whole record.
"""

import numpy as np

from rsfdenoise.operators.quantiles import running_median

_STRETCHES = 3  # of the record's later half; a wave that passes is not loud in all of them
_NEIGHBOURS = 4  # on either side
_ALONE = 10.0  # times their median power; uneven coupling seldom reaches this
_FAINT = 0.3  # of their strongest frequency; a fainter noise misleads nothing
_SKIRT = 2.0  # times their median power, out to which the band of such a noise reaches


def steady_bands(level: np.ndarray) -> np.ndarray:
    """Of a power (trace, frequency, tile), where each trace has such noise: (trace, frequency)."""
    late = level[:, :, level.shape[2] // 2 :]
    stretches = np.array_split(late, min(_STRETCHES, late.shape[2]), 2)
    own = np.stack([stretch.mean(2) for stretch in stretches], 2)
    usual = running_median(own, _NEIGHBOURS)
    loud = own > np.maximum(_ALONE * usual, _FAINT * usual.max(1, keepdims=True))
    return (own > _SKIRT * usual).all(2) & loud.all(2).any(1, keepdims=True)


def neighbours_share(level: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """The factor on each cell that brings those bands down to the neighbours' power."""
    share = np.minimum(running_median(level, _NEIGHBOURS) / level, 1)
    return np.where(bands[..., None], share, np.float32(1))
