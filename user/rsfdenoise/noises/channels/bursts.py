"""Bursts: stretches of a trace that are far louder than the traces beside it."""

import numpy as np

from rsfdenoise.estimation.background import robust_weight
from rsfdenoise.estimation.channels import PERIODS, loudness
from rsfdenoise.estimation.scales import CELL_BLUR, NEIGHBOURS, SILENCE
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred, local_power


def bridged(flat: np.ndarray, period: float) -> np.ndarray:
    """Traces of flat events with each burst replaced by its neighbours. `period` is in samples."""
    level = local_power(flat, PERIODS * period)
    usual = running_median(level, NEIGHBOURS)
    trust = robust_weight(loudness(level, usual, SILENCE * np.median(level)))
    across = CELL_BLUR[0]
    neighbours = blurred(trust * flat, across) / (blurred(trust, across) + np.float32(1e-6))
    return neighbours + trust * (flat - neighbours)
