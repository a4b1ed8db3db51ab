"""The air wave: a brief arrival at the speed of sound, higher in pitch than the waves ahead of it.

Ground roll may be as slow, and a direct wave as fast in another unit. But those stand out in the
lower half of the seismic band at least as far as above it, and sound does not.
"""

import numpy as np

from rsfdenoise.estimation.scales import ENOUGH_TRACES
from rsfdenoise.estimation.trains.wavetrains import LEAST_TRACES
from rsfdenoise.gathers.geometry import TAIL, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.gathers.units import METRES, SOUND
from rsfdenoise.noises.airwave.bands import ABOVE, BESIDE, Band, Spectra
from rsfdenoise.noises.finding import Finding

_HAMMER = 3.0  # times the seismic frequency, where a hammer's plate rings and little else does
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


def _in_each_band(spread: Spread, unit: float, guessed: bool) -> list[Finding]:
    geometry, (slowest, fastest) = spread.geometry, np.divide(SOUND, unit)
    reached = np.flatnonzero(geometry.distance / slowest < geometry.times[-1])
    chosen = reached[:: 1 + len(reached) // ENOUGH_TRACES]
    if len(chosen) < LEAST_TRACES:
        return []

    def arrivals(velocities: np.ndarray) -> np.ndarray:
        return (geometry.distance[chosen, None] / velocities - geometry.t0) / geometry.dt

    latest, earliest = arrivals(np.array([slowest, fastest])).T
    spectra = Spectra.of(spread.traces[chosen], earliest)
    # So fast a line is as flat as a reflection.
    if np.ptp(latest) * spectra.seismic < BESIDE:
        return []
    low, found = spectra.band(spectra.low_pass(1)), []
    for cut in (ABOVE, _HAMMER):
        high = spectra.band(1 - spectra.low_pass(cut))
        # Levels are smooth over a period, so the lines need lie no closer on the farthest trace.
        speeds = np.linspace(slowest, fastest, 2 + int((latest - earliest).max() / high.period))
        best, evidence = _best_line(high, low, arrivals(speeds), guessed)
        found.append(Finding(Sector(float(speeds[best]), float(speeds[best]), TAIL), evidence))
    return found


def _best_line(high: Band, low: Band, arrivals: np.ndarray, guessed: bool) -> tuple[int, float]:
    """Of `arrivals` (trace, trial), the trial that stands out most, and its evidence."""
    # The source's peak may come some periods late.
    places = arrivals[..., None] + np.arange(BESIDE - 1) * high.period
    contrast = np.sort(np.minimum(*high.rise_and_fall(places)), 0)
    # On the loudest third of the traces, a reflection may cross the line.
    means = contrast[: len(places) - len(places) // 3].mean(0)
    trial, delay = np.unravel_index(means.argmax(), means.shape)
    rise, fall = high.rise_and_fall(places[:, trial, delay])
    low_rise, low_fall = low.rise_and_fall(places[:, trial, delay])
    # Ground roll begins just behind sound, so one quiet side rules out only a guess.
    rival = np.maximum(low_rise, low_fall) + _GUESSED if guessed else np.minimum(low_rise, low_fall)
    pitch = np.median(np.minimum(rise, fall)) - np.median(rival)
    margin = min(means[trial, delay], pitch, _SILENT - np.median(rise - fall))
    return int(trial), max(float(margin), 0.0) * len(arrivals) ** 0.5 / _CHANCE
