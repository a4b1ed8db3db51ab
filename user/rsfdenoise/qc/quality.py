"""Figures of merit for a filter's result."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.estimation.levels import Levels
from rsfdenoise.gathers.gather import Gather, shaped
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.smoothing import triangle
from rsfdenoise.qc.loss import Loss

_TRACES, _PERIODS = 10, 3.0  # over which similarity is measured
_HARMLESS = 1e-3  # of the signal's power; so faint a noise does no harm, however like the signal
_SILENCE = 0.03  # of a trace's RMS amplitude
_MEDIAN_SAMPLES = 100  # of a trace; the gain is smooth


def snr(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Measure the signal-to-noise ratio of an estimate against the true signal.

    Args:
        truth: The true signal.
        estimate: An array of the same shape and unit.

    Returns:
        The energy of `truth` over that of the difference, in decibels.

    Examples:
        >>> import rsfdenoise as rd
        >>> round(rd.snr([3.0, 4.0], [3.0, 4.5]), 1)
        20.0
    """
    signal = np.asarray(truth, float)
    return decibels(np.sum(signal**2), np.sum((signal - np.asarray(estimate)) ** 2))


def decibels(energy: float, reference: float) -> float:
    return float(10 * (np.log10(float(energy) + 1e-300) - np.log10(float(reference) + 1e-300)))


@dataclass(frozen=True)
class Leakage:
    """What a filter took from the reflections, measured after `display_gain`.

    `lost` is the share of the reflections' amplitude that is in the noise, and `lost_near` is that
    share around each sample. `similarity` is the local correlation of signal and noise, from -1
    to 1, and `index` is its positive part averaged over the signal's energy. `removed` is the
    input's energy over the signal's, in decibels and without the gain.
    """

    similarity: np.ndarray
    index: float
    removed: float
    lost: float = 0.0
    lost_near: np.ndarray = field(default_factory=lambda: np.zeros(0))


def leakage(data: ArrayLike, signal: ArrayLike) -> Leakage:
    """Look for reflections in what a filter removed. It needs no true signal.

    Args:
        data: The gather before filtering, (trace, time).
        signal: The filter's output, in the same shape and unit.

    Returns:
        An object whose `lost` is the share of the reflections' amplitude that is in the noise, and
        whose `lost_near` is that share around each sample. `similarity` is the local correlation of
        signal and noise, from -1 to 1, and `index` is its positive part averaged over the signal's
        energy. `removed` is the input's energy over the signal's, in decibels.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> rd.leakage(model.data, model.signal).lost < 0.05
        True
        >>> round(rd.leakage(model.data, model.signal / 2).lost, 1)
        0.5
    """
    gather = Gather.of(data, 2)
    kept = (shaped("signal", signal, gather.samples.shape) / (gather.scale or 1)).astype("f4")
    removed, gain = removed_decibels(gather.samples, kept), display_gain(gather)
    # Filled traces were never recorded, so nothing was lost from them.
    kept, noise = kept * gain, (gather.samples - kept) * gain * gather.live[:, None]
    reach = _PERIODS / mean_frequency(kept, 1.0)
    cross, strong, loud = (
        triangle(triangle(product, reach), _TRACES, 0)
        for product in (kept * noise, kept**2, noise**2)
    )
    level = np.maximum(strong, 0) + np.float32(_HARMLESS * strong.mean() + 1e-18)
    similarity = cross / np.sqrt(level * (np.maximum(loud, 0) + np.float32(_HARMLESS) * level))
    index = float(np.sum(np.maximum(similarity, 0) * strong) / (strong.sum() + 1e-30))
    lost = Loss.of(kept, noise)
    return Leakage(similarity, index, removed, lost.share, lost.local_share(kept.shape[1]))


def removed_decibels(data: np.ndarray, signal: np.ndarray) -> float:
    """The input's energy over the signal's."""
    return decibels(np.sum(data**2), np.sum(signal**2))


def display_gain(gather: Gather) -> np.ndarray:
    """A smooth factor that levels a raw gather's reflections, and leaves its noise loud.

    It depends on the input alone, so the results of different filters can be compared.
    """
    gain, live = np.ones_like(gather.samples), gather.live
    if live.any():
        traces = gather.samples[live]
        levelling = Levels.of(traces, ~gather.muted[live]).gain()
        # A model is silent between its events, and silence is not to be raised for ever.
        least = np.float32(_SILENCE) * np.sqrt(np.mean(traces**2, 1, keepdims=True))
        bounded = levelling / np.sqrt(1 + np.square(levelling * least))
        gain[live] = bounded
        gain /= np.median(bounded[:, :: 1 + bounded.shape[1] // _MEDIAN_SAMPLES])
    return gain
