"""What is each trace's own: a gain and a small delay, estimated with due doubt."""

import numpy as np

from rsfdenoise.estimation.reflections import WINDOW
from rsfdenoise.estimation.scales import NEGLIGIBLE, TILE_PERIODS
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import local_power, triangle

_TREND_REACH = 1 / 12  # of the spread
INDEPENDENT_SAMPLES = 3  # in a period


def shrunk_to_trend(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Estimates with these error variances, drawn to their trend as far as they are uncertain."""
    errors = np.minimum(errors, 1e20)  # the means below are in single precision
    usual = quantile(errors, 0.5)
    trust = usual / (errors + usual + 1e-300) + 1e-6
    reach = _TREND_REACH * len(values)
    level = triangle(trust, reach)
    trend = triangle(values * trust, reach) / level
    unexplained = trust * ((values - trend) ** 2 - errors)
    # A few traces may show too little scatter by chance, but more where the trend fails is real.
    overall = max(unexplained.sum() / trust.sum(), 0)
    scatter = np.maximum(triangle(unexplained, reach) / level, overall)
    return trend + (values - trend) * scatter / (scatter + errors + 1e-300)


def with_own_coupling(
    signal: np.ndarray, data: np.ndarray, valid: np.ndarray, period: float
) -> np.ndarray:
    """Give a laterally smooth estimate each trace's gain and static back.

    Without them the difference holds a faint copy of every reflection. `period` is in samples.
    """
    usable = np.any(valid & (signal != 0), -1)
    if signal.shape[-1] < 2 or not usable.any():
        return signal
    misfit = (data - signal) * valid
    level = local_power(misfit, TILE_PERIODS * period) + NEGLIGIBLE * np.mean(signal**2)
    weights = valid / (level + np.float32(1e-20))
    restored = signal.copy()
    for shape in (signal, np.gradient(signal, axis=-1)):
        information = np.sum(weights * shape**2, -1).astype(float) + 1e-20
        shares = np.sum(weights * shape * misfit, -1) / information
        errors = period / INDEPENDENT_SAMPLES / information
        trust = 1 / (errors + np.median(errors[usable])) ** 2
        # What neighbours have in common is not coupling: it is noise that the estimate has let in.
        relative = trust / trust.max() + 1e-9
        shares -= triangle(relative * shares, WINDOW) / triangle(relative, WINDOW)
        scatter = max(np.sum(trust * (shares**2 - errors)) / trust.sum(), 0)
        restored += shape * (shares * scatter / (scatter + errors))[..., None].astype(np.float32)
    return restored
