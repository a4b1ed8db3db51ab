"""Figures of merit for a filter's result."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.gathers.gather import Gather, shaped
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.smoothing import triangle


def snr(truth: ArrayLike, estimate: ArrayLike) -> float:
    """The signal-to-noise ratio of an estimate, in decibels."""
    signal = np.asarray(truth, float)
    return decibels(np.sum(signal**2), np.sum((signal - np.asarray(estimate)) ** 2))


def decibels(energy: float, reference: float) -> float:
    return float(10 * (np.log10(float(energy) + 1e-300) - np.log10(float(reference) + 1e-300)))


@dataclass(frozen=True)
class Leakage:
    """`similarity` is the local correlation of signal and noise, from -1 to 1.

    `index` is its positive part averaged over the signal's energy: 0 where the two are unrelated,
    1 where the noise is a copy of the signal. `removed` is the input's energy over the signal's.
    """

    similarity: np.ndarray
    index: float
    removed: float


def leakage(data: ArrayLike, signal: ArrayLike) -> Leakage:
    """Look for reflections in what a filter removed from a gather (trace, time).

    It sees an event that was split between signal and noise, not one that was removed whole.
    """
    gather = Gather.of(data, 2)
    kept = (shaped("signal", signal, gather.samples.shape) / (gather.scale or 1)).astype("f4")
    noise = gather.samples - kept
    reach = 3 / mean_frequency(kept, 1.0)
    cross, strong, loud = (
        triangle(triangle(product, reach), 10, 0) for product in (kept * noise, kept**2, noise**2)
    )
    # Noise that is 30 dB below the signal does no harm, however like it.
    level = np.maximum(strong, 0) + np.float32(1e-3 * strong.mean() + 1e-18)
    similarity = cross / np.sqrt(level * (np.maximum(loud, 0) + np.float32(1e-3) * level))
    index = float(np.sum(np.maximum(similarity, 0) * strong) / (strong.sum() + 1e-30))
    return Leakage(similarity, index, decibels(np.sum(gather.samples**2), np.sum(kept**2)))
