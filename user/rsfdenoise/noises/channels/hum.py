"""Power-line hum: a steady tone that is fitted and subtracted, so that no notch is cut."""

import numpy as np

from rsfdenoise.estimation.scales import FAINT, QUIET
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import fast_length, phasors, power, rfft
from rsfdenoise.operators.smoothing import local_power

_MAINS = (50.0, 60.0)  # Hz
_TOLERANCE = 0.02  # of the frequency; generators and old tape clocks are that far off
_BESIDE = 9.0  # Hz on either side, in which the tone is compared with every other peak
_STANDS_OUT = 5.0  # times the highest of those; a reverberation has several peaks of one height
_PADDING = 2, 8  # so that no tone is missed, and one is placed to a small part of a cycle
_ENVELOPE_TERMS = 3  # a parabola follows a gain, and a frequency that wanders a little


def hum(spread: Spread) -> np.ndarray:
    """The hum on each trace; zero where no tone stands out."""
    traces, geometry = spread.traces, spread.geometry
    # Each term of the envelope widens a tone's own peak by a cycle in the record.
    noise, lobe = np.zeros_like(traces), _ENVELOPE_TERMS / geometry.duration
    # A higher harmonic could stray over a wider band than the one that it is compared with.
    highest = min(_BESIDE / _TOLERANCE, 0.5 / geometry.dt / (1 + _TOLERANCE))
    tones = sorted({tone for mains in _MAINS for tone in np.arange(mains, highest, mains)})
    if not tones or 2 * lobe > _BESIDE:
        return noise
    # The tone is clearest where the record is quiet: ahead of the first arrivals, and late.
    # A weight that changes no faster than this spreads a tone no further than the peaks beside it.
    level = local_power(traces, 1 / (_BESIDE * geometry.dt))
    recorded = np.sort(np.where(spread.recorded, level, level.max(1, keepdims=True)))
    least = recorded[:, [int(QUIET * geometry.nt)]] + 1e-6 * level.mean(1, keepdims=True)
    weights = (spread.recorded * least / (np.maximum(level, least) + 1e-30)).astype(np.float32)
    length = fast_length(_PADDING[0] * geometry.nt)
    frequencies = np.fft.rfftfreq(length, geometry.dt)
    frequencies = frequencies[frequencies < highest + 2 * _BESIDE]
    spectra = power(rfft(traces * weights, length)[:, : len(frequencies)])
    faint = FAINT * recorded[:, geometry.nt // 2] * weights.sum(1) ** 2 / 2
    for tone in tones:
        apart, allowed = np.abs(frequencies - tone), _TOLERANCE * tone
        own = np.flatnonzero(apart <= allowed)
        beside = (apart > allowed + lobe) & (apart < allowed + _BESIDE)
        usual = np.maximum(_STANDS_OUT * spectra[:, beside].max(1), faint)
        height = spectra[:, own].max(1) / (usual + 1e-30)
        for trace in np.flatnonzero(height > 1):
            cycles = _peak(traces[trace] * weights[trace], tone * geometry.dt)
            fitted = _fitted(traces[trace] - noise[trace], weights[trace], cycles)
            noise[trace] += fitted * (1 - height[trace] ** -4)
    return noise * spread.recorded


def _peak(trace: np.ndarray, tone: float) -> float:
    """The strongest frequency near that of a `tone`, in cycles per sample."""
    length = fast_length(_PADDING[1] * len(trace))
    near = np.flatnonzero(np.abs(np.fft.rfftfreq(length) - tone) <= _TOLERANCE * tone)
    return near[power(rfft(trace, length)[near]).argmax()] / length


def _fitted(trace: np.ndarray, weights: np.ndarray, cycles: float) -> np.ndarray:
    """The tone of that many cycles a sample, by weighted least squares."""
    wave = phasors(cycles * np.arange(len(trace)))[:, None]
    envelopes = np.polynomial.legendre.legvander(
        np.linspace(-1, 1, len(trace)), _ENVELOPE_TERMS - 1
    )
    basis, roots = np.hstack([wave.real * envelopes, wave.imag * envelopes]), np.sqrt(weights)
    return basis @ np.linalg.lstsq(basis * roots[:, None], trace * roots)[0]
