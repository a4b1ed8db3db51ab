"""The default: the rank follows the gather's noise, and a Wiener filter follows the rank."""

from collections.abc import Sequence

import numpy as np

from rsfdenoise.estimation import shrinkage
from rsfdenoise.estimation.ranksettings import Settings
from rsfdenoise.estimation.reweighting import erratic_weights, reduced, reweighted
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.noises.random.kriging import FEW_DEAD, with_dead_traces_filled
from rsfdenoise.noises.random.level import LEAST_TRACES, NoiseLevel, noise_level
from rsfdenoise.operators import lowrank
from rsfdenoise.operators.fourier import irfft, rfft
from rsfdenoise.operators.smoothing import above_floor, local_power
from rsfdenoise.operators.spectrogram import Spectrogram

_FAINTEST_NOISE = 1e-6  # of a tile's peak; single precision holds little less
_WIENER_TILES = 2  # the Wiener filter's tiles are this many times as long as the rank's
_WAVELET = 0.05  # of a tile's length
_PASSED = 1.2  # over the root of a tile's traces: the share of the noise's power that gets through
_LEAST_LIVE = 0.25  # of a tile; with more dead traces it shows no spectrum


def measured_noise(tiles: Sequence[np.ndarray], settings: Settings) -> NoiseLevel:
    """In the tiles' own unit."""
    frame = Spectrogram.of(tiles[0].shape[-1], settings.samples)
    gathers = [gather for gather in map(Gather.of, tiles) if gather.live.mean() > _LEAST_LIVE]
    if not gathers or max(settings.layout.shape) < LEAST_TRACES:
        return NoiseLevel(np.zeros(2), np.ones(frame.nt, np.float32))
    scale = max(gather.scale for gather in gathers)

    def prepared(tile: Gather) -> tuple[np.ndarray, np.ndarray]:
        traces, live = tile.samples, tile.live
        if settings.robust:
            cells = frame.forward(traces)
            traces = frame.inverse(cells * np.sqrt(erratic_weights(cells, live)))
        # Gaps would smear the signal over all wavenumbers. What fills them has no noise.
        size = np.float32(tile.scale / scale / np.sqrt(live.mean()))
        return with_dead_traces_filled(traces, live, frame) * size, ~tile.muted[live]

    level = noise_level(map(prepared, gathers), frame)
    return NoiseLevel(level.spectrum.astype(float) * scale, level.growth)


def shrunk(tile: Gather, taper: np.ndarray, noise: NoiseLevel, settings: Settings) -> np.ndarray:
    """The signal in a tile (*space, time), at its unit scale; `taper` is its weight in the sum."""
    nt, live, layout = tile.samples.shape[-1], tile.live, settings.layout
    frame = Spectrogram.of(nt, settings.samples)
    traces = with_dead_traces_filled(tile.samples / noise.growth, live, frame)
    if not noise.spectrum.any():
        return traces
    amplitude = np.maximum(noise.spectrum / tile.scale, _FAINTEST_NOISE) * np.sqrt(live.mean())
    gains = shrinkage.against_noise(layout, settings.damp or shrinkage.EXPONENT)
    reducer = lowrank.RankReducer(layout, settings.steps, gains)
    unit = _in_cells(amplitude, frame)
    cells = frame.forward(traces) * (1 / unit)
    is_line = sum(n > 1 for n in layout.shape) == 1
    if settings.robust or (not is_line and live.mean() < 1 - FEW_DEAD):
        pilot, cells = reweighted(reducer, cells, live, settings.robust, stretched_turns=0)
        traces = frame.inverse(cells * unit)
    else:
        pilot = reduced(reducer, cells)

    if is_line:  # few eigenimages stand out of a small matrix, so they serve only as a guide
        signal = _wiener(traces, frame.inverse(pilot * unit), taper, amplitude, settings.samples)
    else:
        signal = frame.inverse((pilot + shrinkage.coherent_rest(cells - pilot)) * unit)
        # Events are shorter than a tile, and between them stands only noise that has got through.
        passed = np.float32(_PASSED * np.mean(amplitude**2) / np.sqrt(live.size))
        signal = above_floor(signal, local_power(signal, settings.samples * _WAVELET), passed)
    return _inside_band(signal * noise.growth, tile.samples, settings)


def _wiener(
    traces: np.ndarray, pilot: np.ndarray, taper: np.ndarray, amplitude: np.ndarray, samples: int
) -> np.ndarray:
    """Of a line of traces in local f-k, with half of the tile's taper before and half after."""
    frame, root = Spectrogram.of(traces.shape[-1], _WIENER_TILES * samples), np.sqrt(taper)
    unit = _in_cells(amplitude * np.sqrt(taper.sum()), frame)
    cells, guide = (
        frame.forward((x * root).reshape(-1, frame.nt)) * (1 / unit) for x in (traces, pilot)
    )
    return frame.inverse(shrinkage.wiener(cells, guide) * unit).reshape(traces.shape) / root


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
