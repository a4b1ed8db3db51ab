"""What a picture of the whole line needs of one gather."""

import math
from dataclasses import dataclass

import numpy as np

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import fast_length, irfft, mean_frequency, rfft
from rsfdenoise.operators.smoothing import local_power
from rsfdenoise.qc.velocity import VelocitySpectrum

_MOST_TRACES = 300  # the nearest, where the noise is; that is fold enough for a brute stack
_USUAL_SAMPLES = 900  # about as many as a screen has rows
_ROLL_OFF = 0.25  # of the kept band; a sharp edge would make spikes ring
_GAIN_NODES = 24
_PERIODS = 5.0  # over which a level is measured
_SILENCE = 1e-2  # of the signal's mean power; a model's median level is zero
_LOUDEST = 6e4  # times the usual amplitude; half precision holds no more
_MISFIT = 0.2  # of an offset; coordinates that miss it by more are not believed


def kept_samples(nt: int) -> int:
    """How many samples an excerpt has, of traces with `nt`."""
    return math.ceil(nt / _stride(nt))


@dataclass(frozen=True)
class Excerpt:
    """The live traces nearest to the shot, in channel order, with fewer samples.

    `parts` is signal and noise as (2, trace, time), after one gain that brings the usual amplitude
    to 1. `log_gain` is that gain's mean logarithm at evenly spaced times, and `period` is the
    signal's, in samples. `coordinates` (4, trace) and `spectrum` are None where nothing can be
    stacked.
    """

    parts: np.ndarray
    geometry: Geometry
    log_gain: np.ndarray
    period: float
    coordinates: np.ndarray | None = None
    spectrum: VelocitySpectrum | None = None

    @classmethod
    def of(
        cls,
        data: np.ndarray,
        signal: np.ndarray,
        gain: np.ndarray,
        geometry: Geometry,
        coordinates: np.ndarray | None = None,
    ) -> "Excerpt | None":
        """Of a gather (trace, time), its signal and a gain for both; None if all of it is dead."""
        live = np.flatnonzero(data.any(1))
        if not live.size:
            return None
        located = _located(
            None if coordinates is None else coordinates[:, live], geometry.distance[live]
        )
        live = live[located] if located.any() else live
        chosen = np.sort(live[np.argsort(geometry.distance[live], kind="stable")[:_MOST_TRACES]])
        data, signal, gain = data[chosen], signal[chosen], gain[chosen]
        stride = _stride(geometry.nt)
        geometry = geometry.select(chosen).resampled(stride)
        parts = _decimated(np.array([signal * gain, (data - signal) * gain], np.float32), stride)
        period = 1 / mean_frequency(parts[0, :: 1 + len(chosen) // 32], 1.0)
        parts /= _usual_amplitude(parts, period)
        nodes = np.linspace(0, gain.shape[1] - 1, _GAIN_NODES).round().astype(int)
        log_gain = np.log(gain[:, nodes]).mean(0)
        half = np.clip(parts, -_LOUDEST, _LOUDEST).astype(np.float16)
        if coordinates is None or not located.any():
            return cls(half, geometry, log_gain, period)
        spectrum = VelocitySpectrum.of(parts[0], geometry, period)
        return cls(half, geometry, log_gain, period, coordinates[:, chosen].astype(float), spectrum)

    def level(self) -> np.ndarray:
        """The signal's power around each sample."""
        return local_power(self.parts[0].astype(np.float32), _PERIODS * self.period)


def _stride(nt: int) -> int:
    return max(1, round(nt / _USUAL_SAMPLES))


def _decimated(traces: np.ndarray, stride: int) -> np.ndarray:
    """Every `stride`th sample, without aliasing."""
    if stride == 1:
        return traces
    count = math.ceil(traces.shape[-1] / stride)
    length = fast_length(count)
    spectra = rfft(traces, stride * length)[..., : length // 2 + 1]
    spectra *= np.minimum(np.linspace(1, 0, spectra.shape[-1], dtype=np.float32) / _ROLL_OFF, 1)
    return irfft(spectra, length)[..., :count] / np.float32(stride)


def _usual_amplitude(parts: np.ndarray, period: float) -> float:
    """That of the input, so that a shot which lost its reflections looks weak."""
    level = np.median(local_power(parts.sum(0), _PERIODS * period)[:, ::8])
    return math.sqrt(level + _SILENCE * np.mean(parts[0] ** 2)) or float(np.abs(parts).max()) or 1.0


def _located(coordinates: np.ndarray | None, distance: np.ndarray) -> np.ndarray:
    """Which traces have coordinates that give about their distance; none unless most have."""
    if coordinates is None:
        return np.zeros(len(distance), bool)
    apart = np.hypot(*(coordinates[2:] - coordinates[:2]))
    fits = np.abs(apart - distance) < _MISFIT * np.maximum(distance, np.median(distance))
    return fits & (fits.mean() > 0.5)
