"""Reflections in the removed part, found by stacking it along the signal's own slopes.

In each tile, K and N are the stacks of the kept and the removed part along the strongest slope of
the kept part. Noise is as strong a little off that slope as on it, and a reflection is not. With
E the power by which N exceeds such stacks beside it, the share of amplitude that was lost is

    (Re K N* + E) / (|K|^2 + 2 Re K N* + E).
"""

import numpy as np

from rsfdenoise.estimation.background import ordinary
from rsfdenoise.operators.fourier import mean_frequency, phasors, power
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import Tiling, sine_taper

_TRACES, _PERIODS = 12, 6.0  # in a tile
_STEEPEST = 0.4  # periods from one trace to the next
_SLOPES = 41
_SLOPE_TILES = 1.0  # over which the slope is averaged, which carries it across a muted zone
_BESIDE = 2.0  # cycles across the tile
_BLUR = (1.0, 0.7)  # frequencies and tiles
_LOUD = 100.0  # times the stack of a strong reflection; louder noise hides whatever is under it
_STRONG_QUANTILE = 0.8  # of the tiles, at which a reflection is called strong
_FAINT = 0.1  # of the mean power; the map fades out over weaker reflections
_LEAST_TRACES = 4


def lost_amplitude(kept: np.ndarray, removed: np.ndarray) -> tuple[np.ndarray, float]:
    """The share that was lost near each sample, and in all. Both parts have had one gain."""
    count, nt = kept.shape
    if count < _LEAST_TRACES or not removed.any():
        return np.zeros_like(kept), 0.0
    period = 1 / mean_frequency(kept if kept.any() else removed, 1.0)
    frame = Spectrogram.of(nt, _PERIODS * period)
    signal, noise = frame.forward(kept), frame.forward(removed)
    lost, whole = np.zeros((2, count, len(frame.centres)))
    for place, taper in Tiling.of(count, _TRACES):
        parts = _in_window(signal[place], noise[place], frame.frequencies, period)
        lost[place] += taper[:, None] * parts[0]
        whole[place] += taper[:, None] * parts[1]
    shares = np.clip(lost / (whole + _FAINT * whole.mean() + 1e-30), 0, 1)
    near = np.array([np.interp(np.arange(nt), frame.centres, row) for row in shares], np.float32)
    return near, float(np.clip(lost.sum() / (whole.sum() + 1e-30), 0, 1))


def _in_window(
    signal: np.ndarray, noise: np.ndarray, frequencies: np.ndarray, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each tile of cells (trace, frequency, tile), the formula's numerator and denominator."""
    count = len(signal)
    place = np.arange(count)
    taper = sine_taper(count).astype(np.float32)[:, None, None]
    slopes = np.linspace(-_STEEPEST, _STEEPEST, _SLOPES) * period
    steering = phasors(frequencies[:, None, None] * slopes[:, None] * place)
    beams = steering @ (signal * taper).swapaxes(0, 1)
    slope = slopes[blurred(power(beams).sum(0), 0, _SLOPE_TILES).argmax(0)]
    aligning = taper * phasors(place[:, None, None] * frequencies[:, None] * slope)

    def stack(cells: np.ndarray, cycles: float = 0.0) -> np.ndarray:
        return np.tensordot(phasors(cycles * place / count), cells * aligning, 1)

    kept, gone = stack(signal), stack(noise)
    strong, shared, on_slope, *beside = (
        blurred(product, *_BLUR)
        for product in (
            power(kept),
            (kept * gone.conj()).real,
            power(gone),
            *(power(stack(noise, sign * _BESIDE)) for sign in (-1, 1)),
        )
    )
    usual = np.quantile(strong.max(0), _STRONG_QUANTILE) + np.float32(1e-30)
    visible = ordinary(blurred(power(noise * taper).sum(0) * count, *_BLUR) / (_LOUD * usual))
    excess = np.maximum(on_slope - np.maximum(*beside), 0) * visible
    shared *= visible
    return (shared + excess).sum(0), (strong + 2 * shared + excess).sum(0)
