"""Noisy channels: those that stay far louder than their neighbours, in some band, for long.

A wave passes a channel and goes on to the next. Wind, traffic, swell and a bad contact stay.
"""

import numpy as np

from rsfdenoise.estimation.channels import PERIODS, follows, loudness
from rsfdenoise.estimation.scales import FAR_NEIGHBOURS, NEIGHBOURS
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import TimeTransform, mean_frequency, power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import TINY, blurred, levelled
from rsfdenoise.operators.spectrogram import Spectrogram

_BLUR = (0.0, 1.5, 0.7)  # traces, frequencies and tiles
_LASTING = 3  # tiles on either side, in most of which a channel must be loud
_SPREADING = 3.0  # the power of distance by which a shot's own waves may weaken
_ALIKE = 0.3  # correlation with a neighbour, which noise does not reach


def channel_noise(spread: Spread) -> np.ndarray:
    """The Wiener estimate, with the neighbours' power as the signal's; zero on other channels."""
    traces, noise = spread.traces, np.zeros_like(spread.traces)
    period = 1 / mean_frequency(traces, 1.0)
    tiles = Spectrogram.of(traces.shape[1], PERIODS * period)
    cells = tiles.forward(traces)
    level = blurred(power(cells), *_BLUR)
    usual = running_median(level, NEIGHBOURS) + TINY
    strongest = usual.max(1, keepdims=True)
    # What will be drowned later, such as the wind ahead of the first arrivals, does not count.
    to_come = np.maximum.accumulate(strongest[..., ::-1], 2)[..., ::-1]
    audible = np.maximum(strongest, np.minimum(to_come, np.median(strongest, 2, keepdims=True)))
    audible += np.finfo(np.float32).eps * to_come[..., :1]
    suspects = (loudness(level, usual, audible) > 1).sum(2).max(1) > _LASTING
    around = np.pad(np.arange(len(traces)), FAR_NEIGHBOURS, "reflect")
    for trace in np.flatnonzero(suspects).tolist():
        # Its nearest neighbours may be weak, in which case those further off show the true level.
        wide = np.median(level[around[trace : trace + 2 * FAR_NEIGHBOURS + 1]], 0)
        sound = np.maximum(usual[trace], wide)
        gain = _own_gain(spread, trace, level[trace], sound, period)
        found = np.clip(_lasting(loudness(level[trace], sound, audible[trace])) / gain - 1, 0, 1)
        # A noise that has ended in the record's first half lay among the first arrivals.
        if found[:, found.shape[1] // 2 :].any():
            # The skirts of the noise, in band and time, go with it.
            share = np.minimum(3 * blurred(found, *_BLUR[1:]), found.max())
            excess = np.maximum(1 - gain * sound / (level[trace] + 1e-30), 0)
            noise[trace] = tiles.inverse(cells[trace] * (share * excess).astype(np.float32))
    return noise * spread.recorded


def _lasting(loud: np.ndarray) -> np.ndarray:
    """The running median in time of (frequency, tile), with silence before the record.

    A mirror there would double the length of a first arrival.
    """
    return running_median(np.pad(loud.T, ((_LASTING, 0), (0, 0))), _LASTING)[_LASTING:].T


def _own_gain(
    spread: Spread, trace: int, level: np.ndarray, usual: np.ndarray, period: float
) -> float:
    """The power by which a good channel may exceed its neighbours, at least 1.

    It may be coupled better, if it records the same waves, or lie nearer to the source.
    """
    shown = np.exp(np.average(np.log(level / usual + 1e-6), weights=usual.astype(float)))
    beside = [other for other in (trace - 1, trace + 1) if 0 <= other < len(spread.traces)]
    if (
        not follows(level.sum(0), usual.sum(0))
        and _correlation(spread.traces[[trace, *beside]], period) < _ALIKE
    ):
        distance = spread.geometry.distance
        around = np.median(distance[max(trace - NEIGHBOURS, 0) : trace + NEIGHBOURS + 1])
        shown = min(shown, (around / max(distance[trace], 1e-6 * around, 1e-30)) ** _SPREADING)
    return max(float(shown), 1.0)


def _correlation(traces: np.ndarray, period: float) -> float:
    """The highest of the first trace with any other, within a period's shift."""
    even = levelled(traces / (np.abs(traces).max(1, keepdims=True) + TINY), PERIODS * period)
    reach = int(period)
    transform = TimeTransform.padded(even.shape[1], 1.0, period)
    spectra = transform.forward(even / (np.linalg.norm(even, axis=1, keepdims=True) + TINY))
    lags = np.fft.irfft(spectra[0] * spectra[1:].conj())
    return float(np.abs(lags[:, np.r_[-reach : reach + 1] % lags.shape[1]]).max())
