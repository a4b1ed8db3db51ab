"""The spectrum of random noise, measured over a whole gather.

Random noise is flat in wavenumber, so it stands alone wherever the local f-k spectrum is quiet.
A cell counts as quiet by its neighbours' power, not by its own, which leaves the mean unbiased.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rsfdenoise.operators.fourier import fft, power
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import sine_taper

LEAST_TRACES = 4  # along some axis; fewer have no wavenumber that is apart from the signal's
_NEIGHBOURS = (2, 3, 4)  # wavenumbers or tiles away; the taper ties a cell to the nearest
_QUIET_SHARE = 0.05  # of the cells at each frequency
_GUIDE_BLUR = (0.0, 1.0, 1.0)  # wavenumbers, frequencies and tiles
_ALONG_WEIGHT = 0.3  # of the neighbours in time, which are fewer
_GROWTH_TURNS = 2
_STEADY = 2.5  # from early in the record to its end; chance can make the power grow this much
_EARLY = 0.1  # of the record; before this, the traces may be silent until their first breaks
_LEAST_GROWTH = 1e-4  # of the power at the end
_FAINT = 0.1  # of the usual frequency's power; fainter ones hold only the taper's leakage
_RECORDED = 0.97  # the least share of a tile that must be unmuted


@dataclass(frozen=True)
class NoiseLevel:
    """The noise's RMS amplitude is `spectrum`, from 0 to Nyquist, times `growth` at each sample.

    It may grow with time, as a gain makes it. What falls with time is taken for the shot's own.
    """

    spectrum: np.ndarray
    growth: np.ndarray


def noise_level(tiles: Iterable[tuple[np.ndarray, np.ndarray]], frame: Spectrogram) -> NoiseLevel:
    """From tiles (*space, time) near unit scale, each with its mask of recorded samples."""
    cells = [_wavenumber_power(*tile, frame) for tile in tiles]
    level, guide = (np.concatenate(part) for part in zip(*cells, strict=True))
    unmuted = np.flatnonzero(np.isfinite(guide).any((0, 1)))
    if not unmuted.size:
        return NoiseLevel(np.zeros(2), np.ones(frame.nt, np.float32))
    level, guide = level[..., unmuted], guide[..., unmuted]

    def spectrum_of(growth: np.ndarray) -> np.ndarray:
        return _quiet_mean(*((x / growth).swapaxes(0, 1) for x in (level, guide)))

    growth = np.ones(unmuted.size, np.float32)
    for _ in range(_GROWTH_TURNS):
        spectrum = spectrum_of(growth)
        band = spectrum >= _FAINT * np.median(spectrum)
        in_time = _quiet_mean(*((x[:, band] / spectrum[band, None]).T for x in (level, guide)))
        growth = np.minimum.accumulate(in_time[::-1])[::-1]
        growth = np.maximum(growth / growth[-1], _LEAST_GROWTH)
        if growth[int(_EARLY * len(growth))] > 1 / _STEADY:
            growth = np.ones_like(growth)
            break
    per_sample = np.interp(np.arange(frame.nt), frame.centres[unmuted], np.sqrt(growth))
    return NoiseLevel(np.sqrt(spectrum_of(growth)), per_sample.astype(np.float32))


def _wavenumber_power(
    traces: np.ndarray, recorded: np.ndarray, frame: Spectrogram
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's power and its neighbours', as (wavenumber, frequency, tile).

    The neighbours' is infinite in tiles that are partly muted.
    """
    shape = traces.shape[:-1]
    cells = frame.forward(traces)
    for axis, count in enumerate(shape):
        taper = sine_taper(count).astype(np.float32)
        taper /= np.linalg.norm(taper)
        cells = fft().fft(cells * taper.reshape(-1, *[1] * (cells.ndim - axis - 1)), axis=axis)
    level, longest = power(cells) / frame.hop, int(np.argmax(shape))
    steps = [step for step in _NEIGHBOURS if 2 * step <= shape[longest]]
    beside, along = (
        sum(np.roll(level, sign * step, axis) for step in steps for sign in (-1, 1))
        for axis in (longest, -1)
    )
    level, beside, along = (np.reshape(x, (-1, *level.shape[-2:])) for x in (level, beside, along))
    # A flat event has quiet wavenumbers beside it, but others like it before and after.
    guide = blurred(beside, *_GUIDE_BLUR) + _ALONG_WEIGHT * along
    fullest = frame.mean(np.ones(frame.nt)).max()
    whole = frame.mean(recorded.mean(0)) >= _RECORDED * fullest
    return level, np.where(whole, guide, np.float32(np.inf))


def _quiet_mean(level: np.ndarray, guide: np.ndarray) -> np.ndarray:
    """For each index of the first axis, the mean level where the guide is lowest."""
    means = np.empty(len(level), np.float32)
    for index, (values, rank) in enumerate(zip(level, guide, strict=True)):
        values, rank = values.ravel(), rank.ravel()
        count = int(_QUIET_SHARE * np.isfinite(rank).sum())
        means[index] = values[np.argpartition(rank, count)[: count + 1]].mean()
    return means + np.float32(1e-20)
