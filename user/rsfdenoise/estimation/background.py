"""The power that a record would have without its loud noise.

Reflections have nearly one spectrum W everywhere, and a level L that changes with place and time:

    background(x, f, t) = L(x, t) W(f).

Noise holds a band and a place. So W is read in the quietest tiles of each frequency, and L at the
frequencies of each tile that are no louder than W explains.
"""

import numpy as np

from rsfdenoise.estimation.scales import LOUD, QUIET, QUIETEST
from rsfdenoise.operators.quantiles import quantile, weighted_quantile
from rsfdenoise.operators.smoothing import TINY, blurred

RECORDED = 0.7  # the least share of a tile that must be unmuted for it to show a spectrum
STRIDE = 4  # traces; what changes slowly along the spread is computed only this often
SMOOTH = 10.0  # strides, over which reflections keep their level

_UPPER_BAND = (0.56, 0.8)  # shares of the area under the amplitude spectrum
# Where noise fills every tile, W would hold it. So W is capped below a band that is surely clear.
_CLEAR_EXPONENT = 0.3  # of the power, in the area that places this band; it lies above the upper
_MOST_LOW = 1.2  # times W's peak from there up
_MOST_BINS, _MOST_TILES = 48, 2000  # enough to find a quantile


def background(power: np.ndarray, recorded: np.ndarray, smooth: float = 0) -> np.ndarray:
    """Of a smoothed `power` (trace, frequency, tile), with L averaged over `smooth` traces.

    W is read only in the `recorded` tiles, (trace, 1, tile).
    """
    rounding = np.finfo(np.float32).eps * power.mean() + TINY
    chosen = np.nonzero(recorded[:, 0] if recorded.any() else ~recorded[:, 0])
    trace, tile = (index[:: 1 + len(index) // _MOST_TILES] for index in chosen)
    logs = np.log(power[trace, :, tile] + rounding)
    mean = np.exp(logs.mean(0))
    (low, high), bins = _upper_band(mean, 0.5), np.arange(len(mean), dtype=np.float32)
    upper = np.clip(np.minimum(bins - low, high - bins) + 1, 0, 1)
    spectrum = np.exp(quantile(logs - (logs @ upper / upper.sum())[:, None], QUIETEST))
    spectrum = _capped_below(spectrum, _upper_band(mean, _CLEAR_EXPONENT)[0], _MOST_LOW)

    step = 1 + len(spectrum) // _MOST_BINS
    ratios = (power[:, ::step] + rounding) / spectrum[::step, None]
    # Lower frequencies say no more about L than the upper band does.
    weights = _capped_below(spectrum, low, 1)[::step]
    trust = robust_weight(ratios / (LOUD * weighted_quantile(ratios, weights, QUIET)))
    level = (weights @ (trust * ratios)) / (weights @ trust)
    return np.exp(blurred(np.log(level), smooth))[:, None] * spectrum[:, None]


def on_every_trace(values: np.ndarray, count: int) -> np.ndarray:
    """From every `STRIDE`th of that many traces."""
    return values[np.minimum((np.arange(count) + STRIDE // 2) // STRIDE, len(values) - 1)]


def _upper_band(spectrum: np.ndarray, exponent: float) -> list[float]:
    """The frequencies above the noise's at which the record still has energy.

    Its edges lie between the indices, so that a small change in a record moves them little.
    """
    total = np.cumsum(spectrum**exponent)
    return np.interp(total[-1] * np.array(_UPPER_BAND), total, np.arange(len(total)) + 0.5).tolist()


def _capped_below(spectrum: np.ndarray, edge: float, factor: float) -> np.ndarray:
    """With no frequency below the edge stronger than that factor times the peak above it."""
    bins = np.arange(len(spectrum))
    peak = np.exp(np.interp(np.maximum(bins, edge), bins, np.log(spectrum)).max())
    return np.minimum(spectrum, np.float32(factor * peak))


def robust_weight(loudness: np.ndarray) -> np.ndarray:
    """A weight that falls from 1 to 0 as `loudness` passes 1."""
    return 1 / (1 + np.square(np.square(np.minimum(loudness, np.float32(1e4)))))
