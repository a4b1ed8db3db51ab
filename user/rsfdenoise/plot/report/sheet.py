"""The signal and noise of a gather or a section, made small enough for a page to hold many.

The samples are stored gained, and companded to a byte each: b = 127 ln(1 + |x| / knee) / span.
The gain is stored as its logarithm at evenly spaced times, so the page can take it off again.
"""

import base64
import math
import zlib
from typing import Any

import numpy as np

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import energy_band, fast_length, irfft, power, rfft
from rsfdenoise.operators.smoothing import blurred

_MOST_TRACES, _MOST_SAMPLES = 400, 1500
_GAIN_NODES = 24
_GAIN_STEP = 0.125  # of the natural logarithm, in one unit of a byte
_KNEE = 0.25  # of the signal's median amplitude; the steps are even below it
_BAND = 0.999  # of the gained energy, which the shown samples must hold
_SAMPLES_PER_PERIOD = 3  # at the top of that band
_SPECTRUM_POINTS = 150


def bytes_for(shape: tuple[int, int], most_traces: int = _MOST_TRACES) -> int:
    """The most that the sheet of a gather (trace, time) can take."""
    traces, samples = min(shape[0], most_traces), min(shape[1], _MOST_SAMPLES)
    return math.ceil(traces * (2 * samples + _GAIN_NODES + 12) * 1.34) + 24 * _SPECTRUM_POINTS + 500


def sheet_of(
    signal: np.ndarray, noise: np.ndarray, gain: np.ndarray, geometry: Geometry
) -> dict[str, Any]:
    """Of a large gather, the traces around the one that is nearest to the shot."""
    count = min(len(signal), _MOST_TRACES)
    first = int(np.clip(geometry.distance.argmin() - count // 2, 0, len(signal) - count))
    shown = slice(first, first + count)
    nodes, gain = _coarse(gain[shown])
    return {
        "first": first + 1,
        "offsets": brief(geometry.offset[shown]),
        **_picture(np.array([signal[shown], noise[shown]]) * gain, nodes, geometry),
    }


def gained_sheet(parts: np.ndarray, log_gain: np.ndarray, geometry: Geometry) -> dict[str, Any]:
    """Of signal and noise (2, trace, time) that have had one gain, given at evenly spaced times."""
    nodes = np.tile(_bytes(log_gain - np.median(log_gain)), (parts.shape[1], 1))
    return _picture(parts, nodes, geometry)


def brief(values: np.ndarray) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def packed(raw: bytes) -> str:
    return base64.b64encode(zlib.compress(raw, 1)).decode()


def _picture(parts: np.ndarray, nodes: np.ndarray, geometry: Geometry) -> dict[str, Any]:
    length = fast_length(parts.shape[-1])
    spectra = rfft(parts, length)
    powers = power(np.array([spectra.sum(0), *spectra]))
    # Each trace counts alike, or one with a spike would be all that the spectra show.
    levels = (powers / (powers.sum((0, 2))[:, None] + np.float32(1e-30))).sum(1, dtype=float)
    band = energy_band(levels[0], _BAND).stop
    stride = max(math.ceil(geometry.nt / _MOST_SAMPLES), length // (_SAMPLES_PER_PERIOD * band))
    fewer = math.ceil(length / stride)
    nt = max(1, geometry.nt * fewer // length)
    if fewer < length:
        parts = irfft(spectra[..., : fewer // 2 + 1], fewer)[..., :nt] * (fewer / length)
    sizes = np.abs(parts)
    knee = _KNEE * float(np.median(sizes[0])) + 1e-5 * float(sizes.max()) + 1e-30
    span = float(np.log1p(sizes.max() / knee)) or 1.0
    samples = np.rint(np.sign(parts) * np.log1p(sizes / knee) * (127 / span)).astype(np.int8)
    return {
        "traces": parts.shape[1],
        "t0": geometry.t0,
        "dt": geometry.dt * length / fewer,
        "nt": nt,
        "span": span,
        "samples": packed(samples.tobytes()),
        "gain": packed(nodes.tobytes()),
        "gainStep": _GAIN_STEP,
        **_spectra(levels[:, : math.ceil(1.2 * band)], 1 / (length * geometry.dt)),
    }


def _coarse(gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gain's nodes as bytes, and the gain that they give."""
    samples = np.arange(gain.shape[1])
    places = np.linspace(0, samples[-1], _GAIN_NODES)
    nodes = _bytes(np.log(gain[:, places.round().astype(int)]))
    smooth = np.array([np.interp(samples, places, row) for row in nodes], np.float32)
    return nodes, np.exp(np.float32(_GAIN_STEP) * smooth)


def _spectra(levels: np.ndarray, step: float) -> dict[str, Any]:
    """Of input, signal and noise, in decibels below the input's peak."""
    every = math.ceil(levels.shape[1] / _SPECTRUM_POINTS)
    smooth = blurred(levels, 0, every)[:, ::every] + 1e-60
    decibels = np.maximum(10 * np.log10(smooth / smooth[0].max()), -99).round(1)
    return {"df": every * step, "spectra": decibels.tolist()}


def _bytes(log_gain: np.ndarray) -> np.ndarray:
    return np.clip((log_gain / _GAIN_STEP).round(), -127, 127).astype(np.int8)
