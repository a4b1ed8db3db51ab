"""The search for trains of linear or dispersive noise on one side of a shot.

Samples count by the inverse of their local residual power, so that noisy traces and the
reflections themselves stay out of the stacks.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce

import numpy as np

from rsfdenoise.estimation import dispersion
from rsfdenoise.estimation.trainfit import Train
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import TimeTransform, energy_band, phasors, power
from rsfdenoise.operators.smoothing import box, local_power, triangle

log = logging.getLogger(__name__)

LEAST_TRACES = 8
LEAST_SAMPLES = 16
_TRACES_PER_SHAPE = 10
_FINAL_SWEEPS = 2
_LEAST_SEMBLANCE = 0.03  # beyond what chance gives
_CLOSE_CYCLES = 3  # across the spread


class Spread:
    """One side of a shot, nearest trace first, and the trains found in it so far.

    Trains travel between the two `velocities`. With a `tail` they are ground roll: dispersive,
    and over within about that many seconds. Without, they are linear and may ring on for ever.
    """

    def __init__(
        self,
        traces: np.ndarray,
        geometry: Geometry,
        velocities: tuple[float, float],
        tail: float | None = None,
    ) -> None:
        self.traces, self.velocities, self.dispersive = traces, velocities, tail is not None
        self.distance = geometry.distance
        self.transform = TimeTransform.padded(geometry.nt, geometry.dt, geometry.duration / 2)
        self.zone = zone = np.ones_like(traces)
        self.lifetime = np.ones(self.transform.length, np.float32)
        if tail is not None:
            self.zone = zone = geometry.sector(*velocities, tail)
            lap = self.transform.length * geometry.dt
            times = (geometry.t0 + geometry.dt * np.arange(self.transform.length) + lap / 2) % lap
            self.lifetime[:] = np.clip(3 - 2 * np.abs(times - lap / 2 - tail / 2) / tail, 0, 1)
        spectra = self.transform.forward(traces * zone)
        spectrum = power(dispersion.level_traces(spectra)).sum(0)
        self.frequencies = self.transform.frequencies[: max(8, energy_band(spectrum, 0.9999).stop)]
        centre = spectrum @ self.transform.frequencies / (spectrum.sum() + 1e-30)
        self.period = min(1 / (centre * geometry.dt + 1e-30), geometry.nt)
        along = np.sqrt(self.distance - self.distance[0] + np.ptp(self.distance) / 20)
        # Attenuation reshapes ground roll along the spread far more than it does refractions.
        order = int(np.clip(len(traces) // _TRACES_PER_SHAPE, 1, 6 if self.dispersive else 2))
        self.shapes = np.vander(along / along[-1] - 0.6, order, increasing=True)
        self.trains: list[Train] = []
        self._most = 0
        self._untried: list[tuple[float, float]] = []
        self.noise = np.zeros_like(traces)

    def fit(self, most: int, known: Sequence[float] = ()) -> None:
        """Find up to `most` trains, or one near each `known` velocity, as far as they stand out."""
        count, nt = self.traces.shape
        if count < LEAST_TRACES or nt < LEAST_SAMPLES:
            return
        self._most, self._untried = len(known) or most, [(v / 1.03, v * 1.03) for v in known]
        if not self._find():
            log.info("no train of noise is coherent over a whole side")
            return
        for _ in range(_FINAL_SWEEPS):
            self._sweep(self._quiet)

    def drop_tangents(self) -> None:
        """Give up the trains that may be no more than the far limbs of slow reflections."""
        misfit = self.traces - self.noise

        def is_real(train: Train) -> bool:
            traces = misfit + self.transform.inverse(train.spectra)
            # Head waves are faint beside the direct wave and the reflections that they leave.
            level = local_power(traces, 2 * self.period)
            level += np.median(np.mean(traces**2, 1)) + np.float32(1e-20)
            return self._reaches_the_shot(self._spectra(traces / np.sqrt(level)), train.slowness)

        self.trains = list(filter(is_real, self.trains))
        self._draw()

    def find_beside(self, reflections: np.ndarray) -> bool:
        """Add the trains that these reflections have hidden, and say whether there were any."""
        with self._without(reflections):
            return self._find(near_too=True)

    def refit_beside(self, reflections: np.ndarray) -> None:
        """Fit the trains again, with these reflections out of their way."""
        # Under them the residual is what the trains must give back; elsewhere it is other waves.
        owed = 30 * local_power(reflections, 2 * self.period) + np.mean(reflections**2)
        with self._without(reflections):
            for _ in range(2):
                self._sweep(lambda level: self._quiet(level) + owed)

    def slow_enough(self, slowness: np.ndarray) -> np.ndarray:
        """0 where energy would outrun the fastest train, as aliased reflections do; else 1."""
        group = np.gradient(self.frequencies * slowness, self.frequencies)
        return np.clip(5 * group * self.velocities[1] - 3, 0, 1).astype(np.float32)

    @contextmanager
    def _without(self, reflections: np.ndarray) -> Iterator[None]:
        traces, self.traces = self.traces, self.traces - reflections
        yield
        self.traces = traces

    def _find(self, near_too: bool = False) -> bool:
        """Add trains that stand out over the whole side, and if asked near the shot too."""
        before, untried = len(self.trains), self._untried
        while len(self.trains) < self._most:
            levelled = dispersion.level_traces(
                self._spectra((self.traces - self.noise) * self.zone)
            )
            found = [self._strongest(levelled, span) for span in untried or [self.velocities]]
            best = int(np.argmax([semblance for semblance, _ in found]))
            semblance, slowness = found[best]
            if semblance <= (0.01 if untried else _LEAST_SEMBLANCE) + 3 / len(self.traces):
                break
            if near_too and not self._reaches_the_shot(levelled, slowness):
                break
            del untried[best : best + 1]
            self.trains.append(Train(slowness, self))
            self._part_from_neighbours()
            for _ in range(2):
                self._sweep(self._along_latest)
            kind = "ground roll of" if self.dispersive else "linear noise at"
            log.info("%s %s", kind, str(self.trains[-1]))
        return len(self.trains) > before

    def _part_from_neighbours(self) -> None:
        """Undo what trains of nearly the newest one's velocity have taken of it.

        Fitted alone, a train copies its beat with such a neighbour into its amplitudes and delays.
        """
        periods = np.ptp(self.distance) / (self.period * self.transform.dt)
        latest = self.trains[-1].slowness[0]
        close = [t for t in self.trains if abs(t.slowness[0] - latest) * periods < _CLOSE_CYCLES]
        if len(close) > 1 and not self.dispersive:
            for _ in range(4):
                self._sweep(self._along_latest, close)

    def _strongest(
        self, levelled: np.ndarray, velocities: tuple[float, float]
    ) -> tuple[float, np.ndarray]:
        """The semblance and slowness of the strongest train."""
        measure = dispersion.measure if self.dispersive else dispersion.measure_constant
        slowness = measure(levelled, self.frequencies, self.distance, *velocities)
        return self._semblance(levelled, slowness), slowness

    def _reaches_the_shot(self, levelled: np.ndarray, slowness: np.ndarray) -> bool:
        """Far out, a slow reflection is as straight as a train; on the nearest third it is not."""
        near = levelled[: len(levelled) // 3]
        return self._semblance(near, slowness) > _LEAST_SEMBLANCE + 3 / len(near)

    def _semblance(self, levelled: np.ndarray, slowness: np.ndarray) -> float:
        distance = self.distance[: len(levelled)]
        aligned = levelled * phasors(np.outer(distance, self.frequencies * slowness))
        telling = self.slow_enough(slowness)
        if not self.dispersive:  # in one band, any slow train lines up with flat reflections
            telling *= ~dispersion.among_reflections(self.frequencies, slowness, self.distance)
        stack = self._whole.inverse(aligned.sum(0) * telling) * self.lifetime
        total = len(aligned) * power(aligned).sum() + 1e-30
        return float(power(self._whole.forward(stack)).sum() / total)

    @property
    def _whole(self) -> TimeTransform:
        return replace(self.transform, nt=self.transform.length)

    def gated(self, stacks: np.ndarray, noise: np.ndarray, rival: np.ndarray) -> np.ndarray:
        """Stacks without the frequencies and times at which they hold only `noise`."""
        level = triangle(power(stacks), len(noise) / 30) + np.float32(1e-30)
        gain = 1 - np.minimum(1.5 * np.maximum(noise, rival) / level, 1) ** 2
        whole = self._whole
        waves = whole.inverse(stacks * gain)
        floor = 2 * (gain**2 * np.maximum(noise, rival)).sum(1, keepdims=True) / whole.length**2
        level = local_power(waves, 2 * self.period) + np.float32(1e-30)
        waves *= self.lifetime * (1 - np.minimum(2 * floor / level, 1) ** 2)
        return whole.forward(waves)[:, : len(noise)]

    def _spectra(self, traces: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self.transform.forward(traces)[:, : len(self.frequencies)])

    def _sweep(
        self, ceiling: Callable[[np.ndarray], np.ndarray], rigid: Sequence[Train] = ()
    ) -> None:
        """Refit every train once; samples whose local power is above its `ceiling` count less."""
        residual = (self.traces - self.noise) * self.zone
        level = local_power(residual, self.period) + np.float32(1e-20)
        level = np.maximum(level, box(level, 1, 0) / 2)
        residual *= np.minimum(ceiling(level) / level, 1)
        misfit = self._spectra(residual)
        variances = power(misfit).mean(1)
        variances = np.maximum(variances, 0.2 * np.median(variances) + 1e-12)
        for train in self.trains[::-1]:
            misfit += train.spectra
            train.refit(misfit, variances, train in rigid)
            misfit -= train.spectra
        self._draw()

    def _draw(self) -> None:
        if self.trains:
            spectra = reduce(np.add, [train.spectra for train in self.trains])
            self.noise = self.transform.inverse(spectra) * (self.zone > 0)
        else:
            self.noise = np.zeros_like(self.traces)

    def _quiet(self, level: np.ndarray) -> np.ndarray:
        """A little above each trace's usual level inside the zone."""
        step = max(1, int(self.period / 2))
        inside = self.zone[:, ::step] > 0.5
        ordered = np.sort(np.where(inside, level[:, ::step], np.float32(1e10)))
        return 3 * np.take_along_axis(ordered, inside.sum(1, keepdims=True) // 2, 1)

    def _along_latest(self, level: np.ndarray) -> np.ndarray:
        """Well above the usual level along the newest train: what crosses it may be far louder."""
        if self.dispersive:
            return level
        count, nt = level.shape
        shifts = np.rint(self.distance * self.trains[-1].slowness[0] / self.transform.dt)
        step = max(1, int(self.period / 2))
        times = np.arange(0, nt, step) + shifts.astype(int)[:, None]
        aligned = np.take_along_axis(level, np.minimum(times, nt - 1), 1)
        usual = np.exp(box(np.log(aligned + np.float32(1e-8) * level.mean()), count // 3, 0))
        back = np.maximum(np.arange(nt) - shifts.astype(int)[:, None], 0) // step
        return 4 * np.take_along_axis(usual, back, 1)
