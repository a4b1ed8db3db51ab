"""Between a record's own sample interval and a multiple of it."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.operators.fourier import fast_length, irfft, rfft
from rsfdenoise.operators.smoothing import ramp
from rsfdenoise.runtime.parallel import by_rows

_PASSBAND = 0.8  # of the coarse Nyquist frequency; an edge that is any sharper rings for long
_PADDING = 16  # coarse samples, in which that ringing dies away


@dataclass(frozen=True)
class Decimation:
    """Every `stride`th of `nt` samples, from the `first` on, without aliasing."""

    nt: int
    first: int
    stride: int

    @property
    def kept(self) -> slice:
        return slice(self.first, self.nt, self.stride)

    def coarse(self, traces: np.ndarray) -> np.ndarray:
        """The low band of the traces, on the coarse samples."""
        if self.stride == 1:
            return np.ascontiguousarray(traces[:, self.first :])
        length, count = self._length, len(range(self.nt)[self.kept])
        gains = ramp(2 * np.fft.rfftfreq(length), 1, _PASSBAND).astype(np.float32) / self.stride

        def of(part: np.ndarray) -> np.ndarray:
            spectra = rfft(part[:, self.first :], length * self.stride)[:, : len(gains)]
            return np.ascontiguousarray(irfft(spectra * gains, length)[:, :count])

        return by_rows(of, traces)

    def fine(self, coarse: np.ndarray) -> np.ndarray:
        """Coarse traces on all the samples; zero ahead of the first, and where they are zero."""

        def of(part: np.ndarray) -> np.ndarray:
            spectra = rfft(part, self._length) * np.float32(self.stride)
            count = self.nt - self.first
            support = np.repeat(part != 0, self.stride, 1)[:, :count]
            return irfft(spectra, self._length * self.stride)[:, :count] * support

        traces = coarse if self.stride == 1 else by_rows(of, coarse)
        return np.pad(traces, ((0, 0), (self.first, 0))) if self.first else traces

    @property
    def _length(self) -> int:
        return fast_length((self.nt - self.first) // self.stride + _PADDING)
