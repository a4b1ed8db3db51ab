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
from rsfdenoise.noises.groundroll.parted import Parted, spectrum_in
from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred, logistic

_ROUGH_TRACES = 30.0  # over which the residual's own background is averaged
_LEAST_ROUGH = 0.004  # of the record's background
_ROUGH_SHARE, _ROUGH_BLUR = 1.55, 4.0  # of the reflections' power over that many traces
_OWN_BLUR = (0.0, 1.0, 0.5)  # traces, frequencies and tiles; single geophones shake more
_LOUDNESS_TRACES = 3.0
_QUIET_TILES = 0.4  # the share of the record that stands for a place without noise
_KNEE = 1.5  # times the noise's mean frequency, from which its power must fall
_FALL, _LEAST_FALL = 1.3, 0.5  # the power of frequency by which it does so
_STACK_GAIN = 2.0  # the least factor by which a stack lowers the power of noise
_CLEAR_TRACES = 24.0  # over which reflections are read where the noise is absent
_FAINT = np.float32(0.01)  # of the background; fainter reflections count as this

# Ground roll shakes single geophones at all frequencies.
_BURST_BLUR = (0.0, 2.0, 0.5)  # traces, frequencies and tiles
_BURST_NEIGHBOURS = 6  # on either side
_BURST, _BURST_WEIGHT = 35.0, 0.12  # times their median residual; G / Q for each further multiple
_BURST_PLACE = 3.0  # the log of the noise over the background, from which a place has bursts

# Each sum's constant, and then the weights of its terms, in the order of the code below.
_NOISE_OVER_ROUGH = (0.58, 0.55, 0.87, 0.4, 1.87, -1.45, -0.48, -0.32, -0.75)
_IN_BAND = (3.5, 1.5, 0.7)
_FALSE_STACK = (-2.05, 0.73, -1.05, 0.48, -0.75, -0.34)


class Shares:
    """Names that begin with `log_` are natural logarithms of ratios of power.

    They are (trace, frequency, tile), or (frequency, 1) where they hold for the whole record.
    """

    def __init__(self, parted: Parted) -> None:
        self.parted, self.flat = parted, parted.flat
        self.peak = parted.excess.peak
        self.log_variance = np.log(parted.variance)
        self.log_background = np.log(self.flat.background)
        self.log_roll = self._falling(self.log_variance, _FALL)
        own_background = background(parted.variance, self.flat.recorded, _ROUGH_TRACES)
        self.quiet_residual = np.minimum(own_background, self.flat.background)

    def noise(self, strength: float) -> np.ndarray:
        """The cells to subtract. `strength` multiplies the noise's power over the signal's."""
        parted = self.parted
        # A stack over both axes of a cross-spread lets next to no noise through.
        is_areal = self.flat.spread.grid is not None
        false_stack = 0 if is_areal else self._of_stack() * parted.reflections
        share = self._of_residual(strength)
        burst = (1 - share) * self._of_burst() * parted.residual
        return share * (parted.residual + false_stack) + burst

    def _of_burst(self) -> np.ndarray:
        own = (
            blurred(power(self.parted.residual), *_BURST_BLUR) + _FAINT / 10 * self.flat.background
        )
        excess = _BURST_WEIGHT * np.maximum(
            own / running_median(own, _BURST_NEIGHBOURS) - _BURST, 0
        )
        return excess / (1 + excess) * logistic(2 * (self._log_loudness - _BURST_PLACE))

    def _of_residual(self, strength: float) -> np.ndarray:
        parted, flat = self.parted, self.flat
        reflected = blurred(power(parted.reflections), _ROUGH_BLUR)
        rough = self.quiet_residual + _LEAST_ROUGH * flat.background + _ROUGH_SHARE * reflected
        log_over_rough = self.log_variance - np.log(rough / np.float32(strength))
        log_over_usual = self.log_variance - self.log_background
        log_contrast = self._contrast(log_over_usual)
        log_contrast[: self.peak] = log_contrast[self.peak]
        own_trace = blurred(power(parted.residual), *_OWN_BLUR) / parted.variance
        share = _weight(
            _NOISE_OVER_ROUGH,
            log_over_rough,
            self.log_roll - self.log_variance,  # what rises again with frequency is no ground roll
            np.log(own_trace + 2 * _FAINT),
            np.minimum.accumulate(log_contrast),  # the noise's band is loud only in places
            self._log_stack_contrast,  # but so may the reflections' be
            spectrum_in(self._log_loudness, flat.recorded),
            spectrum_in(log_over_usual, self._quiet_tiles),
            np.log(flat.frequencies[:, None] / parted.centre + 10 * _FAINT, dtype="f4"),
        )
        # The band ends where the record's residual stops falling, or first sinks to Q.
        whole = np.log(flat.background.sum(1, keepdims=True))
        log_shape = spectrum_in(self.log_variance - whole, flat.recorded)
        log_fall = self._falling(log_shape, _LEAST_FALL) - log_shape
        return share * _weight(_IN_BAND, log_fall, self._falling(log_over_rough, 0))

    def _of_stack(self) -> np.ndarray:
        """Loud noise stacks into false reflections, stronger than those in clear places."""
        flat, variance = self.flat, self.parted.variance
        stack = power(self.parted.reflections) / flat.background
        clear = flat.recorded / (1 + np.minimum(variance / flat.background, 1e6)) ** 3
        seen, weight = (blurred(x, _CLEAR_TRACES, 0, 1) for x in (clear * stack, clear))
        usual_stack = seen / (weight + np.float32(1e-30)) + _FAINT / 10
        # A stack that is as strong as the residual is more than that noise could have made.
        possible = variance / (variance + _STACK_GAIN * self.parted.reflected)
        return possible * _weight(
            _FALSE_STACK,
            self.log_roll - self.log_background,
            np.log(usual_stack),
            np.log(stack / usual_stack + _FAINT),
            self._log_stack_contrast,
            np.log(variance / self.quiet_residual),
        )

    @cached_property
    def _log_loudness(self) -> np.ndarray:
        """Of each tile in the noise's band, over the background."""
        excess, ratio = self.parted.excess, self.parted.variance / self.flat.background
        band = (excess.spectrum / excess.strength).astype(np.float32)
        return np.log(blurred(band @ ratio, _LOUDNESS_TRACES) + np.float32(1e-6))[:, None]

    @cached_property
    def _quiet_tiles(self) -> np.ndarray:
        recorded = self.flat.recorded
        return recorded & (
            self._log_loudness <= np.quantile(self._log_loudness[recorded], _QUIET_TILES)
        )

    @cached_property
    def _log_stack_contrast(self) -> np.ndarray:
        return self._contrast(np.log(self.parted.reflected / self.flat.background + _FAINT))

    def _contrast(self, logs: np.ndarray) -> np.ndarray:
        """The record's mean spectrum over that of its quiet tiles."""
        return spectrum_in(logs, self.flat.recorded) - spectrum_in(logs, self._quiet_tiles)

    def _falling(self, logs: np.ndarray, exponent: float) -> np.ndarray:
        """The highest spectra under these that fall from the noise's peak on, at least so fast."""
        knee = _KNEE * self.parted.centre
        tilt = exponent * np.log(np.maximum(self.flat.frequencies / knee, 1), dtype="f4")[:, None]
        level = logs + tilt
        level[..., self.peak :, :] = np.minimum.accumulate(level[..., self.peak :, :], -2)
        return level - tilt


def _weight(weights: tuple[float, ...], *terms: np.ndarray) -> np.ndarray:
    constant, *factors = weights
    products = (factor * term for factor, term in zip(factors, terms, strict=True))
    return logistic(sum(products, np.full(1, constant, np.float32)))
