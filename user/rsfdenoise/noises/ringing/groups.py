"""Groups of parallel events on one side of a shot, each of rank 1 once it is flattened.

On the trace at distance x a group has the spectrum

    [a(x) + b(x) (f - f0)] B(f) exp(-2 pi i f (p x + e(x))),

with one waveform B of mean frequency f0, and one slowness p. The amplitude a, the delay e and the
spectral tilt b, which stands for absorption, are the trace's own. Each sample counts by the inverse
of the residual's local power, which keeps reflections and noisy traces out of B.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.coupling import INDEPENDENT_SAMPLES, shrunk_to_trend
from rsfdenoise.estimation.scales import LOUD, SILENCE, WEIGHT_FLOOR
from rsfdenoise.estimation.trains.fit import stepped_delays
from rsfdenoise.estimation.trains.wavetrains import LEAST_SEMBLANCE
from rsfdenoise.noises.ringing.echoes import ITERATIONS
from rsfdenoise.noises.ringing.scan import PARTS, Scan
from rsfdenoise.operators.fourier import TimeTransform, power
from rsfdenoise.operators.quantiles import quantile
from rsfdenoise.operators.shifts import shifted
from rsfdenoise.operators.smoothing import TINY, box, local_power

# The scan's own `WEIGHT_FLOOR`. With less, a brief, loud group would count for nothing in it.
_SCAN_FLOOR = 10.0


@dataclass(frozen=True)
class Group:
    """p, the `arrivals` p x + e(x), a, b, B in time, and the `traces` that they give.

    Times are in samples.
    """

    slowness: float
    arrivals: np.ndarray
    amplitudes: np.ndarray
    tilts: np.ndarray
    waveform: np.ndarray
    traces: np.ndarray


@dataclass(frozen=True)
class Side:
    """`traces` are nearest first, at that `distance` from the first. `period` is in samples."""

    traces: np.ndarray
    distance: np.ndarray
    period: float


def find_groups(
    side: Side, spans: Sequence[tuple[float, float]], named: bool, slow_reflections: bool
) -> list[Group]:
    """At most one group in each span of velocities, which are in units of distance per sample.

    Far out, a slow reflection is as straight as a group. So among `slow_reflections` a group must
    also show on the near traces.
    """
    least, spans = 0 if named else LEAST_SEMBLANCE, list(spans)
    groups: list[Group] = []
    residual = side.traces
    while spans:
        level = _level(side, residual)
        scan = _scan(side, residual, level)
        taken = [group.slowness for group in groups]
        (found, slowness), span = max((scan.strongest(*span, taken), span) for span in set(spans))
        arrivals = scan.tracked(slowness)
        # On a short side flat reflections stack along any small slope, and as well along less.
        tilt = min(side.period / side.distance[-1], slowness / 2) * side.distance
        own, *flatter = (scan.semblance(slowness, arrivals - n * tilt) for n in (0, 0.5, 1))
        if not found or own - max(min(flatter), 0) <= least:
            break
        spans.remove(span)
        groups = [_unfitted(side, slowness, arrivals), *groups]
        groups, residual = _swept(side, groups, residual, level)
    # Each new group brought one sweep, so the fewer they are, the more they still need.
    for _ in range(1 + ITERATIONS // (1 + len(groups)) if groups else 0):
        groups, residual = _swept(side, groups, residual, _level(side, residual))

    def near_semblance(group: Group) -> float:
        near = slice(len(residual) // PARTS)
        traces = residual[near] + group.traces[near]
        scan = _scan(side, traces, _level(side, traces))
        return scan.semblance(group.slowness, group.arrivals[near])

    return [g for g in reversed(groups) if not slow_reflections or near_semblance(g) > least]


def _level(side: Side, residual: np.ndarray) -> np.ndarray:
    """The power over a period and three traces."""
    return box(local_power(residual, side.period), 1, 0)


def _scan(side: Side, nearest: np.ndarray, level: np.ndarray) -> Scan:
    balanced = nearest * np.sqrt(_weights(side, level, _SCAN_FLOOR))
    return Scan.of(balanced, side.distance[: len(nearest)], side.period)


def _weights(side: Side, level: np.ndarray, floor: float) -> np.ndarray:
    """Of the nearest traces, as many as the `level` has; zero in mutes."""
    sample = level[:, :: int(side.period)].T
    raised = level + (floor * quantile(sample, 0.5) + SILENCE**2 * sample.mean() + TINY)[:, None]
    return np.divide(side.traces[: len(level)] != 0, raised, out=raised)


def _unfitted(side: Side, slowness: float, arrivals: np.ndarray) -> Group:
    """Its waveform is long enough to cover every trace from end to end."""
    starts = arrivals - arrivals.max() - side.period
    waveform = np.zeros(side.traces.shape[1] - int(starts.min()) + 1, np.float32)
    ones = np.ones(len(starts), np.float32)
    return Group(slowness, starts, ones, 0 * ones, waveform, np.zeros_like(side.traces))


def _swept(
    side: Side, groups: Sequence[Group], residual: np.ndarray, level: np.ndarray
) -> tuple[list[Group], np.ndarray]:
    """Every group refitted once, and what they then leave."""
    weights, residual, swept = _weights(side, level, WEIGHT_FLOOR), residual.copy(), []
    for group in groups:
        swept.append(_refitted(side, group, residual, weights))
        residual += group.traces
        residual -= swept[-1].traces
    residual[side.traces == 0] = 0
    return swept, residual


def _refitted(side: Side, group: Group, residual: np.ndarray, weights: np.ndarray) -> Group:
    """B from a weighted stack, then one Gauss-Newton step for each trace's a, b and e."""
    length, period, amplitudes = len(group.waveform), side.period, group.amplitudes
    weights = shifted(weights, np.rint(group.arrivals), length)
    weighted = shifted(residual, group.arrivals, length)
    weighted *= weights
    precision = amplitudes**2 @ weights
    precision += SILENCE**2 * precision.max() + TINY
    waveform = group.waveform + amplitudes @ weighted / precision
    # The stack is kept only where its power is well above its own variance.
    waveform *= 1 - (LOUD / np.maximum(precision * local_power(waveform, period), LOUD)) ** 2

    shapes = _derivatives(waveform)
    information = (shapes**2 @ weights.T).astype(float) + 1e-20
    # Where a group has left the record, the data say nothing of a and b. Spreading alone makes it
    # n times as loud on the first of n traces as on the last, so that is their prior variance.
    information[:2] += (
        period / INDEPENDENT_SAMPLES / (len(amplitudes) * np.array([[1], [period**2]]))
    )
    taken = amplitudes * ((shapes * (waveform - group.waveform)) @ weights.T)
    steps = (shapes @ weighted.T - taken) / information
    variances = period / INDEPENDENT_SAMPLES / information
    amplitudes = shrunk_to_trend(amplitudes + steps[0], variances[0]).astype(np.float32)
    tilts = shrunk_to_trend(group.tilts + steps[1], variances[1]).astype(np.float32)
    line = group.slowness * side.distance
    line += np.mean(group.arrivals - line)
    delays = stepped_delays(group.arrivals - line, steps[2], variances[2], amplitudes, period)
    arrivals = line + delays
    flat = np.array([amplitudes, tilts]).T @ shapes[:2]
    traces = shifted(flat, -arrivals, residual.shape[1])
    return Group(group.slowness, arrivals, amplitudes, tilts, waveform, traces)


def _derivatives(waveform: np.ndarray) -> np.ndarray:
    """Of a flattened trace with respect to a, to b, and to e at unit amplitude."""
    transform = TimeTransform.padded(len(waveform), 1.0, 0)
    spectrum, frequencies = transform.forward(waveform), transform.frequencies
    centre = power(spectrum) @ frequencies / (power(spectrum).sum() + TINY)
    factors = [np.ones_like(frequencies), frequencies - centre, -2j * np.pi * frequencies]
    return transform.inverse(spectrum * np.array(factors, np.complex64))
