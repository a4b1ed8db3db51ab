"""The search for a group of parallel events: a slant stack, then the delays that flatten it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.ridge import best_path
from rsfdenoise.estimation.scales import LAGS_IN_PERIOD
from rsfdenoise.estimation.semblance import CHANCE
from rsfdenoise.estimation.trains.dispersion import (
    MAIN_BAND,
    SCANNED_FREQUENCIES,
    among_reflections,
    finer_trials,
    slant_power,
    slowness_trials,
)
from rsfdenoise.operators.fourier import TimeTransform, energy_band, phasors, power
from rsfdenoise.operators.smoothing import TINY

PARTS = 3  # of a side: its near, middle and far traces
WANDER = 0.03  # the share by which a group's velocity may differ from that scanned or named


@dataclass(frozen=True)
class Scan:
    """The `spectra` of traces at these `frequencies` and `distance`s, nearest first.

    Times, such as the traces' mean `period`, are in samples.
    """

    spectra: np.ndarray
    frequencies: np.ndarray
    distance: np.ndarray
    period: float

    @classmethod
    def of(cls, traces: np.ndarray, distance: np.ndarray, period: float) -> "Scan":
        transform = TimeTransform.padded(traces.shape[1], 1.0, 0)
        spectra = transform.forward(traces)
        band = energy_band(power(spectra).sum(0), MAIN_BAND)
        band = slice(band.start, band.stop, max(1, (band.stop - band.start) // SCANNED_FREQUENCIES))
        return cls(spectra[:, band], transform.frequencies[band], distance, period)

    def strongest(self, vmin: float, vmax: float, taken: Sequence[float]) -> tuple[float, float]:
        """The most power in a slant stack between those velocities, and its slowness.

        The side's parts are first stacked apart, since a group that wanders is straight in each.
        Slownesses within a period of moveout of those `taken` do not count.
        """
        frequencies, distance = self.frequencies, self.distance
        parts = [slice(x[0], x[-1] + 1) for x in np.array_split(np.arange(len(distance)), PARTS)]

        def unclaimed(trials: np.ndarray) -> np.ndarray:
            moveouts = np.abs(trials[:, None] - np.array(taken)) * np.ptp(distance)
            return np.all(moveouts > self.period, 1, keepdims=True)

        trials = slowness_trials(vmin, vmax, frequencies[-1], distance[parts[0]])
        powers = sum(slant_power(self.spectra[x], frequencies, distance[x], trials) for x in parts)
        counted = unclaimed(trials) & ~among_reflections(frequencies, trials[:, None], distance)
        trials = finer_trials(trials, int((powers * counted).sum(1).argmax()), PARTS)
        powers = slant_power(self.spectra, frequencies, distance, trials)
        whole = (powers * unclaimed(trials)).sum(1)
        return float(whole.max()), float(trials[whole.argmax()])

    def tracked(self, slowness: float) -> np.ndarray:
        """The group's arrival on each trace: the ridge of its correlation with a pilot trace."""
        line, step = slowness * self.distance, self.period / LAGS_IN_PERIOD
        reach = int(WANDER * np.ptp(line) / step)
        lags, flat = step * np.arange(-reach, reach + 1), self._flattened(slowness, line)
        pilot = max((part.sum(0) for part in np.array_split(flat, PARTS)), key=np.linalg.norm)
        score = ((flat * pilot.conj()) @ phasors(np.outer(self.frequencies, lags))).real
        # A step of one lag costs as much as one trace's best correlation gains.
        return line + lags[best_path(score / (np.abs(score).max(1).mean() + TINY), 1.0)]

    def semblance(self, slowness: float, arrivals: np.ndarray) -> float:
        """The share of the energy that stacks along those arrivals, beyond chance."""
        stack, count = self._flattened(slowness, arrivals).sum(0), len(arrivals)
        return float(power(stack).sum() / (power(self.spectra).sum() + TINY) - CHANCE) / count

    def _flattened(self, slowness: float, arrivals: np.ndarray) -> np.ndarray:
        """Without the frequencies at which the group is aliased onto flat reflections."""
        clear = ~among_reflections(self.frequencies, slowness, self.distance)
        return self.spectra * clear * phasors(np.outer(arrivals, self.frequencies))
