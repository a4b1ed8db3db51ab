"""The strong reflections of a record, blended or not, as hyperbolas that share one wavelet.

A frame built from a velocity trace stretches the wavelet with offset and cannot follow curves that
cross. An event's own curve does neither, and with five numbers to fit its amplitude needs no
threshold, so it has no bias.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from rsfdenoise.estimation.semblance import hyperbolic_stacks, scan_stride
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.fourier import (
    TimeTransform,
    irfft,
    phasors,
    power,
    rfft,
)
from rsfdenoise.operators.interpolation import sample
from rsfdenoise.runtime.compiled import kernel

_PHASES = 256
_WAVELET_PERIODS = 1.8  # on each side of its centre
_MOST_EVENTS = 100  # for each source
_LEAST_TRACES = 8
_SIGNIFICANCE = 5.0  # standard errors
_WEAKEST = 0.01  # of the strongest event

# The columns of the table of events. Times and the far trace's x / v are in samples.
_SOURCE, _TIME, _LAG, _AMPLITUDE = 0, 1, 2, 3


@dataclass(frozen=True)
class Events:
    """Zero-offset times, RMS velocities and absolute amplitudes of one source's events."""

    times: np.ndarray
    velocities: np.ndarray
    strengths: np.ndarray


class Pursuit:
    """A table of events, their wavelet, and the `residual` that they leave of the record.

    Samples count in every fit by their `weights`, from 0 to 1.
    """

    def __init__(
        self,
        record: np.ndarray,
        geometry: Geometry,
        firings: Sequence[Firing],
        recorded: np.ndarray,
        period: float,
    ) -> None:
        self.geometry, self.firings, self.period = geometry, firings, period
        self.record, self.recorded = record, recorded.astype(np.float32)
        self.far = max(float(geometry.distance.max()), 1e-30)
        self.reach = geometry.distance / self.far
        self.shifts = np.array([firing.delays for firing in firings]) / geometry.dt
        self.table, self.significance = np.zeros((0, 6)), np.zeros(0)
        self.residual, self.weights = record.copy(), self.recorded
        self._set_wavelet(_zero_phase_wavelet(record, max(3, round(_WAVELET_PERIODS * period))))

    @property
    def has_enough_traces(self) -> bool:
        return np.unique(self.reach[self.recorded.any(1)]).size >= _LEAST_TRACES

    @property
    def explained(self) -> np.ndarray:
        return self.record - self.residual

    def events(self, source: int) -> Events:
        rows = self.table[self.table[:, _SOURCE] == source]
        velocities = self.far / np.maximum(np.abs(rows[:, _LAG]), 1e-3) / self.geometry.dt
        return Events(rows[:, _TIME] * self.geometry.dt, velocities, np.abs(rows[:, _AMPLITUDE]))

    def drawn(self, source: int, chosen: np.ndarray) -> np.ndarray:
        """A gather of the `chosen` ones among `events(source)`, in that source's own time."""
        gather = np.zeros_like(self.record)
        rows = self.table[self.table[:, _SOURCE] == source][chosen]
        _draw_all(rows, self._layout(0 * self.shifts), 1.0, gather)
        return gather

    def add_events(self, trials: np.ndarray, share: float, step: int = 1) -> bool:
        """Take the peaks above that share of the highest, in a scan of every `step`th trace."""
        matched = _matched(self.residual * self.weights, self.wavelet)
        stride = scan_stride(self.period)
        scanned = self.geometry.select(slice(None, None, step)).resampled(stride)
        spectra = [
            np.abs(hyperbolic_stacks(firing.comb(matched)[::step, ::stride], scanned, trials))
            for firing in self.firings
        ]
        strongest = np.abs(self.table[:, _AMPLITUDE]).max(initial=0)
        least = max(share * max(spectrum.max() for spectrum in spectra), _WEAKEST * strongest)
        found = []
        for source, spectrum in enumerate(spectra):
            peaks = (spectrum > least) & (spectrum == _highest_nearby(spectrum))
            trial, time = np.nonzero(peaks)
            lags = trials[trial] * self.far / self.geometry.dt
            times = stride * time + self.geometry.t0 / self.geometry.dt
            found.append(np.c_[0 * lags + source, times, lags, spectrum[peaks], 0 * lags, 0 * lags])
        candidates = np.concatenate(found)
        candidates = candidates[np.argsort(-candidates[:, _AMPLITUDE])][: 4 * _MOST_EVENTS]
        room = _MOST_EVENTS * len(self.firings) - len(self.table)
        layout = self._layout(self.shifts)
        taken = _try_candidates(candidates, layout, self.weights, self.residual, room)
        self.table = np.concatenate([self.table, candidates[taken]])
        return bool(taken.any())

    def refit(self, sweeps: int) -> None:
        """Also sets each event's `significance`: its amplitude in standard errors."""
        layout = self._layout(self.shifts)
        self.significance = _sweep(self.table, layout, self.weights, self.residual, sweeps)
        sizes = np.abs(self.table[:, _AMPLITUDE])
        self.drop(sizes < 0.3 * _WEAKEST * sizes.max(initial=0))

    def drop(self, spent: np.ndarray) -> None:
        """Give these events back to the residual; call it after `refit`."""
        _draw_all(self.table[spent], self._layout(self.shifts), 1.0, self.residual)
        self.table, self.significance = self.table[~spent], self.significance[~spent]

    def change_record(self, record: np.ndarray) -> None:
        self.residual += record - self.record
        self.record = record

    def learn_wavelet(self) -> None:
        rows = self.table[np.argsort(-np.abs(self.table[:, _AMPLITUDE]))[:24]]
        centres = np.hypot(rows[:, _TIME], rows[:, _LAG] * self.reach[:, None])
        centres += self.shifts[rows[:, _SOURCE].astype(int)].T - self.geometry.t0 / self.geometry.dt
        places = centres[..., None] + np.arange(len(self.wavelet)) - len(self.wavelet) // 2
        u = 2 * self.reach[:, None] - 1
        sizes = rows[:, 3] + rows[:, 4] * u + rows[:, 5] * (u * u - 1 / 3)
        change = np.einsum("ke,ket->t", sizes, sample(self.residual * self.weights, places))
        weight = np.einsum("ke,ket->t", sizes**2, sample(self.weights, places))
        learnt = self.wavelet + change / (weight + 1e-3 * weight.max() + 1e-30)
        self.table[:, _AMPLITUDE:] *= np.linalg.norm(learnt)
        self._set_wavelet(learnt)
        self.residual = self.record.copy()
        _draw_all(self.table, self._layout(self.shifts), -1.0, self.residual)

    def _layout(self, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        return self.wavelets, self.reach, shifts, self.geometry.t0 / self.geometry.dt

    def _set_wavelet(self, wavelet: np.ndarray) -> None:
        """Also tabulates it and its derivative, delayed by every fraction of a sample."""
        self.wavelet = (wavelet / (np.linalg.norm(wavelet) + 1e-30)).astype(np.float32)
        transform = TimeTransform.padded(len(wavelet) + 1, 1.0, 32)
        delayed = transform.forward(self.wavelet) * transform.delay(np.arange(_PHASES) / _PHASES)
        derivative = delayed * 2 * np.pi * transform.frequencies * phasors(np.array(0.25))
        self.wavelets = np.array([transform.inverse(x) for x in (delayed, derivative)], np.float32)


# Importing scipy.ndimage for these two would add a tenth to the start-up of a program.
def _matched(traces: np.ndarray, wavelet: np.ndarray) -> np.ndarray:
    """The correlation of each trace with the wavelet, at the wavelet's centre."""
    half = len(wavelet) // 2
    transform = TimeTransform.padded(traces.shape[1] + half, 1.0, len(wavelet))
    spectra = transform.forward(traces) * transform.forward(wavelet[::-1])
    return np.ascontiguousarray(transform.inverse(spectra)[:, half:])


def _highest_nearby(values: np.ndarray, reach: int = 2) -> np.ndarray:
    rows, columns = values.shape
    padded, steps = np.pad(values, reach, "edge"), range(2 * reach + 1)
    padded = reduce(np.maximum, (padded[i : i + rows] for i in steps))
    return reduce(np.maximum, (padded[:, i : i + columns] for i in steps))


def _zero_phase_wavelet(record: np.ndarray, half: int) -> np.ndarray:
    length = 2 * max(record.shape[1], 4 * half)
    lags = irfft(power(rfft(record, length)).sum(0), length)
    distance = np.minimum(np.arange(length), length - np.arange(length))
    spectrum = rfft(lags * np.exp(-((distance / (1.5 * half)) ** 2))).real
    wavelet = np.roll(irfft(np.sqrt(np.maximum(spectrum, 0)), length), half)[: 2 * half + 1]
    return wavelet * np.minimum(1, 3 * np.hanning(2 * half + 3)[1:-1])


Layout = tuple[np.ndarray, np.ndarray, np.ndarray, float]


@kernel
def _place(event: np.ndarray, layout: Layout, k: int, nt: int) -> tuple[int, int, int, int, float]:
    """On trace k: the wavelet's first sample, its phase, the samples recorded, and the arrival."""
    wavelets, reach, shifts, origin = layout
    taps, shift = wavelets.shape[2], shifts[int(event[_SOURCE]), k]
    arrival = np.sqrt(event[_TIME] ** 2 + (event[_LAG] * reach[k]) ** 2) + 1e-9
    start = int(np.rint((min(arrival - origin + shift, 1e7) - (taps // 2 - 1)) * _PHASES))
    first = start // _PHASES
    low = max(first, 0, int(np.ceil(shift)))
    return first, start % _PHASES, low, max(low, min(first + taps, nt, nt + int(shift))), arrival


@kernel
def _amplitude(event: np.ndarray, reach: float) -> float:
    u = 2 * reach - 1
    return event[3] + event[4] * u + event[5] * (u * u - 1 / 3)


@kernel
def _draw(event: np.ndarray, layout: Layout, sign: float, gather: np.ndarray) -> None:
    for k in range(len(gather)):
        first, phase, low, high, _ = _place(event, layout, k, gather.shape[1])
        size = np.float32(sign * _amplitude(event, layout[1][k]))
        trace, wavelet = gather[k, low:high], layout[0][0, phase, low - first :]
        for i in range(len(trace)):
            trace[i] += size * wavelet[i]


@kernel
def _draw_all(table: np.ndarray, layout: Layout, sign: float, gather: np.ndarray) -> None:
    for event in table:
        _draw(event, layout, sign, gather)


@kernel
def _fit(event: np.ndarray, layout: Layout, weights: np.ndarray, data: np.ndarray) -> float:
    """One Gauss-Newton step for an event that is in `data`. Returns its size in standard errors."""
    wavelets, reach = layout[0], layout[1]
    sums = np.zeros((5, len(data)))
    for k in range(len(data)):
        first, phase, low, high, sums[4, k] = _place(event, layout, k, data.shape[1])
        trace, weight = data[k, low:high], weights[k, low:high]
        wave, slope = wavelets[0, phase, low - first :], wavelets[1, phase, low - first :]
        size = np.float32(_amplitude(event, reach[k]))
        a = b = c = d = np.float32(0)
        for i in range(len(trace)):
            a += weight[i] * wave[i] * trace[i]
            b += weight[i] * wave[i] * wave[i]
            c += weight[i] * slope[i] * (trace[i] - size * wave[i])
            d += weight[i] * slope[i] * slope[i]
        sums[0, k], sums[1, k], sums[2, k], sums[3, k] = a, b, c, d

    total = sums[1].sum() + 1e-20
    mean, scatter = sums[0].sum() / total, 1e-20
    for k in range(len(data)):
        scatter += (sums[0, k] - mean * sums[1, k]) ** 2
    # The trend with offset, one Legendre term at a time; the ridge keeps half-seen events tame.
    for term in range(3):
        above, below = 0.0, 1e-20 + 1e-3 * term * len(data)
        above -= (below - 1e-20) * event[3 + term]
        for k in range(len(data)):
            u = 2 * reach[k] - 1
            basis = 1.0 if term == 0 else u if term == 1 else u * u - 1 / 3
            above += basis * (sums[0, k] - _amplitude(event, reach[k]) * sums[1, k])
            below += basis * basis * sums[1, k]
        event[3 + term] += above / below

    tt = tl = ll = 1e-20
    rt = rl = 0.0
    for k in range(len(data)):
        height = _amplitude(event, reach[k])
        by_time = height * event[_TIME] / sums[4, k]
        by_lag = height * event[_LAG] * reach[k] ** 2 / sums[4, k]
        tt += by_time * by_time * sums[3, k]
        tl += by_time * by_lag * sums[3, k]
        ll += by_lag * by_lag * sums[3, k]
        rt -= by_time * sums[2, k]
        rl -= by_lag * sums[2, k]
    determinant = tt * ll * 1.001 - tl * tl + 1e-60
    time, lag = (rt * ll - rl * tl) / determinant, (rl * tt - rt * tl) / determinant
    change = np.sqrt(max(time * time * tt + 2 * time * lag * tl + lag * lag * ll, 0.0))
    step = min(1.0, 0.5 * abs(event[3]) * np.sqrt(total) / (change + 1e-30))
    event[_TIME] = max(event[_TIME] + step * time, 1.0)
    event[_LAG] = min(max(event[_LAG] + step * lag, event[_LAG] / 2), 2 * event[_LAG])
    return abs(mean) * total / np.sqrt(scatter) if total > 0.1 * len(data) else 0.0


@kernel
def _try_candidates(
    candidates: np.ndarray, layout: Layout, weights: np.ndarray, residual: np.ndarray, room: int
) -> np.ndarray:
    """Take each, strongest first, unless those before it have taken its energy."""
    taken = np.zeros(len(candidates), np.bool_)
    for index, event in enumerate(candidates):
        scanned, event[_AMPLITUDE], errors = event[_AMPLITUDE], 0.0, 0.0
        for _ in range(4):
            errors = _fit(event, layout, weights, residual)
        if errors > _SIGNIFICANCE and abs(event[_AMPLITUDE]) > 0.7 * scanned and room > 0:
            _draw(event, layout, -1.0, residual)
            taken[index], room = True, room - 1
    return taken


@kernel
def _sweep(
    table: np.ndarray, layout: Layout, weights: np.ndarray, residual: np.ndarray, sweeps: int
) -> np.ndarray:
    significance = np.zeros(len(table))
    for _ in range(sweeps):
        for index, event in enumerate(table):
            _draw(event, layout, 1.0, residual)
            significance[index] = _fit(event, layout, weights, residual)
            _draw(event, layout, -1.0, residual)
    return significance
