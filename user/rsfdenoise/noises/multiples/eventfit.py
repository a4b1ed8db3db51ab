"""Hyperbolic events that share one wavelet, drawn and fitted.

On the trace at a share r of the farthest distance, an event is the wavelet times

    a0 + a1 u + a2 (u^2 - 1/3),    u = 2 r - 1,

centred at the time sqrt(time^2 + (r lag)^2). All times here are in samples.
"""

from typing import NamedTuple

import numpy as np

from rsfdenoise.operators.fourier import TimeTransform
from rsfdenoise.runtime.compiled import kernel

_TERMS = 3
EVENT = np.dtype([("source", int), ("time", float), ("lag", float), ("amplitudes", float, _TERMS)])

_PHASES = 256  # arrivals are rounded to this fraction of a sample
_GUARD = 32  # samples of padding, for the tails of a delayed wavelet
_RIDGE = 1e-3  # on the trend with offset; keeps events tame that are only half recorded
_DAMPING = 1.001  # time and lag are nearly one unknown on a short spread
_LONGEST_STEP = 0.5  # of an event's size: the most by which one step may change its samples
_LEAST_SEEN = 0.1  # of the traces; an event that shows on fewer is not significant
_FIRST_STEPS = 4  # of Gauss-Newton, for a candidate
_SIGNIFICANCE = 5.0  # standard errors
_STILL_THERE = 0.7  # of its scanned amplitude; with less, stronger events explain the candidate


class Layout(NamedTuple):
    """Where and how events are drawn.

    `wavelets` and their time `derivatives` are (phase, tap). `reach` is r on each trace, `shifts`
    are the (source, trace) firing delays, and `origin` is the time of the first sample.
    """

    wavelets: np.ndarray
    derivatives: np.ndarray
    reach: np.ndarray
    shifts: np.ndarray
    origin: float


def tabulated(wavelet: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The wavelet and its derivative, delayed by every fraction of a sample."""
    transform = TimeTransform.padded(len(wavelet) + 1, 1.0, _GUARD)
    delayed = transform.forward(wavelet) * transform.delay(np.arange(_PHASES) / _PHASES)
    derivative = delayed * 2j * np.pi * transform.frequencies
    return transform.inverse(delayed).astype("f4"), transform.inverse(derivative).astype("f4")


def amplitudes_on_traces(events: np.ndarray, layout: Layout) -> np.ndarray:
    """As (trace, event)."""
    return _legendre(layout.reach).T @ events["amplitudes"].T


def drawn(events: np.ndarray, layout: Layout, nt: int) -> np.ndarray:
    gather = np.zeros((len(layout.reach), nt), np.float32)
    _draw_all(events, layout, gather)
    return gather


def admitted(
    candidates: np.ndarray, layout: Layout, weights: np.ndarray, residual: np.ndarray, room: int
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `room` candidates that hold up when fitted in turn, and the residual without them."""
    events, rest = candidates.copy(), residual.copy()
    return events[_admit(events, layout, weights, rest, room)], rest


def refitted(
    events: np.ndarray, layout: Layout, weights: np.ndarray, residual: np.ndarray, sweeps: int
) -> tuple[np.ndarray, np.ndarray]:
    """The events and their residual, after each has taken that many steps in turn."""
    events, rest = events.copy(), residual.copy()
    _sweep(events, layout, weights, rest, sweeps)
    return events, rest


@kernel
def _legendre(reach: np.ndarray) -> np.ndarray:
    """The terms of the amplitude, as (term, trace)."""
    terms, u = np.ones((_TERMS, len(reach))), 2 * reach - 1
    terms[1], terms[2] = u, u * u - 1 / 3
    return terms


@kernel
def _amplitude(event: np.void, terms: np.ndarray, k: int) -> float:
    total = 0.0
    for term in range(_TERMS):
        total += event["amplitudes"][term] * terms[term, k]
    return total


@kernel
def _arrival(event: np.void, reach: float) -> float:
    return np.sqrt(event["time"] ** 2 + (event["lag"] * reach) ** 2) + 1e-9


@kernel
def _place(event: np.void, layout: Layout, k: int, nt: int) -> tuple[int, int, int, int]:
    """On trace k: the wavelet's phase, its first recorded tap, and the range of samples."""
    taps, shift = layout.wavelets.shape[1], layout.shifts[event["source"], k]
    centre = min(_arrival(event, layout.reach[k]) - layout.origin + shift, 1e7)
    first, phase = divmod(int(np.rint((centre - (taps // 2 - 1)) * _PHASES)), _PHASES)
    low = max(first, 0, int(np.ceil(shift)))
    return phase, low - first, low, max(low, min(first + taps, nt, nt + int(shift)))


@kernel
def _draw(event: np.void, layout: Layout, sign: float, gather: np.ndarray) -> None:
    terms = _legendre(layout.reach)
    for k in range(len(gather)):
        phase, tap, low, high = _place(event, layout, k, gather.shape[1])
        size = np.float32(sign * _amplitude(event, terms, k))
        trace, wavelet = gather[k, low:high], layout.wavelets[phase, tap:]
        for i in range(len(trace)):
            trace[i] += size * wavelet[i]


@kernel
def _draw_all(events: np.ndarray, layout: Layout, gather: np.ndarray) -> None:
    for event in events:
        _draw(event, layout, 1.0, gather)


@kernel
def _step(event: np.void, layout: Layout, weights: np.ndarray, data: np.ndarray) -> float:
    """One Gauss-Newton step for an event that is in `data`. Returns its size in standard errors."""
    count, terms = len(data), _legendre(layout.reach)
    # On each trace, the wavelet's products with the data and itself, and its derivative's likewise.
    match, energy = np.empty(count), np.empty(count)
    gradient, curvature = np.empty(count), np.empty(count)
    for k in range(count):
        phase, tap, low, high = _place(event, layout, k, data.shape[1])
        trace, weight = data[k, low:high], weights[k, low:high]
        wave, slope = layout.wavelets[phase, tap:], layout.derivatives[phase, tap:]
        size = np.float32(_amplitude(event, terms, k))
        a = b = c = d = np.float32(0)
        for i in range(len(trace)):
            a += weight[i] * wave[i] * trace[i]
            b += weight[i] * wave[i] * wave[i]
            c += weight[i] * slope[i] * (trace[i] - size * wave[i])
            d += weight[i] * slope[i] * slope[i]
        match[k], energy[k], gradient[k], curvature[k] = a, b, c, d
    total = energy.sum() + 1e-20
    _step_amplitudes(event, terms, match, energy)
    longest = _LONGEST_STEP * abs(event["amplitudes"][0]) * np.sqrt(total)
    _step_moveout(event, layout.reach, terms, gradient, curvature, longest)
    mean = match.sum() / total
    scatter = np.sum((match - mean * energy) ** 2) + 1e-20
    return abs(mean) * total / np.sqrt(scatter) if total > _LEAST_SEEN * count else 0.0


@kernel
def _step_amplitudes(
    event: np.void, terms: np.ndarray, match: np.ndarray, energy: np.ndarray
) -> None:
    """One term at a time, since they are nearly orthogonal."""
    for term in range(_TERMS):
        ridge = _RIDGE * term * len(match)
        above, below = -ridge * event["amplitudes"][term], ridge + 1e-20
        for k in range(len(match)):
            above += terms[term, k] * (match[k] - _amplitude(event, terms, k) * energy[k])
            below += terms[term, k] ** 2 * energy[k]
        event["amplitudes"][term] += above / below


@kernel
def _step_moveout(
    event: np.void,
    reach: np.ndarray,
    terms: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
    longest: float,
) -> None:
    """Solves the normal equations [[tt, tl], [tl, ll]] (time, lag) = (rt, rl)."""
    tt = tl = ll = 1e-20
    rt = rl = 0.0
    for k in range(len(reach)):
        size = _amplitude(event, terms, k) / _arrival(event, reach[k])
        by_time, by_lag = size * event["time"], size * event["lag"] * reach[k] ** 2
        tt += by_time * by_time * curvature[k]
        tl += by_time * by_lag * curvature[k]
        ll += by_lag * by_lag * curvature[k]
        rt -= by_time * gradient[k]
        rl -= by_lag * gradient[k]
    determinant = tt * ll * _DAMPING - tl * tl + 1e-60
    time, lag = (rt * ll - rl * tl) / determinant, (rl * tt - rt * tl) / determinant
    change = np.sqrt(max(time * time * tt + 2 * time * lag * tl + lag * lag * ll, 0.0))
    share = min(1.0, longest / (change + 1e-30))
    event["time"] = max(event["time"] + share * time, 1.0)
    event["lag"] = min(max(event["lag"] + share * lag, event["lag"] / 2), 2 * event["lag"])


@kernel
def _admit(
    candidates: np.ndarray, layout: Layout, weights: np.ndarray, residual: np.ndarray, room: int
) -> np.ndarray:
    taken = np.zeros(len(candidates), np.bool_)
    for index, event in enumerate(candidates):
        amplitudes = event["amplitudes"]
        scanned, amplitudes[0], errors = amplitudes[0], 0.0, 0.0
        for _ in range(_FIRST_STEPS):
            errors = _step(event, layout, weights, residual)
        if errors > _SIGNIFICANCE and abs(amplitudes[0]) > _STILL_THERE * scanned and room > 0:
            _draw(event, layout, -1.0, residual)
            taken[index], room = True, room - 1
    return taken


@kernel
def _sweep(
    events: np.ndarray, layout: Layout, weights: np.ndarray, residual: np.ndarray, sweeps: int
) -> None:
    for _ in range(sweeps):
        for event in events:
            _draw(event, layout, 1.0, residual)
            _step(event, layout, weights, residual)
            _draw(event, layout, -1.0, residual)
