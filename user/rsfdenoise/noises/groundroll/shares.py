"""The shares of each cell's residual and stack that are ground roll.

The residual holds the ground roll, of power G, but also the rough part of the reflections, of
power Q: statics, coupling, diffractions. A Wiener filter would take the share G / (G + Q), which
is the logistic function of ln G - ln Q. Neither power is known, so that difference is a weighted
sum of logarithms that are. The weights were fitted to mixes of real records; see
docs/methods/estimator.md.
"""

from functools import cached_property

import numpy as np

from rsfdenoise.estimation.background import background
from rsfdenoise.noises.groundroll.evidence import Evidence
from rsfdenoise.noises.groundroll.parted import Parted, spectrum_in
from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.smoothing import blurred, logistic

_ROUGH_TRACES = 30.0  # over which the residual's own background is averaged
_LEAST_ROUGH = 0.004  # of the record's background
_ROUGH_SHARE, _ROUGH_BLUR = 1.55, 4.0  # of the reflections' power over that many traces
_LOUDNESS_TRACES = 3.0
_QUIET_TILES = 0.4  # the share of the record that stands for a place without noise
_KNEE = 1.5  # times the noise's mean frequency, from which its power must fall
_FALL, _LEAST_FALL = 1.5, 0.5  # the power of frequency by which it does so
_CLEAR_TRACES = 24.0  # over which reflections are read where the noise is absent
_FAINT = np.float32(0.01)  # of the background; fainter reflections count as this

# Each sum's constant, and then the weights of its terms.
_NOISE_OVER_ROUGH = (-0.38, 0.67, 1.88, -0.73)  # G / Q; contrast; the record's whole level
_IN_BAND = (2.86, 1.39, 0.67)  # the spectrum's fall; the least G / Q at lower frequencies
_BURST = (-6.84, 0.67, 1.23)  # the cell's own residual over Q; the surplus
_FALSE_STACK = (-2.69, 1.0, -1.0, 0.73)  # G, contrast and stack, against the stack in clear places
_STACK_TO_SPARE = (1.55, -0.9, -1.0)  # G over the background; contrast
_PLACE = (2.5, 3.0, 1.3)  # the sector's evidence; the tile's
_LEAST_TILE = 0.002


class Shares:
    """Spectra here are natural logarithms of ratios of power, as (frequency, 1)."""

    def __init__(self, parted: Parted, evidence: Evidence) -> None:
        self.parted, self.evidence, self.flat = parted, evidence, parted.flat
        self.peak = parted.excess.peak
        self.log_variance = np.log(parted.variance)
        self.log_background = np.log(self.flat.background)
        self.roll = self._falling(self.log_variance, _FALL)

    def noise(self, evidence: float, strength: float) -> np.ndarray:
        """The cells to subtract, on that much `evidence` above 1 for the whole sector."""
        tile = np.log(strength * blurred(self.evidence.tile, 0, 0, 1) + _LEAST_TILE)
        share = _weight(_PLACE, np.log(evidence - 1), tile) * self._of_residual(strength)
        return share * (self.parted.residual + self._of_stack() * self.parted.reflections)

    def _of_residual(self, strength: float) -> np.ndarray:
        parted, flat = self.parted, self.flat
        quiet = np.minimum(
            background(parted.variance, flat.recorded, _ROUGH_TRACES), flat.background
        )
        reflected = blurred(power(parted.reflections), _ROUGH_BLUR)
        rough = quiet + _LEAST_ROUGH * flat.background + _ROUGH_SHARE * reflected
        over_rough = self.log_variance - np.log(rough / np.float32(strength))

        ratio = self.log_variance - self.log_background
        contrast = self._contrast(ratio)
        contrast[: self.peak] = contrast[self.peak]
        contrast = np.minimum.accumulate(contrast) - self._stack_contrast
        level = spectrum_in(self._loudness, flat.recorded) + spectrum_in(ratio, self._quiet_tiles)
        own = over_rough + 2 * (self.roll - self.log_variance)
        roll = _weight(_NOISE_OVER_ROUGH, own, contrast, level)

        whole = np.log(flat.background.sum(1, keepdims=True))
        shape = spectrum_in(self.log_variance - whole, flat.recorded)
        fall = self._falling(shape, _LEAST_FALL) - shape
        roll *= _weight(_IN_BAND, fall, self._falling(over_rough, 0))
        burst = _weight(_BURST, over_rough, self.evidence.surplus)
        return roll + burst - roll * burst

    def _of_stack(self) -> np.ndarray:
        """Loud noise stacks into false reflections, stronger than those in clear places."""
        flat, contrast = self.flat, self._stack_contrast
        stack = power(self.parted.reflections) / flat.background
        clear = flat.recorded / (1 + np.minimum(self.parted.variance / flat.background, 1e6)) ** 3
        seen, weight = (blurred(x, _CLEAR_TRACES, 0, 1) for x in (clear * stack, clear))
        usual = seen / (weight + np.float32(1e-30)) + _FAINT / 10
        loudness = self.roll - self.log_background
        false = _weight(
            _FALSE_STACK, loudness - np.log(usual), contrast, np.log(stack / usual + _FAINT)
        )
        return false * _weight(_STACK_TO_SPARE, loudness, contrast)

    @cached_property
    def _loudness(self) -> np.ndarray:
        """Of each tile in the noise's band, over the background."""
        excess, ratio = self.parted.excess, self.parted.variance / self.flat.background
        band = (excess.spectrum / excess.strength).astype(np.float32)
        return np.log(blurred(band @ ratio, _LOUDNESS_TRACES) + np.float32(1e-6))[:, None]

    @cached_property
    def _quiet_tiles(self) -> np.ndarray:
        recorded = self.flat.recorded
        return recorded & (self._loudness <= np.quantile(self._loudness[recorded], _QUIET_TILES))

    @cached_property
    def _stack_contrast(self) -> np.ndarray:
        return self._contrast(np.log(self.parted.reflected / self.flat.background + _FAINT))

    def _contrast(self, logs: np.ndarray) -> np.ndarray:
        """The record's mean spectrum over that of its quiet tiles."""
        return spectrum_in(logs, self.flat.recorded) - spectrum_in(logs, self._quiet_tiles)

    def _falling(self, logs: np.ndarray, exponent: float) -> np.ndarray:
        """The highest spectra under these that fall from the noise's peak on, at least so fast."""
        knee = _KNEE * self.parted.excess.centre
        tilt = exponent * np.log(np.maximum(self.flat.frequencies / knee, 1), dtype="f4")[:, None]
        level = logs + tilt
        level[..., self.peak :, :] = np.minimum.accumulate(level[..., self.peak :, :], -2)
        return level - tilt


def _weight(weights: tuple[float, ...], *terms: np.ndarray) -> np.ndarray:
    constant, *factors = weights
    products = (factor * term for factor, term in zip(factors, terms, strict=True))
    return logistic(sum(products, np.full(1, constant, np.float32)))
