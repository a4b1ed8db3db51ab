"""Bursts: stretches of a trace that are far louder than the traces beside it."""

import numpy as np

from rsfdenoise.estimation.background import ordinary
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred, local_power

_PERIODS = 4.0  # over which a trace's power is measured
_NEIGHBOURS = 6  # on either side; up to half of them may be bad too
_LOUD = 6.0  # times their median power; coupling alone seldom reaches this
_BRIDGE = 1.5  # traces
_SILENCE = np.float32(1e-4)  # of the median power; neighbours count as no quieter than this


def bridged(flat: np.ndarray, period: float) -> np.ndarray:
    """Traces of flat events with each burst replaced by its neighbours. `period` is in samples."""
    level = local_power(flat, _PERIODS * period)
    usual = running_median(level, _NEIGHBOURS) + _SILENCE * np.median(level)
    trust = ordinary(level / (np.float32(_LOUD) * usual + np.float32(1e-30)))
    neighbours = blurred(trust * flat, _BRIDGE) / (blurred(trust, _BRIDGE) + np.float32(1e-6))
    return neighbours + trust * (flat - neighbours)
