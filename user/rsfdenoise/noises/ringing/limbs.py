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
from rsfdenoise.estimation.scales import TILE_PERIODS, VELOCITY_MARGIN
from rsfdenoise.estimation.semblance import picked_traces, stacking_velocity
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.smoothing import levelled
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.runtime.compiled import kernel

_SLOWEST_PICK = 0.2  # of vmax: water, beside a refractor of hard rock


def slowest_velocity(
    spread: Spread, sector: Sector, reflectors: Reflectors, period: float
) -> np.ndarray:
    """Of the reflections at each time; picked unless it is given. `period` is in samples."""
    velocity = reflectors.velocity
    if velocity is None:
        chosen = picked_traces(spread.geometry)
        pilot = levelled(spread.traces[chosen], TILE_PERIODS * period)
        geometry = spread.geometry.select(chosen)
        velocity = stacking_velocity(pilot, geometry, _SLOWEST_PICK * sector.vmax)
    return VELOCITY_MARGIN * velocity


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

        Both are (wavenumber, frequency, tile).
        """
        cycles = self.frequencies * np.ptp(distance) / (len(distance) - 1) + 1e-12
        middle, step = float(taper @ distance / taper.sum()), self.times[1] - self.times[0]
        steepest = (1 + self.sine) / self.slowest.min()
        # A slope is followed round the wavenumber axis, as far as a reflection can be aliased.
        laps = np.arange(math.ceil(steepest * cycles[-1]))
        wavenumbers = (np.arange(len(distance)) / len(distance))[:, None, None] + laps
        slopes = (wavenumbers / cycles[:, None]).astype(np.float32)
        in_range = slopes[..., :1] * sector.vmin < 1
        slopes[slopes >= max(steepest, 1 / sector.vmin)] = -1
        limb = np.zeros((len(slopes), *self.apex.shape), np.float32)
        ends = np.array([middle, distance[-1]], np.float32)
        _limb_power(self.apex, self.times, self.slowest, np.float32(self.sine), slopes, ends, limb)
        # Inside the sector, scattered noise has every slope.
        inside = np.clip((middle / sector.vmin + sector.tail - self.times) / step, 0, 1)
        return _widened(limb, 0), np.maximum(in_range, inside)


@kernel
def _limb_power(
    apex: np.ndarray,
    times: np.ndarray,
    slowest: np.ndarray,
    sine: np.float32,
    slopes: np.ndarray,
    offsets: np.ndarray,
    limb: np.ndarray,
) -> None:
    """`slopes` is (wavenumber, frequency, alias); negative ones do not count.

    The `offsets` are those of a window's middle and of its far end.
    """
    zero, one, step = np.float32(0), np.float32(1), times[1] - times[0]
    for k in range(len(slopes)):
        for f in range(slopes.shape[1]):
            for p in slopes[k, f]:
                for tile in range(len(times) if p >= 0 else 0):
                    t = max(times[tile], step / np.float32(4))
                    squeeze = max(one - offsets[0] * p / t, zero)  # (t0 / t)^2
                    place = (t * np.sqrt(squeeze) - times[0]) / step + np.float32(0.5)
                    top = np.uint32(min(max(place, zero), np.float32(len(times) - 1)))
                    if (p * slowest[top] - sine) * t * slowest[top] <= offsets[1]:
                        limb[k, f, tile] = max(limb[k, f, tile], apex[f, top])


def _widened(values: np.ndarray, axis: int) -> np.ndarray:
    """The largest of each value and its two neighbours."""
    return np.maximum(values, np.maximum(np.roll(values, 1, axis), np.roll(values, -1, axis)))
