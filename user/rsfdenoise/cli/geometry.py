"""What an RSF header says of its traces' offsets."""

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.gathers.units import METRES, metres_in, unit_name
from rsfdenoise.stream import positions, words
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.labels import GatherLabel as GatherLabel
from rsfdenoise.stream.labels import recorded_labels
from rsfdenoise.stream.moves import Moves
from rsfdenoise.stream.positions import Positions

# Labels that sfsegyread, sfintbin and their kin give to an axis that counts traces.
_COUNTERS = {
    "trace", "traces", "trace number", "channel", "tracf", "tracl", "tracr", "fldr", "ep",
    "cdp", "cdpt", "iline", "xline", "inline", "crossline", "gather",
}  # fmt: skip
# Other labels that count, unless the axis has a unit.
_COUNTING = re.compile(r"trace|chan|station|receiver|geophone|record|ffid|index|number|#|\bn[or]\b")
_ROUNDED = 0.7  # units of length


def header_offsets(header: Header, axes: int, half: bool = False) -> Iterator[np.ndarray]:
    """Each gather's offsets; on two spatial axes, the distances from their crossing."""
    moves = Moves(header)
    carried = positions.carried(header, moves, axes)
    # Where axis 2 gives the offsets, it wins, so that a user can still correct it with sfput.
    if carried and not _states_offsets(header, moves):
        return (found.offset for found in carried)
    _require_in_place(header, moves)
    for number in range(2, axes + 1):
        _require_lengths(header, number, moves.runs[number - 1].spacing)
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
    moves, zeros = Moves(header), np.zeros(header.axis(2).n)
    carried = positions.carried(header, moves, 2)
    try:
        offsets = header_offsets(header, 2)
    except InputError:
        offsets = itertools.repeat(zeros)
    for offset in offsets:
        found = next(carried, None) if carried else None
        if found is None or not (found.coordinates.any() and _agree(found.offset, offset)):
            found = Positions.bare(offset)
        yield found


def lost_geometry(header: Header) -> str | None:
    """What to tell the user, if offsets were imported and have been lost since."""
    try:
        if Moves(header).sorted_by or "geometry_axis2" in header.keys:
            header_offsets(header, 2)
    except InputError as error:
        return str(error)
    return None


def _agree(recorded: np.ndarray, offset: np.ndarray) -> bool:
    """An axis of offsets is a line through values that the file may have rounded."""
    return bool(np.abs(recorded - offset).max() <= _ROUNDED + 1e-5 * np.abs(offset).max())


def length_unit(header: Header) -> str | None:
    """The short name of the offsets' unit; None where the header states none that is known."""
    name = unit_name(header.axis(2).unit.strip() or header.keys.get("segy_unit", ""))
    return name if name in METRES else None


def metres_per_unit(header: Header) -> float | None:
    return metres_in(length_unit(header))


def gather_labels(header: Header, axes: int) -> Iterator[GatherLabel]:
    """For each gather of `axes` axes."""
    labels, moves = recorded_labels(header), Moves(header)
    gathers = moves.slots(axes) if labels else None
    each = math.prod(axis.n for axis in moves.imported[1:]) // max(1, len(labels))
    for number in range(1, header.count(axes) + 1):
        owners = np.unique(next(gathers) // each if gathers and each else [])
        known = len(owners) == 1 and owners[0] < len(labels)
        yield labels[owners[0]] if known else GatherLabel(f"gather {number}")


def _states_offsets(header: Header, moves: Moves) -> bool:
    return header.axis(2).label == "Offset" or moves.runs[1].spacing not in (None, 1)


def _require_in_place(header: Header, moves: Moves) -> None:
    is_lost = "geometry_axis2" in header.keys and not _states_offsets(header, moves)
    program = moves.sorted_by or (moves.lost_by or "padding") * is_lost
    require(
        not program,
        f"the header's geometry may not be these traces' own after {program}; give offset=, "
        "or add sfput unmoved=y if each trace is in the place that it was read into",
    )


def _require_lengths(header: Header, number: int, spacing: float | None) -> None:
    """`spacing` is the step as it was last stated. A window or sftransp makes one up."""
    axis = header.axis(number)
    label = axis.label.strip().lower()
    imported = "head" in header.keys or "segy_key" in header.keys
    is_bare = "offset" not in label and not axis.unit
    counts = label in _COUNTERS or (is_bare and (imported or _COUNTING.search(label)))
    require(
        not (counts and spacing in (None, 1) and axis.d and axis.n > 1),
        f"axis {number} counts traces, and holds no offsets; give offset=, or set o{number}, "
        f"d{number} and label{number}=Offset",
    )
    require(
        (axis.d and spacing) or axis.n == 1,
        f"d{number}, the trace spacing, is missing or zero; set it, or give offset=",
    )
