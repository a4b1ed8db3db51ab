"""The samples that the waves need: from the shot on, at an interval that fits their band.

All that is measured on these is the same for any finer sampling and any length of pretrigger.
"""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.agc import warn_of_agc
from rsfdenoise.estimation.faults import sensitivities, warn_of_reversed
from rsfdenoise.estimation.scales import NEGLIGIBLE, TILE_PERIODS
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.gathers.spread import Spread, is_large_enough
from rsfdenoise.operators.decimation import Decimation
from rsfdenoise.operators.fourier import fast_length, mean_frequency, power, rfft
from rsfdenoise.operators.smoothing import TINY, levelled

log = logging.getLogger(__name__)

_TRACES = 24  # show the band well enough to choose among powers of two
_IN_BAND = 0.97  # of the energy after gain control lies below half the new Nyquist frequency
_IN_PERIOD = 8  # samples in the mean period, which is often the ground roll's
_LEAST_SAMPLES = 128  # a shorter record costs nothing, and needs all that it has


@dataclass(frozen=True)
class SeismicBand:
    """A shot's `spread` on fewer samples, divided by its channels' `gains` of (trace, 1)."""

    spread: Spread
    gains: np.ndarray
    decimation: Decimation

    @classmethod
    def of(cls, shot: Shot) -> "SeismicBand":
        whole, geometry, stride = shot.spread, shot.spread.geometry, _stride(shot.spread)
        # The coarse samples count from the shot, wherever the record begins.
        first = max(geometry.first_after_shot, round(-geometry.t0 / geometry.dt) % stride)
        decimation = Decimation(geometry.nt, first, stride)
        coarse = whole.during(decimation.kept)
        if stride > 1:
            coarse = coarse.with_samples(decimation.coarse(whole.traces))
        gains = sensitivities(coarse)[:, None]
        return cls(levelled_by(gains, coarse), gains, decimation)

    def on_shot(self, noise: np.ndarray) -> np.ndarray:
        """A noise of this spread as the shot's own spread holds it."""
        return self.decimation.fine(noise * self.gains) if noise.any() else noise


def levelled_by(gains: np.ndarray, spread: Spread) -> Spread:
    """The spread with its weak and reversed channels set right."""
    return replace(spread, traces=spread.traces / gains) if (gains != 1).any() else spread


def has_waves(shot: Shot) -> bool:
    """Whether enough traces, times and offsets were recorded to tell one wave from another."""
    if not shot.is_filterable or shot.spread.is_common_offset:
        return False
    geometry = shot.spread.geometry
    return is_large_enough(len(geometry.offset), geometry.nt - geometry.first_after_shot)


def warn_of_doubts(shot: Shot) -> None:
    """Log why the filters of coherent noise leave a gather alone, or what may spoil their work."""
    if has_waves(shot):
        band = shot.measured(SeismicBand.of)
        warn_of_reversed(band.spread, band.gains[:, 0])
        warn_of_agc(band.spread)
    elif shot.is_filterable and shot.spread.is_common_offset:
        log.warning(
            "the offsets hardly vary, so no wave shows its velocity and coherent noise stays; "
            "filter the traces as shots or receiver gathers"
        )
    elif shot.gather.scale:
        log.warning(
            "too few live traces or samples to tell one wave from another, so coherent noise stays"
        )


def levelled_spectrum(spread: Spread) -> tuple[np.ndarray, np.ndarray]:
    """Cycles per sample, and each one's share of the energy after gain control."""
    traces = spread.traces[spread.around_source(_TRACES), spread.geometry.first_after_shot :]
    even = traces / (np.abs(traces).max(1, keepdims=True) + TINY)
    even /= np.linalg.norm(even, axis=1, keepdims=True) + TINY
    length = fast_length(even.shape[1])
    spectrum = (
        power(rfft(levelled(even, TILE_PERIODS / mean_frequency(even, 1)), length)).sum(0) + TINY
    )
    return np.fft.rfftfreq(length), spectrum / spectrum.sum()


def _stride(spread: Spread) -> int:
    """The largest power of two that leaves the band room, or else that loses nothing at all."""
    most = (spread.geometry.nt - spread.geometry.first_after_shot) / _LEAST_SAMPLES
    if most < 2:
        return 1
    frequencies, shares = levelled_spectrum(spread)
    main, whole = np.interp([_IN_BAND, 1 - NEGLIGIBLE], np.cumsum(shares), frequencies)
    nyquist = max(min(max(2 * main, _IN_PERIOD / 2 * frequencies @ shares), whole), 0.5 / most)
    return 2 ** math.floor(math.log2(0.5 / nyquist))
