"""The power that a record would have without its loud noise.

Reflections have nearly one spectrum W everywhere, and a level L that changes with place and time:

    background(x, f, t) = L(x, t) W(f).

Noise holds a band and a place. So W is read in the quietest tiles of each frequency, and L at the
frequencies of each tile that are no louder than W explains.
"""

import numpy as np

from rsfdenoise.operators.quantiles import quantile, weighted_quantile
from rsfdenoise.operators.smoothing import blurred

_QUIET_SHARE = 0.1  # of the tiles; noise may cover all the others
_LOUD = 2.7  # times the background; reflections seldom reach this by chance
_UPPER_FROM, _UPPER_TO = 0.56, 0.8  # shares of the area under the amplitude spectrum
_PASSES = 2
_QUIET_BAND = 0.25  # of a tile's spectrum; noise may cover all the rest
_LOW_WEIGHT = 0.5  # of the upper band's peak; lower frequencies say no more about L than this
# Where noise fills every tile, W would hold it. So W is capped below a band that is surely clear.
_CLEAR_EXPONENT = 0.3  # of the power, in the area that places this band; it lies above the upper
_MOST_LOW = 1.2  # times W's peak from there up
_MOST_TILES = 3000  # enough to find a quantile
_MOST_BINS = 60  # likewise; neighbouring frequencies have been smoothed together
_FAINT = 1e-7  # of the mean power; below it lies rounding error


def background(power: np.ndarray, recorded: np.ndarray, traces: float) -> np.ndarray:
    """Of a smoothed `power` (trace, frequency, tile), with L averaged over that many `traces`.

    W is read only in the `recorded` tiles, (trace, 1, tile).
    """
    power = power + np.float32(_FAINT * power.mean() + 1e-30)
    chosen = np.nonzero(recorded[:, 0] if recorded.any() else ~recorded[:, 0])
    trace, tile = (index[:: 1 + len(index) // _MOST_TILES] for index in chosen)
    sample = power[trace, :, tile]
    usual = np.exp(np.log(sample).mean(0))
    upper, clear = _upper_band(usual, 0.5), _upper_band(usual, _CLEAR_EXPONENT)
    level = np.exp(np.log(power[:, upper]).mean(1, keepdims=True))
    step = 1 + len(usual) // _MOST_BINS
    for _ in range(_PASSES):
        shapes = sample / level[trace, :, tile]
        spectrum = quantile(shapes, _QUIET_SHARE)[:, None]
        spectrum = _capped_below(spectrum, clear.start, _MOST_LOW)
        weights = _capped_below(spectrum, upper.start, _LOW_WEIGHT)
        ratios = power / spectrum
        level = weighted_quantile(ratios[:, ::step], weights[::step, 0], _QUIET_BAND)
        trust = ordinary(ratios / (np.float32(_LOUD) * level)) * weights
        level = np.einsum("xft,xft->xt", trust, ratios)[:, None] / trust.sum(1, keepdims=True)
    return np.exp(blurred(np.log(level), traces)) * spectrum


def _upper_band(spectrum: np.ndarray, exponent: float) -> slice:
    """The frequencies above the noise's at which the record still has energy."""
    total = np.cumsum(spectrum**exponent)
    low, high = np.searchsorted(total, total[-1] * np.array([_UPPER_FROM, _UPPER_TO]))
    return slice(int(low), int(high) + 1)


def _capped_below(spectrum: np.ndarray, edge: int, factor: float) -> np.ndarray:
    """With no frequency below the edge stronger than that factor times the peak above it."""
    low, high = np.split(spectrum, [edge])
    return np.concatenate([np.minimum(low, factor * high.max()), high])


def ordinary(loudness: np.ndarray) -> np.ndarray:
    """A weight that falls from 1 to 0 as `loudness` passes 1."""
    return 1 / (1 + np.square(np.square(np.minimum(loudness, np.float32(1e4)))))
