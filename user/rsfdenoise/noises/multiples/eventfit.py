"""Hyperbolic events that share one wavelet, drawn and fitted.

On the trace at a share r of the farthest distance, an event is the wavelet times

    a0 + a1 u + a2 (u^2 - 1/3),    u = 2 r - 1,

centred at the time sqrt(time^2 + (r lag)^2). All times here are in samples.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rsfdenoise.operators.fourier import TimeTransform
from rsfdenoise.runtime.compiled import kernel

_TERMS = 3
EVENT = np.dtype([("source", int), ("time", float), ("lag", float), ("amplitudes", float, _TERMS)])

_PHASES = 256  # arrivals are rounded to this fraction of a sample
_VECTOR = 16  # taps come in multiples of this, which the processor takes with no remainder
_DAMPING = 1e-3  # on the trend with offset, and on time and lag, which are nearly one unknown
_LONGEST_STEP = 0.5  # of an event's size: the most by which one step may change its samples
_LEAST_SEEN = 0.1  # of the traces; an event that shows on fewer is not significant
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


class _Path(NamedTuple):
    """An event on each trace: its amplitude and time, and where its wavelet is recorded.

    That is `counts` samples from `starts` on, which begin at `taps` in the flat table of wavelets.
    """

    sizes: np.ndarray
    arrivals: np.ndarray
    taps: np.ndarray
    starts: np.ndarray
    counts: np.ndarray


def half_length(samples: float) -> int:
    """A wavelet's taps on either side of its centre, for a length of about that many samples."""
    return _VECTOR // 2 * max(1, round(samples / _VECTOR)) - 1


def tabulated(wavelet: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The wavelet and its derivative, delayed by every fraction of a sample."""
    transform, delays = _delays(len(wavelet) + 1)
    delayed = transform.forward(wavelet) * delays
    derivative = delayed * 2j * np.pi * transform.frequencies
    return transform.inverse(delayed).astype("f4"), transform.inverse(derivative).astype("f4")


def wavelet_change(
    events: np.ndarray, layout: Layout, weights: np.ndarray, residual: np.ndarray
) -> np.ndarray:
    """One least-squares step for the wavelet: a stack of the residual along the events."""
    stacks, fold = np.zeros_like(layout.wavelets), np.zeros_like(layout.wavelets[0])
    _stack(events, layout, weights, residual, stacks, fold)
    transform, delays = _delays(len(fold))
    stack = transform.inverse((transform.forward(stacks) * delays.conj()).sum(0))
    return (stack / (fold + _DAMPING * fold.max() + 1e-30))[:-1]


@cache
def _delays(taps: int) -> tuple[TimeTransform, np.ndarray]:
    transform = TimeTransform.padded(taps, 1.0, 2 * _VECTOR)
    return transform, transform.delay(np.arange(_PHASES) / _PHASES)


def drawn(events: np.ndarray, layout: Layout, nt: int) -> np.ndarray:
    gather = np.zeros((len(layout.reach), nt), np.float32)
    _draw_all(events, layout, gather)
    return gather


def admitted(
    candidates: np.ndarray,
    layout: Layout,
    weights: np.ndarray,
    residual: np.ndarray,
    room: int,
    sweeps: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `room` candidates that hold up when fitted in turn, and the residual without them."""
    events, rest = candidates.copy(), residual.copy()
    return events[_admit(events, layout, weights, rest, room, sweeps)], rest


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
def _on_traces(event: np.void, layout: Layout, terms: np.ndarray, nt: int) -> _Path:
    count, taps = len(layout.reach), layout.wavelets.shape[1]
    path, places = np.empty((2, count)), np.empty((3, count), np.int32)
    (a0, a1, a2), time, lag = event["amplitudes"], event["time"], event["lag"]
    shifts, lead = layout.shifts[event["source"]], layout.origin + taps // 2 - 1
    for k in range(count):
        path[0, k] = a0 + a1 * terms[1, k] + a2 * terms[2, k]
        path[1, k] = np.sqrt(time**2 + (lag * layout.reach[k]) ** 2) + 1e-9
    for k in range(count):
        start = np.rint(min(path[1, k] + shifts[k] - lead, nt) * _PHASES) / _PHASES
        first = np.floor(start)
        low = max(first, 0.0, np.ceil(shifts[k]))
        high = min(first + taps, nt + min(0.0, np.ceil(shifts[k])))
        places[0, k] = (start - first) * _PHASES * taps + low - first
        places[1, k], places[2, k] = low, max(high - low, 0.0)
    return _Path(path[0], path[1], places[0], places[1], places[2])


@kernel
def _draw(path: _Path, layout: Layout, sign: float, gather: np.ndarray) -> None:
    wavelets = layout.wavelets.reshape(-1)
    for k in range(len(gather)):
        size = np.float32(sign * path.sizes[k])
        tap, low = np.uint64(path.taps[k]), np.uint64(path.starts[k])
        for i in range(np.uint64(path.counts[k])):
            gather[k, low + i] += size * wavelets[tap + i]


@kernel
def _draw_all(events: np.ndarray, layout: Layout, gather: np.ndarray) -> None:
    terms = _legendre(layout.reach)
    for event in events:
        _draw(_on_traces(event, layout, terms, gather.shape[1]), layout, 1.0, gather)


@kernel
def _stack(
    events: np.ndarray,
    layout: Layout,
    weights: np.ndarray,
    residual: np.ndarray,
    stacks: np.ndarray,
    fold: np.ndarray,
) -> None:
    """The adjoint of drawing, into the table of wavelets; `fold` is each tap's weight in it."""
    terms, table = _legendre(layout.reach), stacks.reshape(-1)
    for event in events:
        path = _on_traces(event, layout, terms, residual.shape[1])
        for k in range(len(residual)):
            size, own = np.float32(path.sizes[k]), np.uint64(path.taps[k] % len(fold))
            tap, low = np.uint64(path.taps[k]), np.uint64(path.starts[k])
            for i in range(np.uint64(path.counts[k])):
                table[tap + i] += size * weights[k, low + i] * residual[k, low + i]
                fold[own + i] += size * size * weights[k, low + i]


@kernel
def _step(
    event: np.void, layout: Layout, terms: np.ndarray, weights: np.ndarray, residual: np.ndarray
) -> float:
    """Gives an event back to the residual, and takes one Gauss-Newton step for it.

    Returns its size in standard errors.
    """
    count, path = len(residual), _on_traces(event, layout, terms, residual.shape[1])
    wavelets, derivatives = layout.wavelets.reshape(-1), layout.derivatives.reshape(-1)
    # On each trace, the wavelet's products with the data and itself, and its derivative's likewise.
    match, energy, gradient, curvature = np.empty((4, count))
    for k in range(count):
        size, tap, low = (
            np.float32(path.sizes[k]),
            np.uint64(path.taps[k]),
            np.uint64(path.starts[k]),
        )
        a = b = c = d = np.float32(0)
        for i in range(np.uint64(path.counts[k])):
            weight, rest = weights[k, low + i], residual[k, low + i]
            wave, slope = wavelets[tap + i], derivatives[tap + i]
            residual[k, low + i] = rest + size * wave
            a += weight * wave * rest
            b += weight * wave * wave
            c += weight * slope * rest
            d += weight * slope * slope
        match[k], energy[k], gradient[k], curvature[k] = a, b, c, d
    total = mean = 1e-20
    for k in range(count):
        total += energy[k]
        mean += match[k] + path.sizes[k] * energy[k]
    mean, scatter = mean / total, 1e-20
    for k in range(count):
        scatter += (match[k] + (path.sizes[k] - mean) * energy[k]) ** 2
    _step_amplitudes(event, terms, match, energy, path.sizes)
    longest = _LONGEST_STEP * abs(event["amplitudes"][0]) * np.sqrt(total)
    _step_moveout(event, layout.reach, path, gradient, curvature, longest)
    return abs(mean) * total / np.sqrt(scatter) if total > _LEAST_SEEN * count else 0.0


@kernel
def _step_amplitudes(
    event: np.void, terms: np.ndarray, match: np.ndarray, energy: np.ndarray, sizes: np.ndarray
) -> None:
    """One term at a time, since they are nearly orthogonal. `match` and `sizes` follow."""
    for term in range(_TERMS):
        ridge = _DAMPING * term * len(match)
        above, below = -ridge * event["amplitudes"][term], ridge + 1e-20
        for k in range(len(match)):
            above += terms[term, k] * match[k]
            below += terms[term, k] ** 2 * energy[k]
        change = above / below
        event["amplitudes"][term] += change
        for k in range(len(match)):
            match[k] -= change * terms[term, k] * energy[k]
            sizes[k] += change * terms[term, k]


@kernel
def _step_moveout(
    event: np.void,
    reach: np.ndarray,
    path: _Path,
    gradient: np.ndarray,
    curvature: np.ndarray,
    longest: float,
) -> None:
    """Solves the normal equations [[tt, tl], [tl, ll]] (time, lag) = (rt, rl)."""
    tt = tl = ll = 1e-20
    rt = rl = 0.0
    for k in range(len(reach)):
        size = path.sizes[k] / path.arrivals[k]
        by_time, by_lag = size * event["time"], size * event["lag"] * reach[k] ** 2
        tt += by_time * by_time * curvature[k]
        tl += by_time * by_lag * curvature[k]
        ll += by_lag * by_lag * curvature[k]
        rt -= by_time * gradient[k]
        rl -= by_lag * gradient[k]
    determinant = tt * ll * (1 + _DAMPING) - tl * tl + 1e-60
    time, lag = (rt * ll - rl * tl) / determinant, (rl * tt - rt * tl) / determinant
    change = np.sqrt(max(time * time * tt + 2 * time * lag * tl + lag * lag * ll, 0.0))
    share = min(1.0, longest / (change + 1e-30))
    event["time"] = max(event["time"] + share * time, 1.0)
    event["lag"] = min(max(event["lag"] + share * lag, event["lag"] / 2), 2 * event["lag"])


@kernel
def _admit(
    candidates: np.ndarray,
    layout: Layout,
    weights: np.ndarray,
    residual: np.ndarray,
    room: int,
    sweeps: int,
) -> np.ndarray:
    taken, terms = np.zeros(len(candidates), np.bool_), _legendre(layout.reach)
    for index, event in enumerate(candidates):
        if room <= 0:
            break
        amplitudes = event["amplitudes"]
        scanned, amplitudes[0], errors = amplitudes[0], 0.0, 0.0
        for _ in range(sweeps):
            errors = _step(event, layout, terms, weights, residual)
            _draw(_on_traces(event, layout, terms, residual.shape[1]), layout, -1.0, residual)
        if errors > _SIGNIFICANCE and abs(amplitudes[0]) > _STILL_THERE * scanned:
            taken[index], room = True, room - 1
        else:
            _draw(_on_traces(event, layout, terms, residual.shape[1]), layout, 1.0, residual)
    return taken


@kernel
def _sweep(
    events: np.ndarray, layout: Layout, weights: np.ndarray, residual: np.ndarray, sweeps: int
) -> None:
    terms = _legendre(layout.reach)
    for _ in range(sweeps):
        for event in events:
            _step(event, layout, terms, weights, residual)
            _draw(_on_traces(event, layout, terms, residual.shape[1]), layout, -1.0, residual)
