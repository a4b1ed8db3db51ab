"""Bursts: stretches of a trace that are far louder than the traces beside it."""

import numpy as np

from rsfdenoise.estimation.background import robust_weight
from rsfdenoise.estimation.channels import NEIGHBOURS, PERIODS, loudness
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred, local_power

_BRIDGE = 1.5  # traces
_SILENCE = np.float32(1e-3)  # of the median power; a fainter burst hides nothing


def bridged(flat: np.ndarray, period: float) -> np.ndarray:
    """Traces of flat events with each burst replaced by its neighbours. `period` is in samples."""
    level = local_power(flat, PERIODS * period)
    usual = running_median(level, NEIGHBOURS)
    trust = robust_weight(loudness(level, usual, _SILENCE * np.median(level)))
    neighbours = blurred(trust * flat, _BRIDGE) / (blurred(trust, _BRIDGE) + np.float32(1e-6))
    return neighbours + trust * (flat - neighbours)
