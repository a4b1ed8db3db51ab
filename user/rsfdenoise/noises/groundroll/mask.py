"""The time-frequency masks that take the ground roll from each cell's residual and stack.

The residual holds the ground roll, of power G, but also the rough part of the reflections, of
power Q: statics, coupling, diffractions. A Wiener filter would take the share G / (G + Q), which
is the logistic function of ln G - ln Q. Neither power is known, so that difference is a weighted
sum of logarithms that are. `python -m benchmarks.fit_mask` fits the weights to mixes of records.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from rsfdenoise.estimation.background import SMOOTH, STRIDE, background, on_every_trace
from rsfdenoise.estimation.excess import mean_spectrum
from rsfdenoise.estimation.scales import CELL_BLUR, FAINT, NEIGHBOURS
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred, logistic
from rsfdenoise.runtime.lazy import cached_property

_ROUGH_SHARE = 2.0  # of the stack's power, which counts towards Q
_LOUDNESS_TRACES = 3.0  # over which a place's loudness is averaged
_QUIET_TILES = 0.35  # the share of the record that stands for a place without noise

# Ground roll shakes single geophones at all frequencies.
_BURST = 35.0  # times the neighbours' residual
_BURST_WEIGHT = 0.12  # G / Q for each further multiple
_BURST_PLACE = 3.5  # the log of the noise over the background, from which a place has bursts

T = TypeVar("T")


class ResidualTerms(NamedTuple, Generic[T]):
    """The logarithms whose sum says how much of a cell's residual is noise, or their weights."""

    bias: T
    residual_over_rough: T  # Q is guessed from the quiet tiles and the local reflections
    falling_spectrum: T  # what rises again with frequency is no ground roll
    trace_over_neighbours: T
    residual_contrast: T  # the noise's band is loud only in places
    stack_contrast: T  # but so may the reflections' be
    record_loudness: T
    quiet_residual: T  # a residual that is high even in quiet tiles is the signal's
    frequency: T  # over the noise's own


class StackTerms(NamedTuple, Generic[T]):
    """The same for the share of the modelled reflections that loud noise has made."""

    bias: T
    noise_over_background: T
    clear_stack: T  # the same reflection on the traces that the noise has not reached
    stack_over_clear: T
    stack_contrast: T


RESIDUAL_WEIGHTS = ResidualTerms(
    bias=0.2,
    residual_over_rough=0.65,
    falling_spectrum=1.25,
    trace_over_neighbours=0.4,
    residual_contrast=1.75,
    stack_contrast=-1.3,
    record_loudness=-0.3,
    quiet_residual=-0.3,
    frequency=-0.8,
)
STACK_WEIGHTS = StackTerms(
    bias=-4.2,
    noise_over_background=0.5,
    clear_stack=-1.4,
    stack_over_clear=0.35,
    stack_contrast=-0.7,
)
_ONE = np.ones(1, np.float32)


class Masks:
    """Names that begin with `log_` are natural logarithms of power or of its ratios.

    They are (trace, frequency, tile), or (frequency, 1) where they hold for the whole record.
    """

    def __init__(self, parts: Decomposition) -> None:
        self.parts, self.flat = parts, parts.flat
        self.peak = parts.excess.peak
        self.log_variance = np.log(parts.variance)
        self.log_background = self._everywhere(np.log(self.flat.background[::STRIDE]))
        self.log_roll = self._falling(self.log_variance)
        self.own_trace = blurred(power(parts.residual), 0, *CELL_BLUR[1:])

    def noise(self, strength: float) -> np.ndarray:
        """The cells to subtract. `strength` multiplies the noise's power over the signal's."""
        mask = _logistic_sum(RESIDUAL_WEIGHTS, self.residual_terms(strength))
        noise = (mask + (1 - mask) * self.bursts()) * self.parts.residual
        # A stack over both axes of a cross-spread lets next to no noise through.
        if self.flat.spread.grid is None:
            noise += mask * _logistic_sum(STACK_WEIGHTS, self.stack_terms()) * self.parts.stack
        return noise

    def bursts(self) -> np.ndarray:
        """The share of each cell's residual that shook one geophone alone."""
        own = self.own_trace + FAINT / 10 * self.flat.background
        excess = np.maximum(own / running_median(own, NEIGHBOURS) - _BURST, 0)
        return (
            excess
            / (1 / _BURST_WEIGHT + excess)
            * logistic(2 * (self._log_loudness - _BURST_PLACE))
        )

    def residual_terms(self, strength: float) -> ResidualTerms[np.ndarray]:
        parts, flat = self.parts, self.flat
        quiet = background(parts.variance[::STRIDE], flat.recorded[::STRIDE], SMOOTH)
        rough = self._everywhere(np.minimum(quiet, flat.background[::STRIDE]))
        rough += _ROUGH_SHARE * parts.stack_power
        log_over_background = self.log_variance - self.log_background
        log_contrast = self._contrast(log_over_background)
        log_contrast[: self.peak] = log_contrast[self.peak]
        relative_frequency = flat.frequencies[:, None] / parts.noise_frequency
        return ResidualTerms(
            bias=_ONE,
            residual_over_rough=self.log_variance - np.log(rough / np.float32(strength)),
            falling_spectrum=self.log_roll - self.log_variance,
            trace_over_neighbours=np.log(self.own_trace / parts.variance + 2 * FAINT),
            residual_contrast=np.minimum.accumulate(log_contrast),
            stack_contrast=self._log_stack_contrast,
            record_loudness=mean_spectrum(self._log_loudness, flat.recorded),
            quiet_residual=mean_spectrum(log_over_background, self._quiet_tiles),
            frequency=np.log(relative_frequency + 10 * FAINT, dtype="f4"),
        )

    def stack_terms(self) -> StackTerms[np.ndarray]:
        """Loud noise stacks into false reflections, stronger than those in clear places."""
        flat = self.flat
        stack = power(self.parts.stack) / flat.background
        ratio = np.minimum(self.parts.variance[::STRIDE] / flat.background[::STRIDE], 1e6)
        clear = flat.recorded[::STRIDE] / (np.square(1 + ratio) * (1 + ratio))
        seen, weight = (blurred(x, SMOOTH, 0, 1) for x in (clear * stack[::STRIDE], clear))
        clear_stack = seen / (weight + np.float32(1e-30)) + FAINT / 10
        return StackTerms(
            bias=_ONE,
            noise_over_background=self.log_roll - self.log_background,
            clear_stack=self._everywhere(np.log(clear_stack)),
            stack_over_clear=np.log(stack / self._everywhere(clear_stack) + FAINT),
            stack_contrast=self._log_stack_contrast,
        )

    @cached_property
    def _log_loudness(self) -> np.ndarray:
        """Of each tile in the noise's band, over the background."""
        ratio = self.parts.excess.band @ (self.parts.variance / self.flat.background)
        return np.log(blurred(ratio, _LOUDNESS_TRACES) + np.float32(1e-6))[:, None]

    @cached_property
    def _quiet_tiles(self) -> np.ndarray:
        recorded, loudness = self.flat.recorded, self._log_loudness
        return recorded & (loudness <= np.quantile(loudness[recorded], _QUIET_TILES))

    @cached_property
    def _log_stack_contrast(self) -> np.ndarray:
        return self._contrast(np.log(self.parts.stack_power / self.flat.background + FAINT))

    def _contrast(self, logs: np.ndarray) -> np.ndarray:
        """The record's mean spectrum over that of its quiet tiles."""
        return mean_spectrum(logs, self.flat.recorded) - mean_spectrum(logs, self._quiet_tiles)

    def _falling(self, logs: np.ndarray) -> np.ndarray:
        """The highest spectra under these that never rise from the noise's peak on."""
        falling = logs.copy()
        for index in range(self.peak + 1, logs.shape[1]):  # quicker than `minimum.accumulate`
            np.minimum(falling[:, index], falling[:, index - 1], out=falling[:, index])
        return falling

    def _everywhere(self, values: np.ndarray) -> np.ndarray:
        return on_every_trace(values, len(self.flat.cells))


def _logistic_sum(weights: tuple[float, ...], terms: tuple[np.ndarray, ...]) -> np.ndarray:
    smallest_first = sorted(zip(weights, terms, strict=True), key=lambda pair: pair[1].size)
    return logistic(np.asarray(sum(weight * term for weight, term in smallest_first)))
