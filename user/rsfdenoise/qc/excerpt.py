"""What a picture of the whole line needs of one gather."""

import math
from dataclasses import dataclass

import numpy as np

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.smoothing import local_power
from rsfdenoise.qc.parts import Parts, screen_stride
from rsfdenoise.qc.velocity import VelocitySpectrum

_MOST_TRACES = 300  # the nearest, where the noise is; that is fold enough for a brute stack
_PERIODS = 5.0  # over which a level is measured
_SILENCE = 1e-2  # of the signal's mean power; a model's median level is zero
_LEVEL_TRACES = 48  # enough to measure the period and the median amplitude
_MISFIT = 0.2  # of an offset; coordinates that miss it by more are not believed


def kept_samples(nt: int) -> int:
    """How many samples an excerpt has, of traces with `nt`."""
    return math.ceil(nt / screen_stride(nt))


@dataclass(frozen=True)
class Excerpt:
    """The live traces nearest to the shot, in channel order, with fewer samples.

    `parts` is signal and noise as (2, trace, time), after one gain that brings the median amplitude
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
        gained: Parts,
        is_live: np.ndarray,
        log_gain: np.ndarray,
        coordinates: np.ndarray | None = None,
    ) -> "Excerpt | None":
        """Of signal and noise that have had `log_gain` (trace, node); None if all are dead."""
        live, geometry = np.flatnonzero(is_live), gained.geometry
        if not live.size:
            return None
        located = _located(
            None if coordinates is None else coordinates[:, live], geometry.distance[live]
        )
        live = live[located] if located.any() else live
        chosen = np.sort(live[np.argsort(geometry.distance[live], kind="stable")[:_MOST_TRACES]])
        parts, geometry = gained.select(chosen).resampled(screen_stride(geometry.nt))
        some = parts[:, :: 1 + len(chosen) // _LEVEL_TRACES]
        period = 1 / mean_frequency(some[0], 1.0)
        parts = parts / np.float32(_median_amplitude(some, period) or np.abs(parts).max() or 1)
        mean_gain = log_gain[chosen].mean(0)
        if coordinates is None or not located.any():
            return cls(parts, geometry, mean_gain, period)
        spectrum = VelocitySpectrum.of(parts[0], geometry, period)
        places = coordinates[:, chosen].astype(float)
        return cls(parts, geometry, mean_gain, period, places, spectrum)

    def level(self) -> np.ndarray:
        """The signal's power around each sample."""
        return local_power(self.parts[0], _PERIODS * self.period)


def _median_amplitude(parts: np.ndarray, period: float) -> float:
    """That of the input, so that a shot which lost its reflections looks weak."""
    level = np.median(local_power(parts.sum(0), _PERIODS * period)[:, ::8])
    return math.sqrt(level + _SILENCE * np.mean(parts[0] ** 2))


def _located(coordinates: np.ndarray | None, distance: np.ndarray) -> np.ndarray:
    """Which traces have coordinates that give about their distance; none unless most have."""
    if coordinates is None:
        return np.zeros(len(distance), bool)
    apart = np.hypot(*(coordinates[2:] - coordinates[:2]))
    fits = np.abs(apart - distance) < _MISFIT * np.maximum(distance, np.median(distance))
    return fits & (fits.mean() > 0.5)
