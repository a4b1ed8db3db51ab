"""Reflections in the removed part, found by stacking it along the signal's own slopes.

In each tile, K and N are the stacks of the kept and the removed part along the strongest slope of
the kept part. Noise is as strong a little off that slope as on it, and a reflection is not. With
E the power by which N exceeds such stacks beside it, the share of amplitude that was lost is

    (Re K N* + E) / (|K|^2 + 2 Re K N* + E).
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.background import robust_weight
from rsfdenoise.operators.fourier import energy_band, mean_frequency, phasors, power
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import Tiling, sine_taper

_TRACES, _PERIODS = 12, 6.0  # in a tile
_STEEPEST = 0.4  # periods from one trace to the next
_SLOPES = 41
_SLOPE_TILES = 1.0  # over which the slope is averaged, which carries it across a muted zone
_BESIDE = 2.0  # cycles across the tile
_BLUR = (1.0, 0.7)  # frequencies and tiles
_MASKING_POWER = 100.0  # times the stack of a strong reflection; louder noise hides it
_STRONG_QUANTILE = 0.8  # of the tiles, at which a reflection is called strong
_FAINT = 0.1  # of the mean power; the map fades out over weaker reflections
_LEAST_TRACES = 4
_PERIOD_TRACES = 32  # enough to measure the mean frequency and the band
_BAND, _SLOPE_BAND = 0.99, 0.9  # of the energy; the band that is measured, and that shows the slope
_BATCH = 16  # windows of traces, which then stay in the processor's cache


@dataclass(frozen=True)
class Loss:
    """The formula's numerator, `lost`, and denominator, `whole`, as (trace, tile of time)."""

    lost: np.ndarray
    whole: np.ndarray
    centres: np.ndarray  # of the tiles, in samples

    @classmethod
    def of(cls, kept: np.ndarray, removed: np.ndarray) -> "Loss":
        """Both parts (trace, time) have had one gain."""
        count, nt = kept.shape
        if count < _LEAST_TRACES or not removed.any():
            return cls(np.zeros((count, 1)), np.zeros((count, 1)), np.zeros(1))
        some = slice(None, None, 1 + count // _PERIOD_TRACES)
        period = 1 / mean_frequency((kept if kept[some].any() else removed)[some], 1.0)
        frame = Spectrogram.of(nt, _PERIODS * period)
        signal, noise = frame.forward(kept), frame.forward(removed)
        spectra = [power(cells[some]).sum((0, 2)) for cells in (signal, noise)]
        top = max(energy_band(spectrum, _BAND).stop for spectrum in spectra)
        windows = Tiling.of(count, _TRACES)
        slopes = np.linspace(-_STEEPEST, _STEEPEST, _SLOPES) * period
        delays = slopes[:, None] * np.arange(windows.size)
        steering = phasors(frame.frequencies[:top, None, None] * delays)
        steering *= sine_taper(windows.size).astype(np.float32)
        signal, noise = (np.ascontiguousarray(c[:, :top].swapaxes(0, 1)) for c in (signal, noise))
        band, sums = energy_band(spectra[0], _SLOPE_BAND), []
        for starts in np.split(windows.starts, range(_BATCH, len(windows), _BATCH)):
            traces = np.arange(windows.size)[:, None] + starts
            sums.append(_in_windows(signal.take(traces, 1), noise.take(traces, 1), steering, band))
        tiles = np.concatenate(sums, 1).swapaxes(1, 2)[..., None] * windows.tapers
        lost, whole = windows.add(tiles.astype(float)).swapaxes(1, 2)
        return cls(lost, whole, frame.centres)

    @property
    def share(self) -> float:
        """Of the reflections' amplitude, in the whole gather."""
        return float(np.clip(self.lost.sum() / (self.whole.sum() + 1e-30), 0, 1))

    def local_share(self, nt: int) -> np.ndarray:
        """The same around each sample."""
        shares = np.clip(self.lost / (self.whole + _FAINT * self.whole.mean() + 1e-30), 0, 1)
        return np.array([np.interp(np.arange(nt), self.centres, row) for row in shares], np.float32)


def _in_windows(
    signal: np.ndarray, noise: np.ndarray, steering: np.ndarray, band: slice
) -> np.ndarray:
    """Numerator and denominator as (2, window, tile), of cells (frequency, trace, window, tile).

    `steering` (frequency, slope, trace) tapers a window and flattens each slope.
    """
    nf, count, *places = signal.shape
    signal, noise = signal.reshape(nf, count, -1), noise.reshape(nf, count, -1)
    beams = power(steering[band] @ signal[band]).sum(0).reshape(_SLOPES, *places)
    slope = blurred(beams, 0, 0, _SLOPE_TILES).argmax(0).ravel()
    aligning = np.ascontiguousarray(steering.swapaxes(1, 2)).take(slope, 2)
    tilts = phasors(np.outer([0, -_BESIDE, _BESIDE], np.arange(count) / count))
    kept, gone = (signal * aligning).sum(1), (tilts @ (noise * aligning)).swapaxes(0, 1)
    loudness = (count * sine_taper(count) ** 2).astype(np.float32) @ power(noise)
    products = np.array([power(kept), (kept * gone[0].conj()).real, *power(gone), loudness])
    by_window = products.reshape(-1, nf, *places).transpose(1, 3, 0, 2)
    strong, shared, on_slope, *beside, loudness = np.moveaxis(blurred(by_window, *_BLUR), 2, 0)
    usual = quantile(strong.max(0), _STRONG_QUANTILE) + np.float32(1e-30)
    visible = robust_weight(loudness / (_MASKING_POWER * usual))
    excess = np.maximum(on_slope - np.maximum(*beside), 0) * visible
    shared = shared * visible
    return np.array([(shared + excess).sum(0).T, (strong + 2 * shared + excess).sum(0).T])
