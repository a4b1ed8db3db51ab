"""Blending: sources fired at different times, recorded together."""

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.operators.fourier import TimeTransform


class Firing:
    """One source's delay on each trace, in seconds. What leaves the record is lost."""

    def __init__(self, delays: np.ndarray, nt: int, dt: float) -> None:
        require(
            np.median(np.abs(delays)) < nt * dt,
            f"delays reach {np.abs(delays).max():g}, past the record's end; give them in seconds",
        )
        limit = (nt + 16) * dt
        self.delays = np.clip(delays, -limit, limit)
        self.transform = TimeTransform.padded(nt, dt, np.abs(self.delays).max() + 16 * dt)
        self.shift = self.transform.delay(self.delays) if delays.any() else None

    def blend(self, gather: np.ndarray) -> np.ndarray:
        """From the source's own time to the record's."""
        if self.shift is None:
            return gather
        return self.transform.inverse(self.transform.forward(gather) * self.shift)

    def comb(self, record: np.ndarray) -> np.ndarray:
        """The adjoint of `blend`."""
        if self.shift is None:
            return record
        return self.transform.inverse(self.transform.forward(record) * self.shift.conj())
