"""The time-frequency masks that take the ground roll from each cell's residual and stack.

The residual holds the ground roll, of power G, but also the rough part of the reflections, of
power Q: statics, coupling, diffractions. A Wiener filter would take the share G / (G + Q), which
is the logistic function of ln G - ln Q. Neither power is known, so that difference is a weighted
sum of logarithms that are. `python -m benchmarks.fit_mask` fits the weights to mixes of records.
"""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from rsfdenoise.estimation.background import SMOOTH, STRIDE, background, on_every_trace
from rsfdenoise.estimation.excess import mean_spectrum
from rsfdenoise.estimation.reflections import WINDOW
from rsfdenoise.estimation.scales import CELL_BLUR, FAINT, NEIGHBOURS
from rsfdenoise.estimation.slowness import LOW_BAND
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import TINY, blurred, logistic, roll_off
from rsfdenoise.runtime.lazy import cached_property

_ROUGH_SHARE = 2.0  # of the stack's power, which counts towards Q
_LOUDNESS_TRACES = 3.0  # over which a place's loudness is averaged
_UPPER_BAND = 1.2  # times the reflections' mean frequency, where ground roll has ended
_LEAST_STACK = 0.05  # of the residual; a fainter stack is mere chance, and is not divided by
_MOVEOUT = 0.3, 4.0  # cycles across a window; beyond these, more or less makes no difference
_LOUDEST = 1e6  # times the background; its cube must fit in single precision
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
    loudness: T  # of the tile in the noise's band
    record_loudness: T
    low_share: T  # of the tile's power, which is residual below the reflections' band
    roughness: T  # of the record's reflections, which statics keep from stacking
    frequency: T  # over the noise's own


class StackTerms(NamedTuple, Generic[T]):
    """The same for the share of the modelled reflections that loud noise has made."""

    bias: T
    noise_over_background: T
    stack_over_record: T  # a reflection is about as strong on the other traces
    moveout: T  # ground roll that is flat in a window, as at its apex on a far line, stacks
    clear_stack: T  # the same reflection on nearby traces that the noise has not reached


RESIDUAL_WEIGHTS = ResidualTerms(
    bias=3.07,
    residual_over_rough=0.85,
    falling_spectrum=1.46,
    trace_over_neighbours=0.48,
    residual_contrast=1.83,
    stack_contrast=-1.53,
    loudness=-0.64,
    record_loudness=0.73,
    low_share=1.15,
    roughness=-0.74,
    frequency=-0.97,
)
STACK_WEIGHTS = StackTerms(
    bias=-2.94, noise_over_background=0.87, stack_over_record=2.13, moveout=-1.38, clear_stack=-1.69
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
        mask = logistic_sum(RESIDUAL_WEIGHTS, self.residual_terms(strength))
        noise = (mask + (1 - mask) * self.bursts()) * self.parts.residual
        # A stack over both axes of a cross-spread lets next to no noise through.
        if self.flat.spread.grid is None:
            noise += mask * logistic_sum(STACK_WEIGHTS, self.stack_terms()) * self.parts.stack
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
        low = roll_off(self._cycles / LOW_BAND) @ parts.variance
        low_share = blurred(low / (parts.variance + parts.stack_power).sum(1), _LOUDNESS_TRACES)
        return ResidualTerms(
            bias=_ONE,
            residual_over_rough=self.log_variance - np.log(rough / np.float32(strength)),
            falling_spectrum=self.log_roll - self.log_variance,
            trace_over_neighbours=np.log(self.own_trace / parts.variance + 2 * FAINT),
            residual_contrast=np.minimum.accumulate(log_contrast),
            stack_contrast=self._contrast(self._log_stack),
            loudness=self._log_loudness,
            record_loudness=mean_spectrum(self._log_loudness, flat.recorded),
            low_share=np.log(low_share + 2 * FAINT)[:, None],
            roughness=self._log_roughness,
            frequency=self._log_frequency,
        )

    def stack_terms(self) -> StackTerms[np.ndarray]:
        parts, flat = self.parts, self.flat
        recorded = flat.recorded.astype(np.float32)
        usual = (self._log_stack * recorded).sum(0) / (recorded.sum(0) + FAINT)
        moveout = _distance_steps(flat.spread) * WINDOW / (parts.vmax * parts.signal_period)
        cycles = np.clip(np.outer(moveout, self._cycles), *_MOVEOUT)
        return StackTerms(
            bias=_ONE,
            noise_over_background=self.log_roll - self.log_background,
            stack_over_record=self._log_stack - usual,
            moveout=np.log(cycles, dtype="f4")[..., None],
            clear_stack=self._everywhere(self._log_clear_stack()),
        )

    def _log_clear_stack(self) -> np.ndarray:
        """The stack over the background, averaged over the traces by how free of noise they are."""
        background = self.flat.background[::STRIDE]
        loud = 1 + np.minimum(self.parts.variance[::STRIDE] / background, _LOUDEST)
        clear = self.flat.recorded[::STRIDE] / (loud * loud * loud)
        stack = power(self.parts.stack[::STRIDE]) / background
        seen, weight = (blurred(values, SMOOTH, 0, 1) for values in (clear * stack, clear))
        return np.log(seen / (weight + np.float32(1e-30)) + FAINT / 10)

    @cached_property
    def _cycles(self) -> np.ndarray:
        """Each frequency over the reflections' mean."""
        return self.flat.frequencies * self.parts.signal_period / self.flat.spread.geometry.dt

    @cached_property
    def _log_frequency(self) -> np.ndarray:
        ratios = self.flat.frequencies[:, None] / self.parts.noise_frequency
        return np.log(ratios + 10 * FAINT, dtype="f4")

    @cached_property
    def _log_roughness(self) -> np.ndarray:
        """The residual over the stack, high in the reflections' band."""
        band = np.exp(-((np.log(self._cycles / _UPPER_BAND + FAINT) * 4) ** 2)) + TINY
        variance, stack = self.parts.variance[::STRIDE], self.parts.stack_power[::STRIDE]
        logs = -np.log(stack / variance + _LEAST_STACK)
        return (band / band.sum()).astype("f4") @ mean_spectrum(logs, self.flat.recorded[::STRIDE])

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
    def _log_stack(self) -> np.ndarray:
        return np.log(self.parts.stack_power / self.flat.background + FAINT)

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


def _distance_steps(spread: Spread) -> np.ndarray:
    """How much further from the source each trace is than the next on its line."""
    distances = (spread.geometry.distance[line.traces] for line in spread.lines)
    return np.abs(np.concatenate([np.gradient(x) if len(x) > 1 else [0] for x in distances]))


def logistic_sum(weights: Sequence[float], terms: Sequence[np.ndarray]) -> np.ndarray:
    smallest_first = sorted(zip(weights, terms, strict=True), key=lambda pair: pair[1].size)
    return logistic(np.asarray(sum(weight * term for weight, term in smallest_first)))
