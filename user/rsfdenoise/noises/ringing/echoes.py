"""Ringing, as echoes of each trace's own first arrivals.

Flattened on the first arrivals, the ringing has rank 1 at every frequency:

    N(x, f) = H(x, f) B(f).

H is a short signature that carries the trace's static, coupling and waveform, however they
wander. B is one series of echoes for the whole side. They are fitted in turn, and each is kept
only where it stands above what the reflections would put there by chance.
"""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.onset import Onset
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import TimeTransform, power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import box, local_power, triangle

# In periods of the record's mean frequency.
_LEAD = 5.0  # by which a first arrival may come before the straight line
FIRST_ARRIVALS = 5.0  # their length after it
_SIGNATURE = 12.0  # the most that H may last
_SOONEST_ECHO = 2.0
_BETWEEN_ECHOES = 6.0  # on either side of an echo, over which B's usual level is measured

_TURNS = 6
_WHITENING = 0.005  # of the signatures' peak power, added when dividing by them
_DAMPING = 1.5  # of B's mean power, added when dividing by it
_CAUTION = 3.0  # an echo must have this many times the power of chance
_ABOVE_USUAL = 1.5  # and chance is at least this many times B's usual level
_SIGN_DRAWS = 8  # stacks with random signs, which measure chance
_CHANCE_PERIODS = 4  # over which their power is averaged
_QUIETEST_CODA = np.float32(1e-3)  # of a trace's peak; a silent coda is raised no further
_LOUD = 3.0  # times the other traces' power; louder samples count less
_SIGNATURE_TRACES = 8  # on either side, over which the power of H is averaged

# The check against samples that H was not fitted to.
_FOLDS = 4
_FOLD_PERIODS = 6.0  # longer than a reflection's wavelet
_FOLD_TURNS = 4
_CHECK_REACH = (8, 12.0)  # traces and periods
_LEAST_PREDICTED = 0.1  # of the fitted power; a fainter prediction confirms little
_DOUBTED, _BELIEVED = 0.15, 0.8  # correlations at which nothing and everything is subtracted
_TWICE = 0.6  # B's autocorrelation is divided by this where it shows at twice the lag too
_WHITENED_QUANTILE = 0.8  # frequencies stronger than this count alike in the autocorrelation
_TINY = np.float32(1e-30)


def echoes(
    traces: np.ndarray, geometry: Geometry, onset: Onset, period: float
) -> tuple[np.ndarray, float]:
    """The ringing on one side of a shot, and from 0 to 1 how far it repeats itself.

    `period` is in samples.
    """
    nt, lead = geometry.nt, round(_LEAD * period)
    starts = np.rint((onset.times(geometry) - geometry.t0) / geometry.dt).astype(int) - lead
    side = _Aligned.of(traces, starts[:, None] + np.arange(nt + lead), lead, period)
    transform = side.transform
    signatures = transform.forward(side.first)
    series = np.zeros_like(signatures[0])
    for _ in range(_TURNS):
        series = _fitted_series(side, signatures, series)
        if not series.any():
            return np.zeros_like(traces), 0.0
        signatures = _fitted_signatures(side, signatures, series)
    ringing = transform.inverse(signatures * series)
    ringing *= _confirmed(side, ringing, _held_out(side, series)) * side.scale
    back = np.arange(nt) - starts[:, None]
    ringing = np.take_along_axis(ringing, np.clip(back, 0, nt + lead - 1), 1) * (back >= 0)
    return ringing, _repetition(side, signatures, series)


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
    def of(cls, traces: np.ndarray, samples: np.ndarray, lead: int, period: float) -> "_Aligned":
        inside = (samples >= 0) & (samples < traces.shape[1])
        aligned = np.take_along_axis(traces, samples * inside, 1) * inside
        early = _until(FIRST_ARRIVALS, samples.shape[1], lead, period)
        scale = np.sqrt(np.mean((aligned * (1 - early)) ** 2, 1, keepdims=True))
        scale += _QUIETEST_CODA * np.abs(aligned).max(1, keepdims=True) + np.float32(1e-12)
        aligned = aligned / scale
        weights = (aligned != 0) * (1 - early)
        transform = TimeTransform.padded(samples.shape[1], 1.0, lead + _SIGNATURE * period)
        return cls(aligned * early, aligned * weights, weights, scale, lead, period, transform)

    def misfit(self, ringing: np.ndarray) -> np.ndarray:
        """The spectra of the coda less these, with its loud patches turned down."""
        residual = self.coda - self.transform.inverse(ringing) * self.weights
        level = local_power(residual, 2 * self.period) + np.float32(1e-6)
        counted = self.weights > 0
        usual = np.exp((np.log(level) * counted).sum(0) / np.maximum(counted.sum(0), 1))
        return self.transform.forward(residual * np.minimum(1, _LOUD * usual / level).astype("f4"))


def _until(periods: float, count: int, lead: int, period: float) -> np.ndarray:
    """1 up to that many periods after sample `lead`, with a ramp of one period."""
    return np.clip(periods + 0.5 - (np.arange(count) - lead) / period, 0, 1).astype(np.float32)


def _fitted_series(side: _Aligned, signatures: np.ndarray, series: np.ndarray) -> np.ndarray:
    """B after one step of least squares: the stack of the traces, each divided by its H."""
    transform, period = side.transform, side.period
    energy = power(signatures).sum(1, keepdims=True) + _TINY
    matched = signatures.conj() * (np.minimum(np.median(energy), energy) / energy)
    total = (matched * signatures).real.sum(0)
    steps = matched * side.misfit(signatures * series) / (total + _WHITENING * total.max() + _TINY)
    found = transform.inverse(series + steps.sum(0))
    found *= 1 - _until(_SOONEST_ECHO - 0.5, len(found), 0, period)

    signs = np.random.default_rng(0).choice(np.array([-1, 1], "f4"), (_SIGN_DRAWS, len(steps)))
    chance = local_power(transform.inverse(signs @ steps), _CHANCE_PERIODS * period).mean(0)
    level = local_power(found, period / 2) + _TINY
    # A reflection that is tangent to the first arrivals stacks too, but as a smear.
    usual = _ABOVE_USUAL * running_median(level, round(_BETWEEN_ECHOES * period))
    doubt = np.minimum(_CAUTION * np.maximum(chance, usual), level) / level
    return transform.forward(found * (1 - doubt**2))


def _fitted_signatures(side: _Aligned, signatures: np.ndarray, series: np.ndarray) -> np.ndarray:
    """H after one step: a copy of the first arrivals, and what the echoes show beyond that."""
    transform, period = side.transform, side.period
    band = power(signatures).sum(0)
    damping = _DAMPING * (power(series) @ (band / (band.sum() + _TINY))) + _TINY
    step = side.misfit(signatures * series) * (series.conj() / (power(series) + damping))
    step = transform.inverse(step)
    support = _until(_SIGNATURE, transform.nt, side.lead, period)
    found = (transform.inverse(signatures) + step) * support
    first = side.first
    copy = first * ((found * first).sum(1) / ((first**2).sum(1) + np.float32(1e-12)))[:, None]

    # Past the end of H, the step holds only its own error.
    end = min(side.lead + round(_SIGNATURE * period), transform.nt // 2)
    error = np.median(local_power(step[:, end : 2 * end], 2 * period), 1, keepdims=True)
    error, level = (
        box(x, _SIGNATURE_TRACES, 0) + _TINY for x in (error, local_power(found - copy, period))
    )
    return transform.forward(copy + (found - copy) * (1 - np.minimum(error, level) / level))


def _repetition(side: _Aligned, signatures: np.ndarray, series: np.ndarray) -> float:
    """How like itself the series is one echo later, from 0 to 1.

    On a short side the reflections are nearly parallel and have rank 1 too, but no period.
    """
    band = power(signatures).sum(0)
    strong = np.quantile(band, _WHITENED_QUANTILE) + _TINY
    lags = side.transform.inverse(power(series) * np.minimum(band, strong) / strong)
    alike = np.abs(lags) / (lags[0] + _TINY)
    soonest = round(_SOONEST_ECHO * side.period)
    if soonest >= len(alike):
        return 0.0
    lag = soonest + int(alike[soonest:].argmax())
    twice = min(alike[lag], alike[2 * lag - 1 : 2 * lag + 2].max(initial=0))
    return float(max(alike[lag], twice / _TWICE))


def _held_out(side: _Aligned, series: np.ndarray) -> np.ndarray:
    """The ringing in each span of time, from signatures that were fitted without that span."""
    transform = side.transform
    fold = np.arange(transform.nt) // (_FOLD_PERIODS * side.period) % _FOLDS
    predicted = np.zeros_like(side.coda)
    for hidden in fold == np.arange(_FOLDS)[:, None]:
        rest = replace(side, coda=side.coda * ~hidden, weights=side.weights * ~hidden)
        signatures = transform.forward(side.first)
        for _ in range(_FOLD_TURNS):
            signatures = _fitted_signatures(rest, signatures, series)
        predicted += transform.inverse(signatures * series) * hidden
    return predicted


def _confirmed(side: _Aligned, ringing: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """From 0 to 1, how far the held-out prediction bears the fit out.

    With few echoes H can copy anything, reflections too, but then it predicts nothing.
    """
    traces, periods = _CHECK_REACH
    expected, fitted, shared = (
        box(triangle(product * side.weights, periods * side.period), traces, 0)
        for product in (predicted**2, ringing**2, side.coda * predicted)
    )
    size = np.sqrt(np.maximum((expected + _LEAST_PREDICTED * fitted) * fitted, 0))
    correlation = shared / (size + np.float32(1e-12))
    return np.clip((correlation - _DOUBTED) / (_BELIEVED - _DOUBTED), 0, 1) * side.weights
