"""The spectrum of random noise, measured over a whole gather.

Random noise is flat in wavenumber, so it stands alone wherever the local f-k spectrum is quiet.
A cell counts as quiet by its neighbours' power, not by its own, which leaves the mean unbiased.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.background import RECORDED
from rsfdenoise.estimation.scales import FAINT, LOUD
from rsfdenoise.operators.fourier import fft, power
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import sine_taper
from rsfdenoise.runtime import parallel

LEAST_TRACES = 4  # along some axis; fewer have no wavenumber that is apart from the signal's
_NEIGHBOURS = range(2, LEAST_TRACES + 1)  # cells away; the taper ties a cell to the nearest
_WIDE = 16  # traces; on fewer, the taper spreads one event over all wavenumbers
_LEAST_CELLS = 54  # of one frequency; on so few traces, quiet times must stand in
_QUIET_SHARE = 0.04  # of the cells at each frequency; more would hold some of a clean signal
_LEAST_GROWTH = 1e-4  # of the power at the end


@dataclass(frozen=True)
class NoiseLevel:
    """The noise's RMS amplitude is `spectrum`, from 0 to Nyquist, times `growth` at each sample.

    It may grow with time, as a gain makes it. What falls with time is taken for the shot's own.
    """

    spectrum: np.ndarray
    growth: np.ndarray


def has_quiet_cells(shape: tuple[int, ...], frame: Spectrogram) -> bool:
    """Whether a tile of so many traces has room beside an event, in wavenumber or in time."""
    traces = math.prod(shape)
    is_large = traces >= _WIDE or traces * len(frame.centres) >= _LEAST_CELLS
    return max(shape) >= LEAST_TRACES and is_large


def noise_level(tiles: Iterable[tuple[np.ndarray, np.ndarray]], frame: Spectrogram) -> NoiseLevel:
    """From the cells (*space, frequency, time) of tiles, each with its mask of recorded samples."""
    steady = np.ones(frame.nt, np.float32)
    parts = zip(*parallel.spread(lambda tile: _wavenumber_power(*tile, frame), tiles), strict=True)
    level, guide = (np.concatenate(part, 1) for part in parts)
    unmuted = np.flatnonzero(np.isfinite(guide[0]).any(0))
    if not unmuted.size:
        return NoiseLevel(np.zeros(2), steady)

    spectrum = _quiet_mean(level, guide)
    # Fainter frequencies hold only the taper's leakage.
    band = spectrum >= FAINT * np.median(spectrum)
    whitened = ((x[band] / spectrum[band, None, None]).transpose(2, 0, 1) for x in (level, guide))
    growth = np.minimum.accumulate(_quiet_mean(*(x[unmuted] for x in whitened))[::-1])[::-1]
    growth = np.maximum(growth / growth[-1], _LEAST_GROWTH)
    if growth[0] > 1 / LOUD:  # chance can make the power grow this much
        return NoiseLevel(np.sqrt(spectrum), steady)
    # Early reflections pass for noise and raise the growth there, so the late half sets the level.
    late = slice(len(unmuted) // 2, None)
    spectrum = _quiet_mean(*(x[..., unmuted[late]] / growth[late] for x in (level, guide)))
    per_sample = np.interp(np.arange(frame.nt), frame.centres[unmuted], np.sqrt(growth))
    return NoiseLevel(np.sqrt(spectrum), per_sample.astype(np.float32))


def _wavenumber_power(
    cells: np.ndarray, recorded: np.ndarray, frame: Spectrogram
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's power and its neighbours', as (frequency, wavenumber, time).

    The neighbours' is infinite at times that are partly muted.
    """
    shape, cells = cells.shape[:-2], cells.swapaxes(-1, -2)
    for axis, count in enumerate(shape):
        taper = (sine_taper(count) / np.linalg.norm(sine_taper(count))).astype(np.float32)
        cells = cells * taper.reshape(-1, *[1] * (cells.ndim - axis - 1))
        cells = fft().fft(cells, axis=axis, overwrite_x=True)
    level = power(cells) / frame.hop
    # A flat event has quiet wavenumbers beside it, but others like it before and after.
    guide = _neighbours(level, int(np.argmax(shape))) + _neighbours(level, -2)
    shares = frame.mean(np.array([recorded.mean(0), np.ones(frame.nt)]))[:, 0]
    guide[..., shares[0] < RECORDED * shares[1].max(), :] = np.inf
    level, guide = (x.reshape(-1, *x.shape[-2:]).transpose(2, 0, 1) for x in (level, guide))
    return level, guide


def _neighbours(level: np.ndarray, axis: int) -> np.ndarray:
    """The sum of each cell's neighbours along an axis that wraps round."""
    level = np.moveaxis(level, axis, 0)
    total, count = np.zeros_like(level), len(level)
    for step in _NEIGHBOURS:
        for shift in (step, count - step) if 2 * step <= count else ():
            total[shift:] += level[:-shift]
            total[:shift] += level[-shift:]
    return np.moveaxis(total, 0, axis)


def _quiet_mean(level: np.ndarray, guide: np.ndarray) -> np.ndarray:
    """For each index of the first axis, the mean level where the guide is lowest."""
    return parallel.by_rows(_quiet_means, level, guide) + np.float32(1e-20)


def _quiet_means(level: np.ndarray, guide: np.ndarray) -> np.ndarray:
    means = np.empty(len(level), np.float32)
    for index, (values, rank) in enumerate(zip(level, guide, strict=True)):
        count = int(_QUIET_SHARE * np.count_nonzero(rank < np.inf))
        means[index] = values[rank <= np.partition(rank, count, axis=None)[count]].mean()
    return means
