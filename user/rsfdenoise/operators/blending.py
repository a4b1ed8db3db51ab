"""Blending: sources fired at different times, recorded together."""

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.operators.fourier import TimeTransform

_SINC_REACH = 8  # samples over which a shift by part of one spreads
_ON_A_SAMPLE = 0.01  # of a sample


class Firing:
    """One source's delay on each trace, in seconds. What leaves the record is lost."""

    def __init__(self, delays: np.ndarray, nt: int, dt: float) -> None:
        require(
            np.median(np.abs(delays)) < nt * dt,
            f"delays reach {np.abs(delays).max():g}, past the record's end; give them in seconds",
        )
        limit = (nt + 2 * _SINC_REACH) * dt
        self.delays = np.clip(delays, -limit, limit)
        self.transform = TimeTransform.padded(
            nt, dt, np.abs(self.delays).max() + 2 * _SINC_REACH * dt
        )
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


class Recording:
    """Shots of `nt` samples, fired at `starts` into one continuous recording.

    The starts are in samples, and need not be whole.
    """

    def __init__(self, starts: np.ndarray, nt: int) -> None:
        whole = np.rint(starts)
        self._nt, self._shift = nt, None
        self._margin = _SINC_REACH if np.abs(starts - whole).max() > _ON_A_SAMPLE else 0
        width = nt + 2 * self._margin
        self._transform = TimeTransform.padded(width, 1.0, _SINC_REACH)
        if self._margin:
            self._shift = self._transform.delay(starts - whole + self._margin)
        self._firsts = whole.astype(np.int64) - self._margin
        # Pauses between shots are closed up, so that they take no memory.
        order = np.argsort(whole)
        closed = np.cumsum(np.minimum(np.diff(whole[order], prepend=whole.min()), width))
        self._places = closed.astype(np.int64)[np.argsort(order), None] + np.arange(width)

    def blend(self, shots: np.ndarray) -> np.ndarray:
        """From (shot, time) to the recording without its pauses."""
        if self._shift is not None:
            shots = self._transform.inverse(self._transform.forward(shots) * self._shift)
        return np.bincount(self._places.ravel(), shots.ravel()).astype(np.float32)

    def comb(self, recording: np.ndarray) -> np.ndarray:
        """The adjoint of `blend`: each shot's own stretch of that."""
        return self._in_own_time(recording[self._places])

    def cut(self, recording: np.ndarray) -> np.ndarray:
        """As `comb`, of a recording that has its pauses. It is silent beyond its ends."""
        places = self._firsts[:, None] + np.arange(self._places.shape[1])
        inside = (places >= 0) & (places < len(recording))
        return self._in_own_time(recording[places * inside] * inside)

    @property
    def fold(self) -> np.ndarray:
        """How many shots are heard at each sample of each."""
        places = self._places[:, self._margin : self._margin + self._nt]
        return np.bincount(places.ravel())[places].astype(np.float32)

    def _in_own_time(self, stretches: np.ndarray) -> np.ndarray:
        if self._shift is None:
            return stretches
        spectra = self._transform.forward(stretches) * self._shift.conj()
        return self._transform.inverse(spectra)[:, : self._nt]
