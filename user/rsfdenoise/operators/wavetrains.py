"""Trains of linear or dispersive noise, fitted to one side of a shot by weighted stacking.

On the trace at distance x a train has the spectrum

    a(x) B(x, f) exp(-2 pi i f (s(f) x + e(x))),

with slowness s, a waveform B that changes slowly along the spread, and an amplitude a and a delay
e of the trace's own. Samples count by the inverse of their local residual power, so that noisy
traces and the reflections themselves stay out of the stacks.
"""

import logging
import weakref
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from rsfdenoise.operators import dispersion
from rsfdenoise.operators.coupling import steadied
from rsfdenoise.operators.fourier import TimeTransform, energy_band, phasors, power
from rsfdenoise.operators.geometry import Geometry
from rsfdenoise.operators.smoothing import box, local_power, triangle

log = logging.getLogger(__name__)

LEAST_TRACES = 8
LEAST_SAMPLES = 16
_TRACES_PER_SHAPE = 10
_FINAL_SWEEPS = 4


class Train:
    def __init__(self, slowness: np.ndarray, spread: "Spread") -> None:
        self.spread: Spread = weakref.proxy(spread)  # a cycle would keep whole gathers alive
        self.slowness = slowness
        count = len(spread.distance)
        self.amplitudes = np.ones(count, np.float32)
        self.delays = np.zeros(count)
        self.spectra = np.zeros((count, len(slowness)), np.complex64)
        self.fits = 0

    def __str__(self) -> str:
        if not self.spread.dispersive:
            return f"{1 / self.slowness[0]:.4g}"
        band = energy_band(power(self.spectra).sum(0), 0.9)
        return dispersion.described(self.slowness[band], self.spread.frequencies[band])

    def refit(self, target: np.ndarray, variances: np.ndarray) -> None:
        """`variances` is the mean power of everything else in each trace's spectrum."""
        spread, frequencies = self.spread, self.spread.frequencies
        turns = np.outer(spread.distance, frequencies * self.slowness)
        advance = phasors(turns + np.outer(self.delays, frequencies))
        aligned = target * advance
        rival = self._rival(target, advance, variances)
        if not self.fits:
            self._fit_traces(aligned, self._stack(aligned, variances, rival, 1), variances)
        waveform = self._stack(aligned, variances, rival, spread.shapes.shape[1])
        lags = self._fit_traces(aligned, waveform, variances)
        self.spectra = waveform * self.amplitudes[:, None] * advance.conj()
        if lags.any():
            self.spectra *= phasors(-np.outer(lags, frequencies).astype(np.float32))
            self.delays += lags
        if spread.dispersive and 0 < self.fits < 3:
            weighted = aligned * (self.amplitudes / variances)[:, None]
            band = energy_band(power(weighted.sum(0)), 0.9995)
            weighted /= np.abs(weighted).max() + np.float32(1e-30)
            self.slowness = dispersion.refined(
                self.slowness, weighted, frequencies, spread.distance, band
            )
        self.fits += 1

    def _rival(self, target: np.ndarray, advance: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """The power that other waves have at the train's wavenumber, for each frequency.

        An aliased train crosses the reflections. A little to either side in frequency it has left
        that wavenumber, and they have not. Ground roll is brief, which is guard enough.
        """
        spread, count = self.spread, target.shape[1]
        cycles = spread.shapes.shape[1] + 2
        shift = round(
            cycles / (np.ptp(spread.distance) * self.slowness.mean() * spread.frequencies[1])
        )
        rival = np.zeros(count, np.float32)
        if 0 < shift < count // 4 and not spread.dispersive:
            weights = self.amplitudes / variances
            weights /= np.sqrt(weights @ self.amplitudes) + np.float32(1e-30)
            above, below = (
                triangle(power(_real_product(weights, product)), shift)
                for product in (
                    target[:, 2 * shift :] * advance[:, shift:-shift],
                    target[:, : -2 * shift] * advance[:, shift:-shift],
                )
            )
            rival[shift:-shift] = 1.5 * np.sqrt(np.maximum(above * below, 0))
        return rival * dispersion.among_reflections(
            spread.frequencies, self.slowness, spread.distance, 0.55
        )

    def _stack(
        self, aligned: np.ndarray, variances: np.ndarray, rival: np.ndarray, order: int
    ) -> np.ndarray:
        """B, from one weighted stack for each of `order` smooth shapes along the spread."""
        sigma = np.sqrt(variances)
        shapes = self.spread.shapes[:, :order]
        basis, triangular = np.linalg.qr(shapes * (self.amplitudes / sigma)[:, None])
        stacks = _real_product(basis.T / sigma, aligned)
        # In these units noise has a mean power of 1; its colour is what the stacks leave.
        left = np.maximum((1 / variances) @ power(aligned) - power(stacks).sum(0), 0)
        noise = triangle(left, len(left) / 30) / (len(aligned) - order) + np.float32(1e-20)
        stacks = self.spread.gated(stacks * self.spread.slow_enough(self.slowness), noise, rival)
        return _real_product(shapes @ np.linalg.pinv(triangular), stacks)

    def _fit_traces(
        self, aligned: np.ndarray, waveform: np.ndarray, variances: np.ndarray
    ) -> np.ndarray:
        """Update the amplitudes, and return the changes of delay."""
        omega = (2 * np.pi * self.spread.frequencies).astype(np.float32)
        cross, energy = aligned * waveform.conj(), power(waveform)
        total, stiffness = np.array([energy.sum(1), energy @ omega**2], float) + 1e-20
        amplitudes = steadied(cross.real.sum(1) / total, 2 * variances / total)
        size = np.maximum(np.abs(amplitudes), 1e-3 * np.abs(amplitudes).max() + 1e-10)
        period = 2 * np.pi * np.sqrt(total / stiffness)
        lags = -np.sign(amplitudes) * (cross.imag @ omega) / (stiffness * size)
        lags = np.clip(lags, -period / 8, period / 8)
        lags = steadied(self.delays + lags, 2 * variances / (stiffness * size**2)) - self.delays
        if amplitudes.any():
            self.amplitudes = amplitudes.astype(np.float32)
        return lags


class Spread:
    """One side of a shot, nearest trace first, and the trains found in it so far.

    Trains travel between the two `velocities`. With a `tail` they are ground roll: dispersive,
    and over within about that many seconds. Without, they are linear and may ring on for ever.
    Where `reflection_slopes` are nearly a train's own, the samples are kept out of its stacks.
    """

    def __init__(
        self,
        traces: np.ndarray,
        geometry: Geometry,
        velocities: tuple[float, float],
        tail: float | None = None,
        reflection_slopes: np.ndarray | None = None,
    ) -> None:
        self.traces, self.velocities, self.dispersive = traces, velocities, tail is not None
        self.distance, self.reflection_slopes = geometry.distance, reflection_slopes
        self.transform = TimeTransform.padded(geometry.nt, geometry.dt, geometry.duration / 2)
        self.zone = zone = np.ones_like(traces)
        self.lifetime = np.ones(self.transform.length, np.float32)
        if tail is not None:
            self.zone = zone = geometry.sector(*velocities, tail)
            lap = self.transform.length * geometry.dt
            times = (geometry.t0 + geometry.dt * np.arange(self.transform.length) + lap / 2) % lap
            self.lifetime[:] = np.clip(3 - 2 * np.abs(times - lap / 2 - tail / 2) / tail, 0, 1)
        spectra = self.transform.forward(traces * zone)
        spectrum = power(spectra * dispersion.trace_levels(spectra)[:, None]).sum(0)
        self.frequencies = self.transform.frequencies[: max(8, energy_band(spectrum, 0.9999).stop)]
        centre = spectrum @ self.transform.frequencies / (spectrum.sum() + 1e-30)
        self.period = min(1 / (centre * geometry.dt + 1e-30), geometry.nt)
        along = np.sqrt(self.distance - self.distance[0] + np.ptp(self.distance) / 20)
        # Attenuation reshapes ground roll along the spread far more than it does refractions.
        order = int(np.clip(len(traces) // _TRACES_PER_SHAPE, 1, 6 if self.dispersive else 2))
        self.shapes = np.vander(along / along[-1] - 0.6, order, increasing=True)
        self.trains: list[Train] = []
        self.noise = np.zeros_like(traces)

    def fit(self, most: int, known: Sequence[float] = ()) -> None:
        """Find up to `most` trains, or one near each `known` velocity, as far as they stand out."""
        count = len(self.traces)
        if count < LEAST_TRACES or self.traces.shape[1] < LEAST_SAMPLES:
            return
        untried = [(v / 1.03, v * 1.03) for v in known]
        while len(self.trains) < (len(known) or most):
            spectra = self._spectra((self.traces - self.noise) * self.zone)
            levelled = spectra * dispersion.trace_levels(spectra)[:, None]
            found = [self._strongest(levelled, span) for span in untried or [self.velocities]]
            best = int(np.argmax([semblance for semblance, _ in found]))
            semblance, slowness = found[best]
            if semblance <= (0.01 if known else 0.03) + 3 / count:
                break
            del untried[best : best + 1]
            self.trains.append(Train(slowness, self))
            for _ in range(2):
                self._sweep(self._along_latest)
        for _ in range(_FINAL_SWEEPS if self.trains else 0):
            self._sweep(self._quiet)
        for train in self.trains:
            log.info(
                "%s %s", "ground roll of" if self.dispersive else "linear noise at", str(train)
            )
        if not self.trains:
            log.info("no train of noise is coherent over a whole side")

    def refit_beside(self, reflections: np.ndarray) -> None:
        """Fit the trains again, with these reflections out of their way."""
        traces, self.traces = self.traces, self.traces - reflections
        for _ in range(2 if self.trains else 0):
            self._sweep(None)
        self.traces = traces

    def slow_enough(self, slowness: np.ndarray) -> np.ndarray:
        """0 where energy would outrun the fastest train, as aliased reflections do; else 1."""
        group = np.gradient(self.frequencies * slowness, self.frequencies)
        return np.clip(5 * group * self.velocities[1] - 3, 0, 1).astype(np.float32)

    def _strongest(
        self, levelled: np.ndarray, velocities: tuple[float, float]
    ) -> tuple[float, np.ndarray]:
        """The semblance and slowness of the strongest train."""
        measure = dispersion.measure if self.dispersive else dispersion.measure_constant
        slowness = measure(levelled, self.frequencies, self.distance, *velocities)
        if self.reflection_slopes is not None:
            clear = self._clear_of_reflections(self.transform.inverse(levelled), slowness)
            levelled = self._spectra(clear)
        aligned = levelled * phasors(np.outer(self.distance, self.frequencies * slowness))
        stack = self._whole.inverse(aligned.sum(0) * self.slow_enough(slowness)) * self.lifetime
        total = len(aligned) * power(aligned).sum() + 1e-30
        return float(power(self._whole.forward(stack)).sum() / total), slowness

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

    def _clear_of_reflections(self, traces: np.ndarray, slowness: np.ndarray) -> np.ndarray:
        if self.reflection_slopes is None:
            return traces
        unlike = np.abs(self.reflection_slopes / slowness[0] - 1)
        return traces * np.clip(7 * unlike - 1.5, 0, 1).astype(np.float32)

    def _spectra(self, traces: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self.transform.forward(traces)[:, : len(self.frequencies)])

    def _sweep(self, ceiling: Callable[[np.ndarray], np.ndarray] | None) -> None:
        """Refit every train once; samples whose local power is above its `ceiling` count less."""
        residual = (self.traces - self.noise) * self.zone
        if ceiling:
            level = local_power(residual, self.period) + np.float32(1e-20)
            level = np.maximum(level, box(level, 1, 0) / 2)
            residual *= np.minimum(ceiling(level) / level, 1)
        for train in self.trains:
            residual = self._clear_of_reflections(residual, train.slowness)
        misfit = self._spectra(residual)
        variances = power(misfit).mean(1)
        variances = np.maximum(variances, 0.2 * np.median(variances) + 1e-12)
        for train in self.trains[::-1]:
            misfit += train.spectra
            train.refit(misfit, variances)
            misfit -= train.spectra
        self.noise = self.transform.inverse(reduce(np.add, [t.spectra for t in self.trains]))
        self.noise *= self.zone > 0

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


def _real_product(matrix: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    pairs = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
    return (matrix.astype(np.float32) @ pairs).view(np.complex64)
