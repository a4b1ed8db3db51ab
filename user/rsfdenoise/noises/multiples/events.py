"""The search for the strong reflections of a record, blended or not: a matching pursuit.

A frame built from a velocity trace stretches the wavelet with offset and cannot follow curves that
cross. An event's own curve does neither, and with five numbers to fit its amplitude needs no
threshold, so it has no bias.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from rsfdenoise.estimation.scales import WAVELET_PERIODS
from rsfdenoise.estimation.semblance import hyperbolic_stacks, picked_traces, scan_stride
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.multiples import eventfit
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.fourier import TimeTransform, irfft, power, rfft

SWEEPS = 4  # steps of Gauss-Newton for each event, whenever something else has changed
_MOST_EVENTS = 100  # for each source
_PEAK_REACH = 2  # trials and scanned times, within which a peak is the highest
_WEAKEST = 0.01  # of the strongest event; a weaker peak is more often the misfit of another
_SPENT = _WEAKEST / 3  # an event that has been taken is kept down to this
_ALL = slice(None)


@dataclass(frozen=True)
class Events:
    """Zero-offset times, RMS velocities and absolute amplitudes of one source's events."""

    times: np.ndarray
    velocities: np.ndarray
    strengths: np.ndarray


@dataclass(frozen=True)
class Pursuit:
    """A `table` of events, their wavelet, and the `residual` that they leave of the record.

    Samples count in every fit by their `weights`, from 0 to 1.
    """

    record: np.ndarray
    geometry: Geometry
    firings: Sequence[Firing]
    period: float
    wavelet: np.ndarray
    layout: eventfit.Layout
    table: np.ndarray
    residual: np.ndarray
    weights: np.ndarray

    @classmethod
    def begun(
        cls,
        record: np.ndarray,
        geometry: Geometry,
        firings: Sequence[Firing],
        recorded: np.ndarray,
        period: float,
    ) -> "Pursuit":
        """With no events yet. `period` is in samples."""
        wavelet = _zero_phase_wavelet(record, eventfit.half_length(WAVELET_PERIODS * period))
        layout = eventfit.Layout(
            *eventfit.tabulated(wavelet),
            reach=geometry.distance / _farthest(geometry),
            shifts=np.array([firing.delays for firing in firings]) / geometry.dt,
            origin=geometry.t0 / geometry.dt,
        )
        table, weights = np.zeros(0, eventfit.EVENT), recorded.astype(np.float32)
        return cls(record, geometry, firings, period, wavelet, layout, table, record, weights)

    def events(self, source: int) -> Events:
        rows, dt = self.table[self.table["source"] == source], self.geometry.dt
        velocities = _farthest(self.geometry) / (np.abs(rows["lag"]) + 1e-6) / dt
        return Events(rows["time"] * dt, velocities, _strengths(rows))

    def drawn(self, source: int, chosen: np.ndarray | slice = _ALL) -> np.ndarray:
        """A gather of the `chosen` ones among `events(source)`, in that source's own time."""
        rows = self.table[self.table["source"] == source][chosen]
        own_time = self.layout._replace(shifts=np.zeros_like(self.layout.shifts))
        return eventfit.drawn(rows, own_time, self.geometry.nt)

    def extended(self, trials: np.ndarray, share: float) -> "Pursuit":
        """With the peaks of a velocity scan that are above that share of the highest."""
        # A field record has thousands of peaks, and few of the weaker ones would hold up.
        most = _MOST_EVENTS * len(self.firings)
        candidates, room = self._candidates(trials, share)[:most], most - len(self.table)
        found, residual = eventfit.admitted(
            candidates, self.layout, self.weights, self.residual, room, SWEEPS
        )
        return replace(self, table=np.concatenate([self.table, found]), residual=residual)

    def refitted(self, sweeps: int = SWEEPS) -> "Pursuit":
        """With better events, and without those that have dwindled."""
        table, rest = eventfit.refitted(
            self.table, self.layout, self.weights, self.residual, sweeps
        )
        spent = _strengths(table) < _SPENT * _strengths(table).max(initial=0)
        if spent.any():
            rest += eventfit.drawn(table[spent], self.layout, self.geometry.nt)
        return replace(self, table=table[~spent], residual=rest)

    def with_better_wavelet(self) -> "Pursuit":
        change = eventfit.wavelet_change(self.table, self.layout, self.weights, self.residual)
        learnt = self.wavelet + change
        table, wavelet = self.table.copy(), _of_unit_length(learnt)
        table["amplitudes"] *= np.linalg.norm(learnt)
        wavelets, derivatives = eventfit.tabulated(wavelet)
        layout = self.layout._replace(wavelets=wavelets, derivatives=derivatives)
        residual = self.record - eventfit.drawn(table, layout, self.geometry.nt)
        return replace(self, wavelet=wavelet, layout=layout, table=table, residual=residual)

    def _candidates(self, trials: np.ndarray, share: float) -> np.ndarray:
        """Strongest first."""
        matched = _matched(self.residual * self.weights, self.wavelet)
        stride = scan_stride(self.period)
        # The scan only proposes events, so some of the traces will do.
        chosen = picked_traces(self.geometry)
        scanned = self.geometry.select(chosen).resampled(stride)
        gathers = (firing.comb(matched)[chosen, ::stride] for firing in self.firings)
        stacks = np.abs([hyperbolic_stacks(gather, scanned, trials) for gather in gathers])
        least = max(share * stacks.max(), _WEAKEST * _strengths(self.table).max(initial=0))
        peaks = (stacks > least) & (stacks == [_highest_nearby(stack) for stack in stacks])
        source, trial, time = np.nonzero(peaks)
        found = np.zeros(len(source), eventfit.EVENT)
        found["source"], found["time"] = source, stride * time + self.layout.origin
        found["lag"] = trials[trial] * _farthest(self.geometry) / self.geometry.dt
        found["amplitudes"][:, 0] = stacks[peaks]
        return found[np.argsort(-_strengths(found))]


def _strengths(table: np.ndarray) -> np.ndarray:
    return np.abs(table["amplitudes"][:, 0])


def _farthest(geometry: Geometry) -> float:
    return max(float(geometry.distance.max()), 1e-30)


def _of_unit_length(wavelet: np.ndarray) -> np.ndarray:
    return (wavelet / (np.linalg.norm(wavelet) + 1e-30)).astype(np.float32)


def _matched(traces: np.ndarray, wavelet: np.ndarray) -> np.ndarray:
    """The correlation of each trace with the wavelet, at the wavelet's centre."""
    half = len(wavelet) // 2
    transform = TimeTransform.padded(traces.shape[1] + half, 1.0, len(wavelet))
    spectra = transform.forward(traces) * transform.forward(wavelet[::-1])
    return np.ascontiguousarray(transform.inverse(spectra)[:, half:])


def _highest_nearby(values: np.ndarray) -> np.ndarray:
    rows, columns = values.shape
    padded, steps = np.pad(values, _PEAK_REACH, "edge"), range(2 * _PEAK_REACH + 1)
    padded = reduce(np.maximum, (padded[i : i + rows] for i in steps))
    return reduce(np.maximum, (padded[:, i : i + columns] for i in steps))


def _zero_phase_wavelet(record: np.ndarray, half: int) -> np.ndarray:
    """With the record's smoothed amplitude spectrum, and `half` taps on either side."""
    taps = 2 * half + 1
    length = 2 * max(record.shape[1], 2 * (taps - 1))
    lags = irfft(power(rfft(record, length)).sum(0), length)
    distance = np.minimum(np.arange(length), length - np.arange(length))
    # Longer lags of the autocorrelation belong to the reflectivity.
    spectrum = rfft(lags * np.exp(-((distance / half) ** 2))).real
    wavelet = np.roll(irfft(np.sqrt(np.maximum(spectrum, 0)), length), half)[:taps]
    return _of_unit_length(wavelet)
