"""The air wave: a brief, sharp arrival at the speed of sound, which is not the first."""

import numpy as np

from rsfdenoise.gathers.geometry import TAIL, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import Finding
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.smoothing import local_power

_SOUND = (300.0, 365.0)  # m/s, from -40 to 45 degrees Celsius and with some wind
_UNITS = (1.0, 0.3048, 1000.0, 304.8, 0.01)  # in metres; the offsets' own is not known
_TRIALS = 80
_MOST_TRACES, _LEAST_TRACES = 48, 8
# In periods of the differentiated traces.
_BRIEF = 1.5
_BESIDE = 6.0  # before and after the arrival, where the record's own level is read
_DELAYS = np.arange(0.0, 5.0)  # of the source's peak
_STANDS_OUT = 3.0  # dB over the louder of those levels; records without one stay below 1
_MOST = 0.3  # the quantile over the traces; reflections cross a line on too few of them
_SILENT = 20.0  # dB; the record is that much quieter ahead of a first arrival than behind it


def find_air_wave(spread: Spread) -> Finding | None:
    """None if sound does not reach enough traces."""
    found = [_loudest(spread, np.linspace(*_SOUND, _TRIALS) / unit) for unit in _UNITS]
    contrast, velocity = max(found)
    return Finding(Sector(velocity, velocity, TAIL), contrast / _STANDS_OUT) if velocity else None


def _loudest(spread: Spread, velocities: np.ndarray) -> tuple[float, float]:
    """The contrast in decibels of the best of these velocities, and that velocity."""
    geometry = spread.geometry
    reached = np.flatnonzero(geometry.distance / velocities[0] < geometry.times[-1])
    chosen = reached[:: 1 + len(reached) // _MOST_TRACES]
    if len(chosen) < _LEAST_TRACES:
        return 0.0, 0.0
    sharp = np.diff(spread.traces[chosen])  # the air wave is higher in pitch than ground roll
    period = 1 / mean_frequency(sharp, 1.0)
    arrivals = (geometry.distance[chosen, None] / velocities - geometry.t0) / geometry.dt
    if np.ptp(arrivals[:, 0]) < 2 * _BESIDE * period:  # so fast a line is as flat as a reflection
        return 0.0, 0.0
    level = local_power(sharp, _BRIEF * period)
    level = 10 * np.log10(level + np.float32(1e-6) * level.mean(1, keepdims=True) + 1e-30)
    places = arrivals[..., None] + _DELAYS * period

    def level_at(periods: float) -> np.ndarray:
        samples = np.clip(np.rint(places + periods * period), 0, level.shape[1] - 1).astype(int)
        return level[np.arange(len(level))[:, None, None], samples]

    before, after = level_at(-_BESIDE), level_at(_BESIDE)
    contrast = quantile(level_at(0) - np.maximum(before, after), _MOST)
    contrast *= quantile(after - before, 0.5) < _SILENT
    return float(contrast.max()), float(velocities[contrast.max(1).argmax()])
