"""The receiver lines of a shot, and their sides, from nothing but the offsets."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

_SHORTEST_LINE = 6  # traces; offsets that turn more often than this are in no channel order
_JUMP = 4.0  # in receiver intervals; a change of distance that is more than a few missing traces
_LEAST_OFFSETS = 3  # on a side; fewer show no slope
# Distance changes by a whole receiver interval only far from the shot, so high quantiles show it.
_USUAL_STEP, _STEEPEST_STEP = 0.75, 0.9
_JITTER = 1 / 8  # of an interval; rounded offsets have no direction where a line passes the shot
_IN_LINES = 0.8  # of the traces must lie in lines of a fair length
_ONE_BIN = 0.5  # of the distance; the traces of a common-offset gather differ by less
_FOLDED = 1.1  # times the range of offsets; lines that travel further must overlap


@dataclass(frozen=True)
class Line:
    """The indices of a line's live `traces`, and their rising `position` along it."""

    traces: np.ndarray
    position: np.ndarray


def receiver_lines(offset: np.ndarray, live: np.ndarray) -> list[Line]:
    """One line in order of signed offset, unless the traces are a 3-D shot in channel order.

    There the distance falls and rises along each line, and turns or jumps between two.
    """
    channels = np.flatnonzero(live)
    if channels.size and has_one_offset(offset[channels]):
        return [Line(channels, channels.astype(float))]
    pieces = _pieces(offset, channels)
    if _overlap(offset, pieces):
        return [Line(piece, piece * _interval(offset, piece)) for piece in pieces]
    order = channels[np.argsort(offset[channels], kind="stable")]
    return [Line(order, offset[order])] if order.size else []


def has_one_offset(offset: np.ndarray) -> bool:
    """Whether this is a common-offset gather, whose traces are neighbours in the file's order.

    Its distances take few values, or scatter in a narrow range in no order.
    """
    distance = np.abs(offset)
    travelled, span = np.abs(np.diff(distance)).sum(), np.ptp(distance)
    if np.unique(distance).size < _LEAST_OFFSETS:
        return True
    return bool(span < _ONE_BIN * np.median(distance) and travelled > 2 * span)


def grid_lines(distance: np.ndarray, live: np.ndarray) -> list[Line]:
    """The shots of a cross-spread (shot, receiver), with indices into its flattened traces."""
    channels = [(shot, np.flatnonzero(row)) for shot, row in enumerate(live) if row.any()]
    return [
        Line(shot * live.shape[1] + own, own * _interval(distance[shot], own))
        for shot, own in channels
    ]


def sides(offset: np.ndarray, lines: Sequence[Line]) -> list[np.ndarray]:
    """The traces on each side of each line's nearest point to the shot, nearest first."""
    halves = [half for line in lines for half in _halves(offset, line)]
    ordered = [half[np.lexsort((half, np.abs(offset[half])))] for half in halves]
    return [side for side in ordered if np.unique(np.abs(offset[side])).size >= _LEAST_OFFSETS]


def _halves(offset: np.ndarray, line: Line) -> list[np.ndarray]:
    signed = offset[line.traces]
    if signed.min() < 0 < signed.max():
        left = signed < 0
        if left.sum() >= left.size / 2:
            left |= signed == 0  # a trace at the shot goes with the larger side
        return [line.traces[left], line.traces[~left]]
    nearest = int(np.argmin(np.abs(signed)))
    if (np.diff(signed) >= 0).all():
        return [line.traces]
    return np.split(line.traces, [nearest + (2 * nearest >= signed.size)])


def _pieces(offset: np.ndarray, channels: np.ndarray) -> list[np.ndarray]:
    """The channels, cut wherever their distance jumps or has a peak."""
    if channels.size < 2 * _SHORTEST_LINE:
        return []
    steps = np.diff(np.abs(offset[channels])) / np.diff(channels)
    interval = np.quantile(np.abs(steps), _USUAL_STEP)
    moving = np.flatnonzero(np.abs(steps) > _JITTER * interval).tolist()
    cuts = set(np.flatnonzero(np.abs(steps) > _JUMP * interval).tolist())
    for rise, fall in pairwise(moving):
        if steps[rise] > 0 > steps[fall] and not {rise, fall} & cuts:
            cuts.add(_break(steps, rise, fall))
    pieces = np.split(channels, np.array(sorted(cuts), int) + 1)
    in_lines = sum(piece.size for piece in pieces if piece.size >= _SHORTEST_LINE)
    return pieces if in_lines >= _IN_LINES * channels.size else []


def _break(steps: np.ndarray, rise: int, fall: int) -> int:
    """Of the steps around a peak, the one that belongs to neither line."""
    if fall > rise + 1:
        return (rise + fall) // 2
    before, after = steps[max(rise - 1, 0)], steps[min(fall + 1, len(steps) - 1)]
    return rise if abs(steps[rise] - before) > abs(steps[fall] - after) else fall


def _overlap(offset: np.ndarray, pieces: list[np.ndarray]) -> bool:
    """Whether sorting by offset would fold stretches of these pieces onto each other."""
    if not pieces:
        return False
    values = offset[np.concatenate(pieces)]
    travelled = sum(np.abs(np.diff(offset[piece])).sum() for piece in pieces)
    return bool(travelled > _FOLDED * np.ptp(values) > 0)


def _interval(offset: np.ndarray, channels: np.ndarray) -> float:
    """The receiver interval d: on a straight line, distance² = a + b n + (d n)² at channel n."""
    distance = np.abs(offset[channels])
    if channels.size < _LEAST_OFFSETS:
        return float(np.ptp(distance)) or 1.0
    curvature = np.polyfit(channels - channels.mean(), distance**2, 2)[0]
    steepest = np.quantile(np.abs(np.diff(distance)) / np.diff(channels), _STEEPEST_STEP)
    return float(max(np.sqrt(max(curvature, 0)), steepest)) or 1.0
