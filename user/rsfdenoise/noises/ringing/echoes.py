"""Ringing, as echoes of each trace's own first arrivals.

Flattened on the first arrivals, the ringing has rank 1 at every frequency:

    N(x, f) = H(x, f) B(f).

H is a short signature that carries the trace's static, coupling and waveform, however they
wander. B is one series of echoes for the whole side. They are fitted in turn, and each is kept
only where it stands above its own error. A cross-validation then checks the whole.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.reflections import WINDOW
from rsfdenoise.estimation.scales import LOUD, SILENCE
from rsfdenoise.operators.fourier import TimeTransform, power
from rsfdenoise.operators.quantiles import quantile, running_median
from rsfdenoise.operators.shifts import shifted
from rsfdenoise.operators.smoothing import TINY, box, local_power, triangle

# In periods of the record's mean frequency.
FIRST_ARRIVALS = 5.0  # how far they may reach on either side of their straight line
_SIGNATURE = 16.0  # the most that H may last
WAVELET = 2.0  # how far one event reaches: the lead of a first arrival, and the soonest echo

ITERATIONS = 6  # of a fit whose two factors are updated in turn
WHITENING = 0.02  # of the signatures' peak power, added when dividing by them
_DAMPING = 1.5  # of B's mean power, added when dividing by it
_FOLDS = 3  # of the cross-validation


def echoes(traces: np.ndarray, onsets: np.ndarray, period: float) -> tuple[np.ndarray, float]:
    """The ringing on one side of a shot, and from 0 to 1 how far it repeats itself.

    The first arrivals begin at the `onsets`. These and the `period` are in samples.
    """
    nt, lead = traces.shape[1], round(FIRST_ARRIVALS * period)
    starts = np.rint(onsets) - lead
    side = _Aligned.of(shifted(traces, starts, nt + lead), lead, period)
    transform, signatures, residual = side.transform, side.first, side.coda
    spectra = transform.forward(signatures)
    series = np.zeros_like(spectra[0])
    for _ in range(ITERATIONS):
        weights = side.robust_weights(residual)
        misfit = transform.forward(residual * weights)
        before, series = series, _fitted_series(side, spectra, series, misfit)
        if not series.any():
            return np.zeros_like(traces), 0.0
        misfit -= spectra * (series - before)
        inverse = _damped_inverse(series, spectra)
        signatures = _fitted_signatures(side, signatures, misfit * inverse)
        spectra = transform.forward(signatures)
        ringing = transform.inverse(spectra * series)
        residual = side.coda - ringing * side.weights
    ringing *= _confirmed(side, ringing, _held_out(side, series, inverse, weights)) * side.scale
    return shifted(ringing, -starts, nt), _repetition(side, spectra, series)


@dataclass(frozen=True)
class _Aligned:
    """Traces that start `lead` samples before the onset, each divided by its `scale`.

    They are parted into the `first` arrivals and the `coda`, whose samples count by `weights`.
    """

    first: np.ndarray
    coda: np.ndarray
    weights: np.ndarray
    scale: np.ndarray
    lead: int
    period: float
    transform: TimeTransform

    @classmethod
    def of(cls, aligned: np.ndarray, lead: int, period: float) -> "_Aligned":
        nt, length = aligned.shape[1], lead + round((_SIGNATURE + 0.5) * period)
        early = _until(FIRST_ARRIVALS, nt, lead, period)
        scale = np.sqrt(np.mean((aligned * (1 - early)) ** 2, 1, keepdims=True))
        scale += SILENCE * np.abs(aligned).max(1, keepdims=True) + np.float32(1e-12)
        aligned = aligned / scale
        weights = (aligned != 0) * (1 - early)
        first = (aligned * early)[:, : min(length, nt // 2)]
        transform = TimeTransform.padded(nt, 1.0, length)
        return cls(first, aligned * weights, weights, scale, lead, period, transform)

    def robust_weights(self, residual: np.ndarray) -> np.ndarray:
        """1, but less where the residual is far louder than on the other traces."""
        level = local_power(residual, WAVELET * self.period) + SILENCE**2
        counted = self.weights > 0
        usual = np.exp((np.log(level) * counted).sum(0) / np.maximum(counted.sum(0, "f4"), 1))
        return np.minimum(1, LOUD * usual / level)


def _until(periods: float, count: int, lead: int, period: float) -> np.ndarray:
    """1 up to that many periods after sample `lead`, with a ramp of one period."""
    return np.clip(periods + 0.5 - (np.arange(count) - lead) / period, 0, 1).astype(np.float32)


def _fitted_series(
    side: _Aligned, signatures: np.ndarray, series: np.ndarray, misfit: np.ndarray
) -> np.ndarray:
    """B after one step of least squares: the stack of the traces, each divided by its H."""
    transform, period, total = side.transform, side.period, power(signatures).sum(0)
    stack = np.einsum("xf,xf->f", signatures.conj(), misfit)
    found = transform.inverse(series + stack / (total + WHITENING * total.max() + TINY))
    found *= 1 - _until(WAVELET - 0.5, len(found), 0, period)
    # A reflection that is tangent to the first arrivals stacks too, but as a smear.
    level = local_power(found, period / 2) + TINY
    usual = running_median(level, round(_SIGNATURE / 2 * period))
    return transform.forward(found * (1 - (np.minimum(LOUD * usual, level) / level) ** 2))


def _damped_inverse(series: np.ndarray, signatures: np.ndarray) -> np.ndarray:
    band = power(signatures).sum(0)
    damping = _DAMPING * (power(series) @ (band / (band.sum() + TINY))) + TINY
    return series.conj() / (power(series) + damping)


def _fitted_signatures(side: _Aligned, signatures: np.ndarray, step: np.ndarray) -> np.ndarray:
    """H after one step: a copy of the first arrivals, and what the echoes show beyond that."""
    first, period, length = side.first, side.period, side.first.shape[1]
    step = side.transform.inverse(step)
    found = (signatures + step[:, :length]) * _until(_SIGNATURE, length, side.lead, period)
    copy = first * ((found * first).sum(1) / ((first**2).sum(1) + np.float32(1e-12)))[:, None]

    # Past the end of H, the step holds only its own error.
    error = quantile(local_power(step[:, length : 2 * length], WAVELET * period).T, 0.5)[:, None]
    error, level = (
        box(x, WINDOW // 2, 0) + TINY for x in (error, local_power(found - copy, period))
    )
    return copy + (found - copy) * (1 - np.minimum(error, level) / level)


def _repetition(side: _Aligned, signatures: np.ndarray, series: np.ndarray) -> float:
    """How like itself the series is one echo later, from 0 to 1.

    On a short side the reflections are nearly parallel and have rank 1 too, but no period.
    """
    band = power(signatures).sum(0)
    # The stronger frequencies count alike, since a narrow band would look periodic.
    lags = side.transform.inverse(power(series) * np.minimum(band, band.mean()))
    alike, soonest = np.abs(lags) / (lags[0] + TINY), round(WAVELET * side.period)
    if soonest >= len(alike):
        return 0.0
    lag = soonest + int(alike[soonest:].argmax())
    twice = min(alike[lag], alike[2 * lag - 1 : 2 * lag + 2].max(initial=0))
    # Echoes that fade by r are alike by r at one lag, and by r squared at twice that lag.
    return float(max(alike[lag], twice**0.5))


def _held_out(
    side: _Aligned, series: np.ndarray, inverse: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The ringing in each span of time, from signatures that were fitted without that span."""
    transform = side.transform
    fold = np.arange(transform.nt) // (_SIGNATURE / _FOLDS * side.period) % _FOLDS
    copies = transform.inverse(transform.forward(side.first) * series)
    predicted = np.zeros_like(side.coda)
    for hidden in fold == np.arange(_FOLDS)[:, None]:
        signatures, ringing, counted = side.first, copies, weights * ~hidden
        for _ in range(ITERATIONS // 2):  # with B known, half as many do
            misfit = transform.forward((side.coda - ringing * side.weights) * counted)
            signatures = _fitted_signatures(side, signatures, misfit * inverse)
            ringing = transform.inverse(transform.forward(signatures) * series)
        predicted += ringing * hidden
    return predicted


def _confirmed(side: _Aligned, ringing: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """From 0 to 1, how far the held-out prediction bears the fit out.

    With few echoes H can copy anything, reflections too, but then it predicts nothing.
    """
    expected, fitted, shared = (
        box(triangle(product * side.weights, _SIGNATURE * side.period), WINDOW // 2, 0)
        for product in (predicted**2, ringing**2, side.coda * predicted)
    )
    correlation = shared / (np.sqrt(np.maximum(expected * fitted, 0)) + np.float32(1e-12))
    # Each prediction rests on only this share of the samples, so even a true fit falls short of 1.
    seen = 1 - 1 / _FOLDS
    return np.clip(correlation / seen**0.5, 0, 1) * side.weights
