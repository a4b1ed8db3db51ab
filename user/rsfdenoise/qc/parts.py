"""A gather's signal and noise as spectra, from which each picture takes the band that it shows."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import fast_length, irfft, rfft

_USUAL_SAMPLES = 900  # about as many as a screen has rows
_ROLL_OFF = 0.25  # of the kept band; a sharp edge would make spikes ring


def screen_stride(nt: int) -> int:
    """The step that leaves a trace about one sample for each row of a screen."""
    return max(1, round(nt / _USUAL_SAMPLES))


@dataclass(frozen=True)
class Parts:
    """The `spectra` (part, trace, frequency) of traces that were padded to `length` samples."""

    spectra: np.ndarray
    length: int
    geometry: Geometry

    @classmethod
    def of(cls, samples: np.ndarray, geometry: Geometry) -> "Parts":
        stride = screen_stride(geometry.nt)
        length = stride * fast_length(math.ceil(geometry.nt / stride))
        return cls(rfft(samples, length), length, geometry)

    def select(self, traces: np.ndarray | slice) -> "Parts":
        return Parts(self.spectra[:, traces], self.length, self.geometry.select(traces))

    def resampled(self, stride: int) -> tuple[np.ndarray, Geometry]:
        """About every `stride`th sample, without aliasing, and their geometry."""
        length = math.ceil(self.length / stride)
        ratio, spectra = length / self.length, self.spectra[..., : length // 2 + 1]
        if length < self.length:
            edge = np.linspace(1, 0, spectra.shape[-1], dtype=np.float32) / _ROLL_OFF
            spectra = spectra * (np.minimum(edge, 1) * np.float32(ratio))
        nt = math.ceil(self.geometry.nt / stride)
        return irfft(spectra, length)[..., :nt], replace(
            self.geometry, nt=nt, dt=self.geometry.dt / ratio
        )
