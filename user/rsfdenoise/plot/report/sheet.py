"""The signal and noise of a gather or a section, made small enough for a page to hold many.

The samples are stored gained, and companded to a byte each: b = 127 ln(1 + |x| / knee) / span.
The gain is stored as its logarithm at evenly spaced times, so the page can take it off again.
"""

import base64
import math
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import energy_band, power
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.qc.parts import Parts
from rsfdenoise.qc.quality import display_gain

_MOST_TRACES, _MOST_SAMPLES = 400, 1500
_GAIN_NODES = 24
_GAIN_STEP = 0.125  # of the natural logarithm, in one unit of a byte
_KNEE = 0.25  # of the signal's median amplitude; the steps are even below it
_BAND = 0.999  # of the gained energy, which the shown samples must hold
_SAMPLES_PER_PERIOD = 3  # at the top of that band
_SPECTRUM_POINTS = 150
_MEDIAN_STEP = 7  # samples; a median needs no more


def bytes_for(shape: tuple[int, int], most_traces: int = _MOST_TRACES) -> int:
    """The most that the sheet of a gather (trace, time) can take."""
    traces, samples = min(shape[0], most_traces), min(shape[1], _MOST_SAMPLES)
    return math.ceil(traces * (2 * samples + _GAIN_NODES + 12) * 1.34) + 24 * _SPECTRUM_POINTS + 500


def coarse_gain(gather: Gather, geometry: Geometry) -> np.ndarray:
    """The logarithm of the display gain as (trace, node), in the steps that a sheet stores."""
    if (stride := _least_stride(geometry.nt)) > 1:  # it need level only the band that is shown
        (thinned,), _ = Parts.of(gather.samples[None], geometry).resampled(stride)
        gather = Gather.of(thinned * ~gather.muted[:, ::stride])
    nodes = np.linspace(0, gather.samples.shape[1] - 1, _GAIN_NODES).round().astype(int)
    return np.float32(_GAIN_STEP) * _bytes(np.log(display_gain(gather)[:, nodes]))


def smooth_gain(log_gain: np.ndarray, nt: int) -> np.ndarray:
    """The factor for each sample, as the page works it out from the nodes."""
    apart = np.linspace(0, _GAIN_NODES - 1, nt) - np.arange(_GAIN_NODES)[:, None]
    return np.exp(log_gain @ np.maximum(1 - np.abs(apart), 0).astype(np.float32))


@dataclass(frozen=True)
class Sheet:
    """Gained signal and noise as `samples` (2, trace, time), no finer than their band needs.

    `powers` holds the spectra of input, signal and noise at steps of `df` hertz.
    """

    samples: np.ndarray
    geometry: Geometry
    log_gain: np.ndarray
    powers: np.ndarray
    df: float

    @classmethod
    def of(cls, gained: Parts, log_gain: np.ndarray) -> "Sheet":
        signal, noise = gained.spectra
        powers = np.array([power(signal + noise), power(signal), power(noise)])
        # Each trace counts alike, or one with a spike would be all that the spectra show.
        powers = (1 / (powers.sum((0, 2)) + np.float32(1e-30)) @ powers).astype(float)
        band = energy_band(powers[0], _BAND).stop
        stride = gained.length // (_SAMPLES_PER_PERIOD * band)
        samples, geometry = gained.resampled(max(stride, _least_stride(gained.geometry.nt)))
        df = 1 / (gained.length * gained.geometry.dt)
        return cls(samples, geometry, log_gain, powers[:, : math.ceil(1.2 * band)], df)

    def of_gather(self) -> dict[str, Any]:
        """What the page needs; of a large gather, the traces around the nearest to the shot."""
        distance = self.geometry.distance
        count = min(len(distance), _MOST_TRACES)
        first = int(np.clip(distance.argmin() - count // 2, 0, len(distance) - count))
        shown = slice(first, first + count)
        offsets = brief(self.geometry.offset[shown])
        return {"first": first + 1, "offsets": offsets, **self.of_traces(shown)}

    def of_traces(self, shown: slice = slice(None)) -> dict[str, Any]:
        samples, span = _companded(self.samples[:, shown])
        return {
            "traces": samples.shape[1],
            "t0": self.geometry.t0,
            "dt": self.geometry.dt,
            "nt": self.geometry.nt,
            "span": span,
            "samples": packed(samples.tobytes(), zlib.Z_RLE),
            "gain": packed(_bytes(self.log_gain[shown]).tobytes()),
            "gainStep": _GAIN_STEP,
            **_spectra(self.powers, self.df),
        }


def brief(values: np.ndarray) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def packed(raw: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    """Samples repeat nothing but zeros, so `Z_RLE` packs them as tightly, and much sooner."""
    deflater = zlib.compressobj(1, strategy=strategy)
    return base64.b64encode(deflater.compress(raw) + deflater.flush()).decode()


def _least_stride(nt: int) -> int:
    return math.ceil(nt / _MOST_SAMPLES)


def _companded(parts: np.ndarray) -> tuple[np.ndarray, float]:
    """The bytes, and their span."""
    sizes = np.abs(parts)
    peak, usual = float(sizes.max()), float(np.median(sizes[0, :, ::_MEDIAN_STEP]))
    knee = _KNEE * usual + 1e-5 * peak + 1e-30
    span = math.log1p(peak / knee) or 1.0
    levels = np.log(1 + sizes / np.float32(knee)) * np.float32(127 / span)
    return np.rint(np.copysign(levels, parts)).astype(np.int8), span


def _spectra(levels: np.ndarray, step: float) -> dict[str, Any]:
    """Of input, signal and noise, in decibels below the input's peak."""
    every = math.ceil(levels.shape[1] / _SPECTRUM_POINTS)
    smooth = blurred(levels, 0, every)[:, ::every] + 1e-60
    decibels = np.maximum(10 * np.log10(smooth / smooth[0].max()), -99).round(1)
    return {"df": every * step, "spectra": decibels.tolist()}


def _bytes(log_gain: np.ndarray) -> np.ndarray:
    return np.clip((log_gain / _GAIN_STEP).round(), -127, 127).astype(np.int8)
