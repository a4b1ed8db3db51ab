"""The files of `sources=`, `receivers=` and `relation=`: SPS, or plain tables."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.gathers.units import METRES
from rsfdenoise.segy import sps
from rsfdenoise.segy.stations import Listing, Plan, Points, Spread, Station
from rsfdenoise.stream import tables
from rsfdenoise.stream.tables import Table

_MOST_BYTES = 2**28  # of SPS, three million records
_ANY_CHANNEL = 2**31


def _joined(firsts: str, seconds: str) -> list[str]:
    return [a + b for a in firsts.split(",") for b in seconds.split(",")]


_NUMBERED = ",no,nr,num,number,id"
_SOURCE, _RECEIVER = "source,shot,src,s", "receiver,geophone,group,rec,rcv,g,r"
_X, _Y = "x,easting,east,xcoord", "y,northing,north,ycoord"
_RECORD = _joined("record,ffid,fldr,fieldrecord", _NUMBERED)
_FILE = _joined("file,filename", _NUMBERED)
_CHANNEL = _joined("channel,chan,ch,tracf,trace", _NUMBERED)
_STATION = _joined("station,point,stn,sta,peg", _NUMBERED)
_SHOT = [*_joined("source,shot,src", ",station,point,stn" + _NUMBERED), "sp", "ep", "vp"]
_HEARD = _joined("receiver,geophone,group,rcv", ",station,point,stn" + _NUMBERED)
_COORDINATES = {
    "offset": ["offset"],
    "sx": [*_joined(_SOURCE, _X), *_joined("x", _SOURCE)],
    "sy": [*_joined(_SOURCE, _Y), *_joined("y", _SOURCE)],
    "gx": [*_joined(_RECEIVER, _X), *_joined("x", _RECEIVER)],
    "gy": [*_joined(_RECEIVER, _Y), *_joined("y", _RECEIVER)],
}


def read_plan(files: Mapping[str, Sequence[str]]) -> Plan:
    """From the paths that each of the three parameters names."""
    plan, seen = Plan(), set()
    for key, path in ((key, path) for key, paths in files.items() for path in paths):
        name = f"{key}={path}"
        try:
            with open(path, "rb") as file:
                raw = file.read(4096)
                tables.as_text(raw)
                raw += file.read(_MOST_BYTES)
            require(len(raw) <= _MOST_BYTES, "it is past the limit of 256 MiB")
            text = tables.as_text(raw)
            if not sps.is_sps(text):
                require(len(raw) <= tables.MAX_BYTES, "the table is past the limit of 64 MiB")
                plan = _add_table(plan, key, name, tables.parse(text))
            elif os.path.realpath(path) not in seen:
                plan = sps.add_sps(plan, name, text)
                seen.add(os.path.realpath(path))
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return plan


def _add_table(plan: Plan, key: str, name: str, table: Table) -> Plan:
    table = table if table.columns else _with_usual_names(key, table)
    own = {"sources": "s", "receivers": "g"}.get(key)
    names = dict(_COORDINATES)
    if own:
        names[f"{own}x"] = [*names[f"{own}x"], *_X.split(","), "position", "distance"]
        names[f"{own}y"] = [*names[f"{own}y"], *_Y.split(",")]
    columns = {k: c for k, known in names.items() if (c := table.find(*known)) is not None}
    if key == "relation" and not {"gx", "offset"} & set(columns):
        plan = replace(plan, spreads=[*plan.spreads, *_spreads(table)], relation=name)
        if "sx" not in columns:
            return plan
    require(
        {"sx", "gx", "offset"} & set(columns),
        f"its columns are {', '.join(table.columns or [])}; name one x, and another y if there is "
        "one. They must be lengths, not degrees",
    )
    unit, values = _lengths(table, columns)
    records, channel = _records(table), table.find(*_CHANNEL)
    if own is None or records is not None or channel is not None:
        if records is None and channel is not None and (shot := table.find(*_SHOT)) is not None:
            records = table.numbers(shot).tolist()
        require(records or channel is not None, "it needs a column named record, file or channel")
        channels = None if channel is None else table.numbers(channel)
        listing = Listing(name, unit, records, channels, values, table.lines)
        return replace(plan, listings=[*plan.listings, listing])
    point = table.find(*(_SHOT if own == "s" else _HEARD), *_STATION, *_NUMBERED.split(",")[1:])
    require(
        point is not None and f"{own}x" in values,
        f"it needs the columns x and station, or x and {'record' if own == 's' else 'channel'}",
    )
    line = table.find("line", "lineno", *_joined(_SOURCE if own == "s" else _RECEIVER, "line"))
    x = values[f"{own}x"]
    rows = zip(
        table.lines, _stations(table, line, point), x, values.get(f"{own}y", 0 * x), strict=True
    )
    points = Points.of(name, unit, ((n, s, x, y) for n, s, x, y in rows if s))
    if own == "s":
        return replace(plan, sources=[*plan.sources, points])
    return replace(plan, receivers=[*plan.receivers, points])


def _with_usual_names(key: str, table: Table) -> Table:
    width = len(table.units)
    require(key != "relation", "put a line of names on top, such as: record channel sx sy gx gy")
    numbers = table.numbers(0)
    require(
        2 <= width <= 4 and not (numbers % 1).any(),
        "without names its columns must be station, x and perhaps y and elevation; "
        "put a line of names on top, such as: station x y",
    )
    return replace(table, columns=["station", "x", "y", "z"][:width])


def _lengths(table: Table, columns: Mapping[str, int]) -> tuple[str, dict[str, np.ndarray]]:
    """In metres or feet, where any column states its unit."""
    stated = [table.units[column] for column in columns.values() if table.units[column]]
    odd = [unit for unit in stated if unit not in METRES]
    require(not odd, f"its positions are in {''.join(odd[:1])}; they must be in m, km or ft")
    unit = ("ft" if stated[0].endswith("ft") else "m") if stated else ""
    return unit, {
        key: table.numbers(c) * (METRES[table.units[c] or stated[0]] / METRES[unit] if unit else 1)
        for key, c in columns.items()
    }


def _records(table: Table) -> list[float | str] | None:
    column = table.find(*_RECORD, *_FILE)
    if column is None:
        return None
    if (table.columns or [])[column] in _FILE and np.isnan(table.values[:, column]).any():
        return [os.path.basename(row[column].replace("\\", "/")).lower() for row in table.cells]
    return list(table.numbers(column).tolist())


def _stations(table: Table, line: int | None, point: int | None) -> list[Station | None]:
    if point is None:
        return [None] * len(table.lines)
    pairs = zip(table.cells, table.numbers(point).tolist(), strict=True)
    return [Station.of("" if line is None else row[line], number) for row, number in pairs]


def _spreads(table: Table) -> list[Spread]:
    def column(names: Sequence[str], *prefixes: str) -> int | None:
        return table.find(*(prefix + name for prefix in prefixes for name in names))

    def numbers(found: int | None, default: float | None) -> list[float | None]:
        return [default] * len(table.lines) if found is None else table.numbers(found).tolist()

    records, single = _records(table), table.find(*_CHANNEL)
    first = column(_CHANNEL, "first", "from", "")
    last = column(_CHANNEL, "last", "to") if single is None else single
    start = column([*_HEARD, *_STATION], "first", "from", "")
    source = table.find(*_SHOT)
    require(
        records and (start is not None or source is not None),
        "it needs the columns record, source and first_receiver; or record, channel, sx and gx",
    )
    rows = zip(
        records or [],
        _stations(table, table.find(*_joined(_SOURCE, "line")), source),
        numbers(first, 1),
        numbers(last, _ANY_CHANNEL),
        _stations(table, table.find(*_joined(_RECEIVER, "line"), "line"), start),
        numbers(column([*_HEARD, *_STATION], "last", "to"), None),
        strict=True,
    )
    return [_spread(*row) for row in rows]


def _spread(
    record: float | str,
    source: Station | None,
    first: float | None,
    last: float | None,
    start: Station | None,
    end: float | None,
) -> Spread:
    if last == _ANY_CHANNEL and start and end is not None:
        last = (first or 0) + abs(end - start.point)
    return Spread(record, source, int(first or 0), int(last or 0), 1, start, end)
