"""A first look at a spread, which every pick starts from: its levels, period and first arrivals."""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.band import SeismicBand, levelled_spectrum
from rsfdenoise.estimation.excess import HIGHEST_CENTRE, HIGHEST_PEAK
from rsfdenoise.estimation.levels import Levels
from rsfdenoise.estimation.onset import (
    FASTEST,
    Onset,
    best_line,
    possible_speeds,
    reached,
    rises,
)
from rsfdenoise.estimation.scales import (
    AHEAD,
    ENOUGH_TRACES,
    VELOCITY_MARGIN,
    WAVELET_PERIODS,
)
from rsfdenoise.estimation.slowness import SlowShare, coherent_slow_share
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.gathers.units import SOUND, WATER
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.runtime.lazy import cached_property

_EARLY = 64  # periods; records of any length agree so far
_DROWNED = (0.3, 0.6)  # shares of the record; a deep survey has 0.1 at most, and a hammer line 0.7
_ABOVE = 2.5  # times the ground roll's frequency, where reflections usually are
_PRECURSOR = 1.5  # of its own periods, by which a zero-phase wavelet begins early
_EARLIER = 2.3  # the rise that shows arrivals ahead of a wave that is slower than water
_EARLIER_THAN_ROCK = 6.0  # and ahead of a faster one, which is most likely the first itself
_LONGER = 3.0  # times the reflections' period, which that of the first arrivals may be
_UNSEEN = 4.0  # times a surface wave's speed, which stands for first arrivals that do not show


@dataclass(frozen=True)
class Overview:
    """What every pick of a `spread` starts from.

    `period` is the reflections' and `onset_period` the first arrivals', in seconds. `rise` shows
    the first breaks on the early part of some traces, whose geometry is `sample`, and `onset` is
    their line.
    """

    spread: Spread
    period: float
    onset_period: float
    sample: Geometry
    rise: np.ndarray
    onset: Onset

    @classmethod
    def of(cls, spread: Spread) -> "Overview":
        loudest = 1 / max(np.dot(*levelled_spectrum(spread)), 1 / spread.geometry.nt)
        sample = spread.part(spread.around_source(ENOUGH_TRACES))
        sample = sample.during(slice(round(_EARLY * loudest)))
        sample = sample.part(reached(sample.traces, sample.geometry.distance, loudest))
        period, dt = Levels.of(sample.traces, sample.recorded).period(), spread.geometry.dt
        rise = rises(np.diff(sample.traces, prepend=sample.traces[:, :1]), sample.geometry, period)
        onset = _first_arrivals(sample, rise, period)
        # Whatever reflections there are lie above the band of surface waves that drown them.
        slow = coherent_slow_share(sample, loudest * dt, onset.velocity)
        drowned = float(np.interp(slow, _DROWNED, (0, 1)))
        above = period / max(1, (period / loudest * _ABOVE) ** drowned)
        # The window that measures the first arrivals is set by their period, so it takes two goes.
        for _ in range(2):
            frequency = _frequency(sample.traces, _lateness(sample.geometry, onset, period))
            period = float(np.clip(1 / frequency, period, _LONGER * period))
        return cls(spread, above * dt, period * dt, sample.geometry, rise, onset)

    def ahead_of(self, vmax: float) -> "Overview":
        """With first arrivals that are faster than noise at `vmax`."""
        speeds = vmax / VELOCITY_MARGIN, FASTEST * vmax
        if self.onset.velocity >= speeds[0]:
            return self
        return replace(
            self,
            onset=best_line(self.rise, self.sample, speeds, self.onset_period / self.sample.dt),
        )

    @cached_property
    def slow(self) -> SlowShare:
        return SlowShare.of(self.spread, self.period, self.onset)


def _first_arrivals(sample: Spread, rise: np.ndarray, period: float) -> Onset:
    """The clearest onset may be the air wave's or the ground roll's, as its speed or pitch tell."""
    geometry = sample.geometry
    slowest, fastest = possible_speeds(geometry, period)
    clearest = best_line(rise, geometry, (slowest, fastest), period)
    speed, metric = clearest.velocity, clearest.velocity * (geometry.metres or 1)
    late = _lateness(geometry, clearest, period)
    pitch = _frequency(sample.traces, late) * period
    if AHEAD * speed > fastest or (pitch > HIGHEST_PEAK and metric > WATER[0]):
        return clearest
    # The first samples have too little before them to show a rise.
    ahead = (late * min(pitch, 1) < -_PRECURSOR) & (np.arange(geometry.nt) > period / 2)
    earlier = best_line(rise * ahead, geometry, (AHEAD * speed, fastest), period)
    needed = _EARLIER_THAN_ROCK if metric > WATER[0] else _EARLIER
    # At either end of the scan, the line has only run out of velocities.
    is_inside = AHEAD * speed / VELOCITY_MARGIN < earlier.velocity < VELOCITY_MARGIN * fastest
    if earlier.rise > needed and is_inside:
        return earlier
    lowest = HIGHEST_PEAK if metric < WATER[0] else HIGHEST_CENTRE
    is_surface_wave = pitch < lowest and not WATER[0] < metric < WATER[1]
    if is_surface_wave or SOUND[0] < metric < SOUND[1]:
        return Onset(0.0, min(_UNSEEN * speed, fastest))
    return clearest


def _lateness(geometry: Geometry, onset: Onset, period: float) -> np.ndarray:
    """How many periods each sample lies behind the onset. `period` is in samples."""
    return (geometry.times - onset.times(geometry)[:, None]) / (period * geometry.dt)


def overview_of(shot: Shot) -> Overview:
    """The overview of a shot's seismic band."""
    return Overview.of(shot.measured(SeismicBand.of).spread)


def _frequency(traces: np.ndarray, late: np.ndarray) -> float:
    """An arrival's mean, in cycles per sample. `late` counts periods from its onset."""
    arrival = traces * np.maximum(1 - (late / WAVELET_PERIODS) ** 2, 0).astype(np.float32)
    return mean_frequency(arrival, 1.0)
