"""How loud a reflection could be at a given place and slope.

Far from the shot a reflection is as steep as linear noise, but it has an apex and the noise has
none. An event of slope p at (x, t) lies on one hyperbola, of zero-offset time and velocity

    t0 = sqrt(t (t - x p)),    v = sqrt(x / (t p)).

It may be a reflection if v is not too slow, and then it is about as loud as the nearest traces'
flat events are at t0.
"""

import math
from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.semblance import picked_traces, stacking_velocity
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.smoothing import levelled
from rsfdenoise.operators.spectrogram import Spectrogram

MARGIN = 0.9  # reflections may be this much slower than they are said or picked to be
_SLOWEST_PICK = 0.2  # of vmax: water, beside a refractor of hard rock
_GAIN_PERIODS = 3.0  # in the gain control before the pick
_ALIASES = 3  # turns of the wavenumber axis through which a slope is followed
_STRETCH = 2.0  # t / t0, beyond which a hyperbola is as straight as the noise
_STEEPER = 1.3  # the noise's range of slopes fades out at this many times its steepest


def slowest_velocity(
    spread: Spread, sector: Sector, reflectors: Reflectors, period: float
) -> np.ndarray:
    """Of the reflections at each time; picked unless it is given. `period` is in samples."""
    velocity = reflectors.velocity
    if velocity is None:
        chosen = picked_traces(spread.geometry)
        pilot = levelled(spread.traces[chosen], _GAIN_PERIODS * period)
        geometry = spread.geometry.select(chosen)
        velocity = stacking_velocity(pilot, geometry, _SLOWEST_PICK * sector.vmax)
    return MARGIN * velocity


@dataclass(frozen=True)
class Limbs:
    """`apex` is the power of flat events near the shot, at these `frequencies` and `times`.

    Reflections are no slower than `slowest` at those times, and their dips have that `sine`.
    """

    apex: np.ndarray
    frequencies: np.ndarray
    times: np.ndarray
    slowest: np.ndarray
    sine: float

    @classmethod
    def of(
        cls,
        apex: np.ndarray,
        tiles: Spectrogram,
        geometry: Geometry,
        slowest: np.ndarray,
        dip: float,
    ) -> "Limbs":
        times = geometry.t0 + tiles.centres * geometry.dt
        return cls(
            _widened(apex, 1), tiles.frequencies[: len(apex)] / geometry.dt,
            times.astype(np.float32), np.interp(times, geometry.times, slowest).astype(np.float32),
            math.sin(math.radians(dip)),
        )  # fmt: skip

    def in_window(
        self, distance: np.ndarray, taper: np.ndarray, sector: Sector
    ) -> tuple[np.ndarray, np.ndarray]:
        """The power that a reflection could have, and from 0 to 1 whether the noise could be there.

        Both are (wavenumber, frequency, tile), of a window that is padded to twice its traces.
        """
        middle, step = float(taper @ distance / taper.sum()), self.times[1] - self.times[0]
        times = np.maximum(self.times, step / 4)
        cycles = self.frequencies * np.ptp(distance) / (len(distance) - 1) + 1e-12
        steepest = max(_STEEPER / sector.vmin, (1 + self.sine) / self.slowest.min())
        wavenumbers = np.fft.fftfreq(2 * len(distance))[:, None]
        limb = np.zeros((len(wavenumbers), *self.apex.shape), np.float32)
        # Inside the sector, scattered noise has every slope.
        in_range = limb + np.clip((middle / sector.vmin + sector.tail - times) / step, 0, 1)
        for turn in range(min(_ALIASES, math.ceil(cycles[-1] * steepest + 0.5))):
            slopes = ((wavenumbers + turn) / cycles).astype(np.float32)
            k, f = np.nonzero((slopes >= 0) & (slopes < steepest))
            p = slopes[k, f, None]
            squeeze = np.maximum(1 - middle * p / times, 0)  # (t0 / t)^2
            tile = np.rint((times * np.sqrt(squeeze) - self.times[0]) / step)
            tile = np.clip(tile, 0, len(times) - 1).astype(int)
            v = self.slowest[tile]
            possible = (p * v - self.sine) * times * v <= distance[-1]
            curved = np.minimum(_STRETCH**2 * squeeze, 1) ** 2
            limb[k, f] = np.maximum(limb[k, f], self.apex[f[:, None], tile] * possible * curved)
            named = np.clip((_STEEPER - p * sector.vmin) / (_STEEPER - 1), 0, 1)
            in_range[k, f] = np.maximum(in_range[k, f], named)
        return _widened(limb, 0), in_range


def _widened(values: np.ndarray, axis: int) -> np.ndarray:
    """The largest of each value and its two neighbours."""
    return np.maximum(values, np.maximum(np.roll(values, 1, axis), np.roll(values, -1, axis)))
