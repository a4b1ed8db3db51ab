"""What a processor already has, with the settings that come closest to a mix's known signal."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import istft, stft

from benchmarks.field.mixing import Mix, ramp
from benchmarks.field.records import DT
from rsfdenoise.operators.fan import TAPER

_EDGES = 0.8, 1.3, 2.5  # the fan's velocity over the noise's fastest
_FAN_TOPS = 1e-3, 15, 22, 35, 200  # hertz below which the fan acts: from nowhere to everywhere
_LOW_CUTS = 1, 8, 12, 16, 21  # hertz
_TAILS = 0.4, 0.9  # seconds behind the slowest wave at which a filter in the cone has faded out
_FADE_IN, _FADE_OUT = 0.2, 0.4  # seconds
_PADDING = 200  # samples, against wraparound
_BURST_TILE = 64  # samples
_BURST_REACH = 9, 1, 9  # every second trace, frequencies and tiles that set the usual power
_BURST_LIMITS = 1.5, 3  # times that power


def tuned_peer(mix: Mix) -> np.ndarray:
    """A low cut with a band-limited f-k fan, and burst removal where that helps."""
    fanned = _closest(mix, _fans(mix))
    return _closest(mix, [fanned, *_without_bursts(fanned), *_without_bursts(mix.data)])


def _closest(mix: Mix, results: Iterable[np.ndarray]) -> np.ndarray:
    truth = mix.signal[mix.zone]
    return min(results, key=lambda result: np.sum((result[mix.zone] - truth) ** 2))


def _fans(mix: Mix) -> Iterator[np.ndarray]:
    """Each side is filtered alone, since a split spread has a gap at the shot."""
    data, t, x = mix.data.astype(np.float32), mix.times, mix.distance
    sides = [side for side in (mix.offset < 0, mix.offset > 0) if side.any()]
    shape = 2 * max(side.sum() for side in sides), fft.next_fast_len(t.size + _PADDING, True)
    spectra = [fft.rfft2(data[side], shape) for side in sides]
    f = fft.rfftfreq(shape[1], DT)
    k = np.abs(fft.fftfreq(shape[0], np.median(np.abs(np.diff(mix.offset)))))[:, None]
    cones = [
        ramp((t - x / mix.vmax) / _FADE_IN) * ramp((x / mix.vmin + tail - t) / _FADE_OUT)
        for tail in _TAILS
    ]
    for edge, top, cut in product(_EDGES, _FAN_TOPS, _LOW_CUTS):
        slow = 1 - ramp((f / k.clip(1e-9) / (edge * mix.vmax) - 1) / TAPER)
        passed = ((1 - slow * _below(f, top)) * (1 - _below(f, cut))).astype(np.float32)
        result = data.copy()
        for side, spectrum in zip(sides, spectra, strict=True):
            result[side] = fft.irfft2(spectrum * passed, shape)[: side.sum(), : t.size]
        yield result
        yield from (data + cone * (result - data) for cone in cones)


def _below(frequencies: np.ndarray, corner: float) -> np.ndarray:
    """The response of a zero-phase Butterworth filter of order 4."""
    return 1 / (1 + (frequencies / corner) ** 8)


def _without_bursts(traces: np.ndarray) -> Iterator[np.ndarray]:
    """Time-frequency cells that are louder than those around them are turned down."""
    cells = stft(traces, nperseg=_BURST_TILE)[2]
    power = uniform_filter1d(np.abs(cells) ** 2, 3).clip(1e-20)
    usual = median_filter(power[::2], _BURST_REACH)[np.arange(len(traces)) // 2]
    for limit in _BURST_LIMITS:
        quiet = cells * np.minimum(limit * usual / power, 1)
        yield istft(quiet, nperseg=_BURST_TILE)[1][:, : traces.shape[1]]
