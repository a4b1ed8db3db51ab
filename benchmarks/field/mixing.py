"""One record's surface waves laid at random over another's reflections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import resample_poly

from benchmarks.field.records import DT, Donor, Shot

SIGNAL_TO_NOISE = -18, 0  # decibels in the zone
_STRETCHES = range(100, 165, 5)  # percent by which the surface waves are played slower
_STRIDES = 1, 2, 3  # donor traces for each of the shot's; the larger ones alias
_LEAST_TRACES = 20  # in the zone
_SPEEDS = 0.2, 0.85  # the fastest surface wave over the first arrivals
_FADE_IN, _TAIL, _CODA = 0.1, 0.3, 0.5  # seconds: before the cone, after it, and to half amplitude
_ZONE_START, _ZONE_END = 0.6, 1.0  # seconds after the first arrivals, and after the slowest wave
_MARGIN = 0.7  # a user gives a vmin somewhat below the slowest wave
_DECAYS = 1, 2.5  # exponents of time in a raw record
_DECAY_START, _DECAY_DISTANCE = 0.2, 500  # seconds and metres within which the decay is slight
_COUPLING = 0.15  # the standard deviation of a channel's log gain


@dataclass(frozen=True)
class Mix:
    """It is scored in the `zone`. Our filters meet it under the `gain`, which is then undone."""

    signal: np.ndarray
    data: np.ndarray
    offset: np.ndarray
    zone: np.ndarray
    first_velocity: float
    vmin: float
    vmax: float
    gain: np.ndarray

    @property
    def times(self) -> np.ndarray:
        return DT * np.arange(self.data.shape[1])

    @property
    def distance(self) -> np.ndarray:
        return np.abs(self.offset)[:, None]


def mixes(shots: Sequence[Shot], donors: Sequence[Donor], seed: int, count: int) -> Iterator[Mix]:
    """Every second one has the amplitudes of a raw record."""
    rng = np.random.default_rng(seed)
    for number in range(count):
        mix = None
        while mix is None:
            shot, donor = (
                shots[int(rng.integers(len(shots)))],
                donors[int(rng.integers(len(donors)))],
            )
            mix = _drawn(shot, donor, rng, raw=number % 2 == 1)
        yield mix


def ramp(values: np.ndarray) -> np.ndarray:
    return np.clip(values, 0, 1)


def in_cone(waves: np.ndarray, x: np.ndarray, vmin: float, vmax: float) -> np.ndarray:
    """The waves at distances `x`, without what comes ahead of their cone or long behind it."""
    t = DT * np.arange(waves.shape[1])
    coda = 1 + ((t - x / vmin - _TAIL).clip(0) / _CODA) ** 2
    return waves * (ramp((t - x / vmax) / _FADE_IN) / coda)


def _drawn(shot: Shot, donor: Donor, rng: np.random.Generator, raw: bool) -> Mix | None:
    """None where these surface waves would be implausible, or cross too few traces."""
    panels, length, _ = donor.panels.shape
    panel = rng.integers(panels)
    stride, stretch = int(rng.choice(_STRIDES)), int(rng.choice(_STRETCHES))
    spacing = np.median(np.abs(np.diff(shot.offset)))
    step = spacing / stride  # between the donor's traces, once they are laid out
    vmax, vmin = (float(100 * step / (stretch * moveout)) for moveout in donor.moveouts)

    reached = np.abs(shot.offset) < (length - 1 + donor.gap) * step
    signal, offset = shot.traces[reached], shot.offset[reached]
    t, x = DT * np.arange(signal.shape[1]), np.abs(offset)[:, None]
    start = np.maximum(x / vmax, x / shot.first_velocity + _ZONE_START)
    zone = (t > start) & (t < x / vmin + _ZONE_END)
    if zone.any(1).sum() < _LEAST_TRACES or not (
        _SPEEDS[0] < vmax / shot.first_velocity < _SPEEDS[1]
    ):
        return None

    nearest = max(0, round(x.min() / step - donor.gap))
    index = nearest + stride * np.rint((x[:, 0] - x.min()) / spacing).astype(int)
    # The two sides of a shot get different panels, as they would get different ground.
    waves = donor.panels[(panel + (offset < 0)) % panels, np.minimum(index, length - 1)]
    noise = in_cone(resample_poly(waves, stretch, 100, axis=1)[:, : t.size], x, vmin, vmax)
    noise *= np.linalg.norm(signal[zone]) / np.linalg.norm(noise[zone])
    data = signal + noise * 10 ** (-rng.uniform(*SIGNAL_TO_NOISE) / 20)

    gain = np.ones(1)
    if raw:
        gain = (_DECAY_START + t) ** -rng.uniform(*_DECAYS) / np.sqrt(1 + x / _DECAY_DISTANCE)
        gain *= rng.lognormal(0, _COUPLING, x.shape)
    return Mix(signal, data, offset, zone, shot.first_velocity, _MARGIN * vmin, vmax, gain)
