"""The air wave: one brief event, flattened trace by trace and taken at rank 1.

Sound is so slow that a metre of elevation or a gust moves it by a good part of its period, and no
straight line flattens it. So each trace is aligned with the stack of its neighbours.
"""

import math
from functools import partial

import numpy as np

from rsfdenoise.estimation.reflections import WINDOW
from rsfdenoise.estimation.scales import CELL_BLUR, LAGS_IN_PERIOD, QUIET
from rsfdenoise.estimation.trains.wavetrains import LEAST_TRACES
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.airwave.bands import ABOVE, BESIDE, Spectra
from rsfdenoise.noises.ringing.echoes import ITERATIONS, WAVELET
from rsfdenoise.operators.fourier import TimeTransform, mean_frequency, power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.shifts import shifted
from rsfdenoise.operators.smoothing import TINY, blurred, box, local_power

_LOUD = 2.0  # times the power beside the corridor; only more than this is air wave


def air_wave(spread: Spread, velocity: float, strength: float = 1.0) -> np.ndarray:
    """The air wave, as far as it is louder than the record beside it.

    With a `strength` over 1, that record counts as so much quieter.
    """
    if not spread.is_filterable:
        return np.zeros_like(spread.traces)
    sound = spread.with_samples(_in_its_band(spread, velocity, strength))
    return sound.by_side(partial(_on_side, velocity=velocity, strength=strength))


def _in_its_band(spread: Spread, velocity: float, strength: float) -> np.ndarray:
    """The traces without the seismic band, unless the sound stands out there too.

    Near a hammer the first arrivals and the ground roll lie in the corridor, and are far louder.
    """
    traces, geometry = spread.traces, spread.geometry
    arrivals = (geometry.distance / velocity - geometry.t0) / geometry.dt
    reached = arrivals < geometry.nt
    if not reached.any():
        return traces
    spectra = Spectra.of(traces, arrivals)
    gains = spectra.low_pass(ABOVE)
    low, band = spectra.transform.inverse(spectra.values * gains), spectra.band(gains, reached)
    contrast = np.quantile(
        np.minimum(*band.rise_and_fall(arrivals[reached] + band.period / 2)), QUIET
    )
    shown = np.clip((contrast / 10 + np.log10(strength)) / np.log10(_LOUD), 0, 1)
    return traces - np.float32(1 - shown) * low


def _on_side(
    traces: np.ndarray, geometry: Geometry, velocity: float, strength: float
) -> np.ndarray:
    noise = np.zeros_like(traces)
    arrivals = (geometry.distance / velocity - geometry.t0) / geometry.dt
    reached = np.flatnonzero((arrivals >= 0) & (arrivals < geometry.nt))
    if len(reached) < LEAST_TRACES:
        return noise
    period = 1 / mean_frequency(np.diff(traces[reached]), 1.0)
    count = round(2 * BESIDE * period)  # the corridor is centred on the arrival
    starts = np.rint(arrivals[reached] - count / 2)
    ramp = np.minimum((np.arange(count) + 0.5) / (WAVELET * period), 1).astype(np.float32)
    before, corridor, after = (
        shifted(traces[reached], starts + shift, count) * np.minimum(ramp, ramp[::-1])
        for shift in (-count, 0, count)
    )
    transform = TimeTransform.padded(count, 1.0, count / 2)
    quieter = strength**-0.5
    found = _in_corridor(corridor, quieter * before, quieter * after, transform, period)
    noise[reached] = shifted(found, -starts, geometry.nt)
    return noise


def _in_corridor(
    corridor: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    transform: TimeTransform,
    period: float,
) -> np.ndarray:
    """The part of rank 1, and then whatever is still louder than the record before and after."""

    def level(traces: np.ndarray) -> np.ndarray:
        return blurred(power(transform.forward(traces)), *CELL_BLUR[:2]) + TINY

    usual = np.float32(_LOUD) * np.maximum(level(before), level(after))

    def loud_part(traces: np.ndarray) -> np.ndarray:
        return transform.forward(traces) * (1 - usual / np.maximum(level(traces), usual))

    loud = loud_part(corridor)
    size = np.sqrt(power(loud).sum(1, keepdims=True)) + TINY
    peaks = local_power(transform.inverse(loud), period).argmax(1).astype(float)
    lags = running_median(peaks, 1) - transform.nt / 2
    for _ in range(ITERATIONS):
        pilot = _neighbours(loud / size * transform.delay(-lags))
        lags = _best_lags(loud * pilot.conj(), transform, period)
    flat = transform.forward(corridor) * transform.delay(-lags)
    pilot = _neighbours(flat / size * (loud != 0))
    amplitudes = (flat * pilot.conj()).real.sum(1) / (power(pilot).sum(1) + TINY)
    fitted = transform.inverse(pilot * amplitudes[:, None] * transform.delay(lags))
    # The stack also holds a little of the reflections, all along the corridor.
    floor = np.mean(before**2 + after**2, 1, keepdims=True) / WINDOW * _LOUD
    fitted *= 1 - floor / np.maximum(local_power(fitted, period), floor + TINY)
    return fitted + transform.inverse(loud_part(corridor - fitted))


def _neighbours(spectra: np.ndarray) -> np.ndarray:
    return box(spectra, WINDOW // 2, 0)


def _best_lags(cross: np.ndarray, transform: TimeTransform, period: float) -> np.ndarray:
    """In samples, the peak of each cross-correlation: a parabola through its best three lags."""
    finer, length = math.ceil(LAGS_IN_PERIOD / period), transform.length
    values = np.fft.irfft(cross, finer * length)
    best = values.argmax(1)
    before, peak, after = (
        values[np.arange(len(best)), (best + step) % (finer * length)] for step in (-1, 0, 1)
    )
    peaks = (best + (after - before) / (2 * ((peak - before) + (peak - after)) + TINY)) / finer
    return (peaks + length / 2) % length - length / 2
