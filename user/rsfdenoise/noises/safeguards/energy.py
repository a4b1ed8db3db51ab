"""A filter takes energy out of a record. Where it would put some in, its estimate is wrong."""

import numpy as np

from rsfdenoise.operators.smoothing import TINY, triangle
from rsfdenoise.runtime.parallel import by_rows

_PERIODS = 2.0  # over which energy is compared
_CANCELLED = 2.0  # noise may cancel the signal by chance, so the output may be so much stronger


def adding_nothing(traces: np.ndarray, noise: np.ndarray, period: float) -> np.ndarray:
    """The noise, turned down wherever subtracting it would make a trace louder than it was.

    So nothing is smeared ahead of an arrival, or from its neighbours onto a weak channel.
    """

    def limited(traces: np.ndarray, noise: np.ndarray) -> np.ndarray:
        own, added = (triangle(x * x, _PERIODS * period) for x in (traces, noise))
        shared = triangle(traces * noise, _PERIODS * period)
        # The largest share s with |traces - s noise|^2 <= _CANCELLED |traces|^2.
        root = np.sqrt(shared**2 + (_CANCELLED - 1) * np.maximum(own * added, 0))
        return noise * np.clip((shared + root) / (np.maximum(added, 0) + TINY), 0, 1)

    return by_rows(limited, traces, noise)
