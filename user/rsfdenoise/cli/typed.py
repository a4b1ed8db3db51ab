"""A typed table of offsets, times or velocities, laid out as the RSF file that it stands for."""

from collections.abc import Iterator, Sequence

import numpy as np

from rsfdenoise.cli.geometry import gather_labels, metres_per_unit
from rsfdenoise.errors import InputError, require
from rsfdenoise.gathers.units import METRES, SECONDS
from rsfdenoise.stream.generated import Generated
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.tables import Table


def _numbered(*names: str) -> list[str]:
    return [name + ending for name in names for ending in ("", "no", "nr", "number", "id")]


GATHER = _numbered("gather", "record", "ffid", "fldr", "cdp", "cmp", "shot")
_TRACE = _numbered("trace", "channel", "chan", "tracf", "receiver", "station", "index", "")
_TIME = ["time", "times", "t", "t0", "twt", "tnmo"]
# For each parameter: the names of its values, of their place in a gather, and of the gather.
_LISTS = {
    "offset": (["offset", "offsets", "distance", "x"], _TRACE, GATHER),
    "times": (
        ["firingtime", "firetime", "shottime", *_TIME],
        _numbered("shot", "source", "trace", "record", "ffid", "index", ""),
        _numbered("gather", "receiver", "line"),
    ),
}
_MILLISECONDS_FROM = 20  # record lengths; a time without a unit that is later is in ms


def arranged(tag: str, file: Input, data: Header) -> Input:
    """The file itself, unless it is a table for a parameter that is known here."""
    table = file.table
    if table is None or tag not in (*_LISTS, "delay", "velocity"):
        return file
    with file.blamed():
        if tag == "velocity":
            axes, blocks = _velocities(table, data)
        else:
            values = _delays(table, data) if tag == "delay" else _list(tag, table, data)
            axes, blocks = [Axis(n) for n in values.shape[::-1]], iter([values])
    return Generated(Header().with_axes(axes), blocks, file.name)


def _list(tag: str, table: Table, data: Header) -> np.ndarray:
    """As (gather, trace), or as one list."""
    value, trace, gather = (table.find(*names) for names in _LISTS[tag])
    others = [column for column in table.numeric if column not in (trace, gather)]
    if value is None and len(others) == 2 and not table.columns and _counts(table):
        trace, others = 0, others[1:]
    if value is None and len(others) > 1:
        require(
            len(table.lines) == 1 or len(others) > 3 or len(others) == data.axis(2).n,
            f"row {table.lines[0]} has {len(others)} values; put a line of names on top, in which "
            f"one is {_LISTS[tag][0][0] if tag == 'offset' else 'time'}",
        )
        return np.transpose([converted(table, c, tag, data) for c in others])
    require(value is not None or others, f"it has no column named {_LISTS[tag][0][0]}")
    values = converted(table, others[0] if value is None else value, tag, data)
    if gather is None:
        return values[_in_order(table, trace, np.arange(len(values))), None]
    numbers = table.numbers(gather)
    wanted = np.unique(numbers) if tag == "times" else numbering(table, gather, data, every=True)
    rows = [_in_order(table, trace, np.flatnonzero(numbers == n)) for n in wanted]
    for number, own in zip(wanted, rows, strict=True):
        require(
            len(own) == len(rows[0]),
            f"gather {number:.12g} has {len(own)} rows and gather {wanted[0]:.12g} has "
            f"{len(rows[0])}; give a row for every trace",
        )
    return values[np.array(rows).ravel(), None]


def _counts(table: Table) -> bool:
    """Whether two bare columns are a count and its values, and no 1,5 2,5 3,5."""
    first, second = table.values[:, table.numeric].T
    return first[0] in (0, 1) and bool((np.diff(first) == 1).all() and np.ptp(second) > 0)


def _in_order(table: Table, column: int | None, rows: np.ndarray) -> np.ndarray:
    """By their numbers in that column. Numbers that begin again are those of the next gather."""
    if column is None:
        return rows
    numbers = table.numbers(column)[rows]
    distinct = len(np.unique(numbers))
    if distinct < len(rows) and (np.resize(numbers[:distinct], len(rows)) == numbers).all():
        return np.concatenate(
            [
                _in_order(table, column, rows[n : n + distinct])
                for n in range(0, len(rows), distinct)
            ]
        )
    order = np.argsort(numbers, kind="stable")
    twice = order[1:][np.diff(numbers[order]) == 0]
    if twice.size:
        raise InputError(
            f"row {table.lines[rows[twice[0]]]} repeats the number {numbers[twice[0]]:.12g}; "
            "remove it, or add a column named gather"
        )
    return rows[order]


def numbering(table: Table, column: int, data: Header, every: bool) -> np.ndarray:
    """The number by which the table knows each gather: its count from 1, or the header's own.

    The table need not list `every` gather, but then it must list no others.
    """
    listed, choices = table.numbers(column), []
    for axes in (2, 3) if len(data.sizes) > 3 else (2,):
        counted = 1.0 + np.arange(data.count(axes))
        names = [x.name.partition(",")[0].rpartition(" ")[2] for x in gather_labels(data, axes)]
        own = [np.array(names, float)] if all(map(str.isdecimal, names)) else []
        own += [data.axis(axes + 1).points] * (len(data.sizes) == axes + 1)
        is_count = (table.columns or [])[column].startswith("gather")
        choices += [counted, *own] if is_count else [*own, counted]
    for numbers in choices:
        if np.isin(numbers, listed).all() if every else np.isin(listed, numbers).all():
            return numbers
    if every:
        missing = choices[0][np.isin(choices[0], listed).argmin()]
        raise InputError(f"it has no rows for gather {missing:.12g}; add them")
    row = np.isin(listed, choices[0]).argmin()
    raise InputError(
        f"row {table.lines[row]} is for gather {listed[row]:.12g}, which the data lack; "
        f"number the gathers from 1 to {data.count(2)}"
    )


def _delays(table: Table, data: Header) -> np.ndarray:
    """As (source, trace). A table has a column for each source, unless only its rows fit."""
    trace = table.find(*_TRACE)
    values = np.array([converted(table, c, "delay", data) for c in table.numeric if c != trace])
    require(values.size, "it needs a column of delays for each source")
    if len(table.lines) != data.axis(2).n:
        return values.T
    return values[:, _in_order(table, trace, np.arange(len(table.lines)))]


def _velocities(table: Table, data: Header) -> tuple[list[Axis], Iterator[np.ndarray]]:
    """On the data's time axis: linear between the rows and gathers, and constant beyond them."""
    times, gather = data.times, table.find(*GATHER)
    time = table.find(*_TIME) if table.columns else 0 if len(table.numeric) == 2 else None
    columns = [column for column in table.numeric if column not in (time, gather)]
    named = [c for c in columns if table.columns and table.columns[c][:1] in ("v", "r")]
    columns = named if 0 < len(named) < len(columns) else columns
    is_trace = len(columns) == 1 and gather is None and len(table.lines) in (1, len(times))
    require(
        columns and (time is not None or is_trace),
        "put a line of names on top, such as: time velocity, or: gather time velocity",
    )
    values = np.array([converted(table, c, "velocity", data) for c in columns])
    knots = times[: len(table.lines)] if time is None else converted(table, time, "time", data)
    if time is not None and not table.units[time]:
        knots = knots / (1000 if knots.max() > _MILLISECONDS_FROM * np.abs(times).max() else 1)
    numbers = np.zeros(len(knots)) if gather is None else table.numbers(gather)
    listed = np.unique(numbers)
    wanted = listed if gather is None else numbering(table, gather, data, every=False)
    rows = [_by_time(table, knots, np.flatnonzero(numbers == n)) for n in listed]

    def function(n: int) -> np.ndarray:
        return np.array([np.interp(times, knots[rows[n]], own[rows[n]]) for own in values])

    def between(place: float) -> np.ndarray:
        below, share = int(place), place % 1
        return (1 - share) * function(below) + share * function(below + (share > 0))

    axes = [Axis(len(times), data.t0, data.dt), Axis(len(columns)), Axis(len(wanted))]
    return axes, map(between, np.interp(wanted, listed, np.arange(len(listed))))


def _by_time(table: Table, knots: np.ndarray, rows: np.ndarray) -> np.ndarray:
    rows = rows[np.argsort(knots[rows], kind="stable")]
    twice: Sequence[int] = rows[1:][np.diff(knots[rows]) == 0].tolist()
    if twice:
        raise InputError(
            f"row {table.lines[twice[0]]} repeats the time {knots[twice[0]]:g}; "
            "remove it, or add a column named gather"
        )
    return rows


def converted(table: Table, column: int, kind: str, data: Header) -> np.ndarray:
    """To seconds, or to the data's unit of length where both units are stated."""
    values, unit = table.numbers(column), table.units[column]
    is_length = kind in ("offset", "velocity")
    scales, name = (METRES, unit.removesuffix("/s")) if is_length else (SECONDS, unit)
    require(not unit or name in scales, f"a column is in {unit}; use one of {', '.join(scales)}")
    own = metres_per_unit(data) if is_length else 1.0
    return values * scales[name] / own if unit and own else values
