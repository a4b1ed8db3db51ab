"""What an RSF header says of its traces' offsets."""

import itertools
from collections.abc import Iterator

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream import positions, words
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.labels import GatherLabel as GatherLabel
from rsfdenoise.stream.labels import recorded_labels
from rsfdenoise.stream.positions import Positions
from rsfdenoise.stream.tables import METRES, unit_name

# Labels that sfsegyread, sfintbin and their kin give to an axis that counts traces.
_COUNTERS = {
    "trace", "traces", "trace number", "channel", "tracf", "tracl", "tracr", "fldr", "ep",
    "cdp", "cdpt", "iline", "xline", "inline", "crossline",
}  # fmt: skip


def header_offsets(header: Header, axes: int, half: bool = False) -> Iterator[np.ndarray]:
    """Each gather's offsets; on two spatial axes, the distances from their crossing."""
    carried = positions.carried(header, axes)
    # Where axis 2 gives the offsets, it wins, so that a user can still correct it with sfput.
    if carried and header.axis(2).label != "Offset":
        return (found.offset for found in carried)
    for number in range(2, axes + 1):
        _require_lengths(header, number)
    line = header.axis(2)
    if axes == 3:
        # With n3=1 this is a 2-D gather, and o3 is likelier a shot's number than a distance.
        across = header.axis(3)
        return itertools.repeat(np.hypot(line.points, across.points[:, None] * (across.n > 1)))
    return (line.points + shift for shift in itertools.cycle(_stagger(header, half)))


def _stagger(header: Header, half: bool) -> np.ndarray:
    """What sfshot2cmp adds to the offsets of each midpoint along axis 3.

    Its own entry in the history has the axes as they were before any window.
    """
    midpoints = header.axis(3)
    _, sorted_by, since = header.text.rpartition("sfshot2cmp")
    stated = words.as_int("CDPtype", header.keys.get("CDPtype") or "0")
    if not (stated or (sorted_by and midpoints.label == "Midpoint")):
        return np.zeros(1)
    own = dict(reversed(list(words.pairs(since)))) if sorted_by else {}
    offsets, first = (Header(keys={**header.keys, **own}).axis(number) for number in (2, 3))
    step, spacing = offsets.d or 0, first.d or 1
    phases = max(1, stated or round(abs(step / spacing) / (1 if half else 2)))
    return step * (np.rint((midpoints.points - first.o) / spacing) % phases) / phases


def known_positions(header: Header) -> Iterator[Positions]:
    """For each gather of two axes. Bare offsets lie along x from a source at 0, 0."""
    carried, zeros = positions.carried(header, 2), np.zeros(header.axis(2).n)
    try:
        offsets = header_offsets(header, 2)
    except InputError:
        offsets = itertools.repeat(zeros)
    for offset in offsets:
        found = next(carried) if carried else None
        if found is None or not found.coordinates.any():
            found = Positions(offset, np.array([zeros, zeros, offset, zeros]))
        yield found


def metres_per_unit(header: Header) -> float | None:
    """The length of the offsets' unit; None where the header states none."""
    stated = header.axis(2).unit.strip() or header.keys.get("segy_unit", "")
    return METRES.get(unit_name(stated))


def gather_labels(header: Header, axes: int) -> Iterator[GatherLabel]:
    """For each gather of `axes` axes."""
    labels, count = recorded_labels(header), header.count(axes)
    if len(labels) == count:
        return iter(labels)
    return (GatherLabel(f"gather {number}") for number in range(1, count + 1))


def _require_lengths(header: Header, number: int) -> None:
    axis = header.axis(number)
    require(
        axis.d or axis.n == 1,
        f"d{number}, the trace spacing, is missing or zero; set it, or give offset=",
    )
    label = axis.label.strip().lower()
    imported = "head" in header.keys or "segy_key" in header.keys
    counts = label in _COUNTERS or (imported and "offset" not in label and not axis.unit)
    # A window of every other trace still counts them, in larger steps.
    whole_steps = axis.d == 1 or ("sfwindow" in header.text and "sfput" not in header.text)
    require(
        not (counts and whole_steps and axis.n > 1),
        f"axis {number} counts traces, and holds no offsets; give offset=, or set o{number}, "
        f"d{number} and label{number}=Offset",
    )
