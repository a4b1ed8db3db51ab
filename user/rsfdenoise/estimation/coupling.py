"""What is each trace's own: a gain and a small delay, estimated with due doubt."""

import numpy as np

from rsfdenoise.operators.smoothing import local_power, triangle

# The largest scatter that is believed, in gain and in periods.
_MOST_GAIN = 0.12
_MOST_LAG = 0.025
_NEIGHBOURS = 24
_TREND_REACH = 1 / 12  # of the spread
_SCATTER_REACH = 3  # times the trend's, since a variance needs more traces than a mean
_MISFIT_PERIODS = 4  # over which the misfit's power weights the samples
_LEAST_MISFIT = np.float32(
    1e-4
)  # of the signal's power; keeps exact samples from taking all weight
INDEPENDENT_SAMPLES = 3  # in a period


def shrunk_to_trend(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Estimates with these error variances, drawn to their trend as far as they are uncertain."""
    errors = np.minimum(errors, 1e20)  # the means below are in single precision
    usual = np.median(errors)
    trust = usual / (errors + usual + 1e-300) + 1e-6
    reach = _TREND_REACH * len(values)
    level = triangle(trust, reach)
    trend = triangle(values * trust, reach) / level
    unexplained = trust * ((values - trend) ** 2 - errors)
    scatter = np.maximum(triangle(unexplained, _SCATTER_REACH * reach), 0) / level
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
    level = local_power(misfit, _MISFIT_PERIODS * period) + _LEAST_MISFIT * np.mean(signal**2)
    weights = valid / (level + np.float32(1e-20))
    restored = signal.copy()
    for shape, most in ((signal, _MOST_GAIN), (np.gradient(signal, axis=-1), _MOST_LAG * period)):
        information = np.sum(weights * shape**2, -1).astype(float) + 1e-20
        shares = np.sum(weights * shape * misfit, -1) / information
        errors = period / INDEPENDENT_SAMPLES / information
        trust = 1 / (errors + np.median(errors[usable])) ** 2
        # What neighbours have in common is not coupling: it is noise that the estimate has let in.
        relative = trust / trust.max() + 1e-9
        shares -= triangle(relative * shares, _NEIGHBOURS) / triangle(relative, _NEIGHBOURS)
        scatter = np.clip(np.sum(trust * (shares**2 - errors)) / trust.sum(), 0, most**2)
        restored += shape * (shares * scatter / (scatter + errors))[..., None].astype(np.float32)
    return restored
