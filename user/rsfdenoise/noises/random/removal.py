"""The default: the rank follows the gather's noise, and a Wiener filter follows the rank."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rsfdenoise.estimation import shrinkage
from rsfdenoise.estimation.ranksettings import Settings
from rsfdenoise.estimation.reflections import OVERLAP
from rsfdenoise.estimation.reweighting import cell_weights, reduced, reweighted, weak_gain
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.noises.random.kriging import with_dead_traces_filled
from rsfdenoise.noises.random.level import LEAST_TRACES, NoiseLevel, has_quiet_cells, noise_level
from rsfdenoise.operators import lowrank
from rsfdenoise.operators.fourier import irfft, power, rfft
from rsfdenoise.operators.localfk import LocalFk
from rsfdenoise.operators.smoothing import TINY, above_floor, local_power
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import Tiling, grid

_MEASURED = 2**18  # samples are enough to measure the noise
_WIENER_TILE = 1.4, 2  # in traces and in time, over the tile of the rank reduction
_PILOT_POWER = 0.65  # the share of the signal's power that is left in a rank-reduced pilot
_WAVELET = 0.04  # of a tile's length
_FEW_DEAD = 0.1  # of the traces; so few do not disturb the eigenimages


def measured_noise(data: np.ndarray, settings: Settings) -> NoiseLevel:
    """Of data (*space, time), in their own unit, from tiles spread evenly over them."""
    frame = Spectrogram.of(data.shape[-1], settings.samples)
    tiles = [data[place] for place, _ in grid([*map(Tiling.of, data.shape, settings.layout.shape)])]
    step = math.ceil(len(tiles) * tiles[0].size / _MEASURED)
    chosen = map(Gather.of, tiles[min(step, len(tiles)) // 2 :: step])
    gathers = [gather for gather in chosen if gather.live.sum() >= LEAST_TRACES]
    if not gathers or not has_quiet_cells(settings.layout.shape, frame):
        return NoiseLevel(np.zeros(2), np.ones(frame.nt, np.float32))
    scale = max(gather.scale for gather in gathers)

    def prepared(tile: Gather) -> tuple[np.ndarray, np.ndarray]:
        cells, live = frame.forward(tile.samples), tile.live
        if settings.robust:
            cells *= np.sqrt(cell_weights(cells, live))
        # Gaps would smear the signal over all wavenumbers. What fills them has no noise.
        size = np.float32(tile.scale / scale / np.sqrt(live.mean()))
        return with_dead_traces_filled(cells, live) * size, ~tile.muted[live]

    level = noise_level(map(prepared, gathers), frame)
    return NoiseLevel(level.spectrum.astype(float) * scale, level.growth)


def signal_of(block: Gather, noise: NoiseLevel, settings: Settings) -> np.ndarray:
    """At the unit scale of the block (*space, time): one tile of a cube, or many of a line."""
    amplitude = np.maximum(noise.spectrum / block.scale, np.finfo(np.float32).resolution)
    traces, live = block.samples / noise.growth, block.live
    if sum(n > 1 for n in live.shape) == 1:
        line = _of_line(traces.reshape(live.size, -1), live.ravel(), amplitude, settings)
        signal = line.reshape(traces.shape)
    else:
        signal = _of_cube(traces, live, amplitude, settings)
    return _inside_band(signal * noise.growth, block.samples, settings)


def _of_line(
    traces: np.ndarray, live: np.ndarray, amplitude: np.ndarray, settings: Settings
) -> np.ndarray:
    """A small matrix cannot draw a curve or a static, but it shows where their energy lies.

    So the rank-reduced line is only the pilot of a Wiener filter P / (P + N) in local f-k.
    """
    width, frame = max(settings.layout.shape), Spectrogram.of(traces.shape[-1], settings.samples)
    wiener = LocalFk(
        traces.shape, round(_WIENER_TILE[0] * width), _WIENER_TILE[1] * settings.samples
    )
    unit = _in_cells(amplitude, frame)
    cells = np.multiply(frame.forward(traces), 1 / unit, order="C")
    if not live.all():
        cells = _by_tiles(with_dead_traces_filled, cells, live, wiener.space[0])
    if settings.robust:
        mend, gain = partial(_mended, settings=settings), weak_gain(cells)
        cells = _by_tiles(mend, cells * gain, live, Tiling.of(len(live), width)) / gain
    if settings.robust or not live.all():
        traces = frame.inverse(cells * unit)
    tiling = Tiling.of(len(live), width, OVERLAP)
    pilot = _by_tiles(partial(_low_rank, settings=settings), cells, live, tiling)
    signal_power = power(wiener.forward(frame.inverse(pilot * unit)))
    on_traces = live[:, None, None] * _in_cells(amplitude, wiener.time).T ** 2
    noise_power = _PILOT_POWER * wiener.mean_power(on_traces) + TINY
    return wiener.inverse(wiener.forward(traces) * (signal_power / (signal_power + noise_power)))


def _of_cube(
    traces: np.ndarray, live: np.ndarray, amplitude: np.ndarray, settings: Settings
) -> np.ndarray:
    frame = Spectrogram.of(traces.shape[-1], settings.samples)
    unit, rms = _in_cells(amplitude, frame), np.float32(np.sqrt(live.mean()))
    cells = np.multiply(frame.forward(traces), 1 / unit, order="C")
    cells = with_dead_traces_filled(cells, live)
    if settings.robust or live.mean() < 1 - _FEW_DEAD:
        pilot, cells = reweighted(_reducer(live, settings), cells, live, settings.robust)
    else:
        pilot = _low_rank(cells, live, settings)
    signal = frame.inverse((pilot + shrinkage.coherent_rest(cells - pilot, rms**2)) * unit)
    # Events are shorter than a tile, and between them stands only noise that has got through.
    passed = np.float32(np.mean((rms * amplitude) ** 2) / np.sqrt(live.size))
    return above_floor(signal, local_power(signal, settings.samples * _WAVELET), passed)


def _by_tiles(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray],
    cells: np.ndarray,
    live: np.ndarray,
    tiling: Tiling,
) -> np.ndarray:
    total = np.zeros_like(cells)
    for place, taper in tiling:
        if live[place].any():
            total[place] += function(cells[place], live[place]) * taper[:, None, None]
    return total


def _low_rank(cells: np.ndarray, live: np.ndarray, settings: Settings) -> np.ndarray:
    tile = cells.reshape(*settings.layout.shape, *cells.shape[-2:])
    return reduced(_reducer(live, settings), tile).reshape(cells.shape)


def _mended(cells: np.ndarray, live: np.ndarray, settings: Settings) -> np.ndarray:
    """With the low-rank signal in place of the dead and the erratic traces."""
    shape, reducer = settings.layout.shape, _reducer(live, settings)
    tile = cells.reshape(*shape, *cells.shape[-2:])
    return reweighted(reducer, tile, live.reshape(shape), settings.robust)[1].reshape(cells.shape)


def _reducer(live: np.ndarray, settings: Settings) -> lowrank.RankReducer:
    """For noise of unit power on the live traces."""
    gains = shrinkage.against_noise(settings.layout, float(live.mean()), settings.damp)
    return lowrank.RankReducer(settings.layout, settings.steps, gains)


def _in_cells(amplitude: np.ndarray, frame: Spectrogram) -> np.ndarray:
    """The RMS size that noise of this spectrum has in the frame's cells, as (frequency, 1)."""
    nodes = np.linspace(0, 0.5, len(amplitude))
    return np.interp(frame.frequencies, nodes, amplitude * frame.hop**0.5).astype("f4")[:, None]


def _inside_band(signal: np.ndarray, data: np.ndarray, settings: Settings) -> np.ndarray:
    """The signal at the frequencies that are to be filtered, and the data at the others."""
    frequencies = np.fft.rfftfreq(data.shape[-1], settings.dt)
    inside = (frequencies >= settings.band[0]) & (frequencies <= settings.band[1])
    if inside.all():
        return signal
    return data - irfft(rfft(data - signal) * inside, data.shape[-1])
