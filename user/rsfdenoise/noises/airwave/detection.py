"""The air wave: a brief arrival at the speed of sound, higher in pitch than the waves ahead of it.

Ground roll may be as slow, and a direct wave as fast in another unit. But those stand out in the
lower half of the seismic band at least as far as above it, and sound does not.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.gathers.geometry import TAIL, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.gathers.units import METRES
from rsfdenoise.noises.finding import Finding
from rsfdenoise.operators.fourier import TimeTransform, mean_frequency
from rsfdenoise.operators.smoothing import local_power

_SOUND = (300.0, 365.0)  # m/s, from -40 to 45 degrees Celsius and with some wind
_TRIALS = 80
_MOST_TRACES, _LEAST_TRACES = 48, 8
_AHEAD = 0.8  # of the air wave's time; the seismic band is read up to here, and then fades out
_LOW_CUTS = (1.3, 3.0)  # times that band's mean frequency; a hammer's plate rings far above it
_HIGHEST_CUT = 0.35  # cycles per sample
_ROLL_OFF = 8  # the power of frequency with which a band ends
# In periods of a band.
_BRIEF = 1.5
_BESIDE = 6.0  # before and after the arrival, where the record's own level is read
_DELAYS = np.arange(0.0, 5.0)  # of the source's peak
_USUAL = (0.1, 0.7)  # quantiles of the traces; on the loudest, a reflection may cross the line
# In decibels.
_CHANCE = 18.0  # over the root of the number of traces: the best contrast in a record of no sound
_GUESSED = 6.0  # more is asked of the pitch in a unit that is only guessed
_SILENT = 25.0  # by which a record is quieter ahead of its first arrivals than behind them


def find_air_wave(spread: Spread) -> Finding | None:
    """None if sound does not reach enough traces. Where no unit is stated, each is tried."""
    stated = spread.geometry.metres
    found = [
        finding
        for unit in ([stated] if stated else METRES.values())
        for finding in _in_each_band(spread, unit, guessed=unit != (stated or 1))
    ]
    return max(found, key=lambda finding: finding.evidence, default=None)


@dataclass(frozen=True)
class _Band:
    """The `level` of (trace, time) in decibels, and its mean `period` in samples."""

    level: np.ndarray
    period: float

    @classmethod
    def of(cls, traces: np.ndarray) -> "_Band":
        period = 1 / mean_frequency(traces, 1.0)
        level = local_power(traces, _BRIEF * period)
        level += np.float32(1e-6) * level.mean(1, keepdims=True) + np.float32(1e-30)
        return cls(10 * np.log10(level), period)

    def rise_and_fall(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the level at (trace, ...) samples exceeds that before them, and that after."""
        count, nt = self.level.shape
        rows = np.arange(count).reshape(-1, *[1] * (places.ndim - 1))
        before, here, after = (
            self.level[rows, np.clip(np.rint(places + shift), 0, nt - 1).astype(int)]
            for shift in np.array([-1, 0, 1]) * _BESIDE * self.period
        )
        return here - before, here - after


def _in_each_band(spread: Spread, unit: float, guessed: bool) -> list[Finding]:
    geometry, velocities = spread.geometry, np.linspace(*_SOUND, _TRIALS) / unit
    reached = np.flatnonzero(geometry.distance / velocities[0] < geometry.times[-1])
    chosen = reached[:: 1 + len(reached) // _MOST_TRACES]
    if len(chosen) < _LEAST_TRACES:
        return []
    traces = spread.traces[chosen]
    arrivals = (geometry.distance[chosen, None] / velocities - geometry.t0) / geometry.dt
    ahead = (1 - np.arange(geometry.nt) / np.maximum(arrivals[:, -1:], 1)) / (1 - _AHEAD)
    middle = mean_frequency(traces * np.clip(ahead, 0, 1).astype(np.float32), 1.0)
    # So fast a line is as flat as a reflection.
    if np.ptp(arrivals[:, 0]) * middle < _BESIDE:
        return []
    transform = TimeTransform.padded(geometry.nt, 1.0, _BESIDE / middle)
    spectra = transform.forward(traces)

    def below(corner: float) -> np.ndarray:
        passed = 1 / (1 + (transform.frequencies / corner) ** _ROLL_OFF)
        return transform.inverse(spectra * passed.astype(np.float32))

    low = _Band.of(below(middle))
    highs = (_Band.of(traces - below(min(cut * middle, _HIGHEST_CUT))) for cut in _LOW_CUTS)
    found = (_best_line(high, low, arrivals, guessed) for high in highs)
    speeds = velocities.tolist()
    return [Finding(Sector(speeds[i], speeds[i], TAIL), evidence) for i, evidence in found]


def _best_line(high: _Band, low: _Band, arrivals: np.ndarray, guessed: bool) -> tuple[int, float]:
    """Of `arrivals` (trace, trial), the trial that stands out most, and its evidence."""
    places = arrivals[..., None] + _DELAYS * high.period
    contrast = np.sort(np.minimum(*high.rise_and_fall(places)), 0)
    means = contrast[slice(*(round(share * len(places)) for share in _USUAL))].mean(0)
    trial, delay = np.unravel_index(means.argmax(), means.shape)
    rise, fall = high.rise_and_fall(places[:, trial, delay])
    low_rise, low_fall = low.rise_and_fall(places[:, trial, delay])
    # Ground roll begins just behind sound, so one quiet side rules out only a guess.
    rival = np.maximum(low_rise, low_fall) + _GUESSED if guessed else np.minimum(low_rise, low_fall)
    pitch = np.median(np.minimum(rise, fall)) - np.median(rival)
    margin = min(means[trial, delay], pitch, _SILENT - np.median(rise - fall))
    return int(trial), max(float(margin), 0.0) * len(arrivals) ** 0.5 / _CHANCE
