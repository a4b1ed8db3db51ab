"""The point records (S, R) and relation records (X) of SPS, revisions 0 and 2.1."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy.stations import Plan, Points, Spread, Station
from rsfdenoise.stream.cells import number

T = TypeVar("T")
Fields = Mapping[str, str]

# For each revision, each field's first and last column.
_POINT = {
    "0": {"line": (2, 17), "point": (18, 25), "index": (26, 26), "x": (47, 55), "y": (56, 65)},
    "2.1": {"line": (2, 11), "point": (12, 21), "index": (24, 24), "x": (47, 55), "y": (56, 65)},
}
_RELATION = {
    "0": {
        "record": (8, 11), "line": (14, 29), "point": (30, 37), "index": (38, 38),
        "first": (39, 42), "last": (43, 46), "step": (47, 47), "receiver line": (48, 63),
        "start": (64, 71), "end": (72, 79), "receiver index": (80, 80),
    },
    "2.1": {
        "record": (8, 15), "line": (18, 27), "point": (28, 37), "index": (38, 38),
        "first": (39, 43), "last": (44, 48), "step": (49, 49), "receiver line": (50, 59),
        "start": (60, 69), "end": (70, 79), "receiver index": (80, 80),
    },
}  # fmt: skip
_RECORD = re.compile(r" ?[SRX](?=[^,;\t]{55,}$).*\d\s*\d")
_HEADER = re.compile(r" ?H\d\d")


def is_sps(text: str) -> bool:
    lines = [line for line in text[: 2**16].splitlines()[:-1] or [text] if line.strip()]
    return 2 * sum(bool(_RECORD.match(x) or _HEADER.match(x)) for x in lines) > len(lines)


def add_sps(plan: Plan, name: str, text: str) -> Plan:
    """The plan with whichever kinds of record the file holds."""
    lines = list(enumerate(re.split(r"\r\n|\r|\n", text), 1))
    headers = "\n".join(line for _, line in lines if _HEADER.match(line))
    stated = "2.1" if re.search(r"^ ?H00.*2\.1\b", headers, re.MULTILINE) else "0"
    revisions = sorted(_POINT, key=lambda revision: revision != stated, reverse=not headers)
    unit = _unit(headers)

    def records(kind: str) -> list[tuple[int, str]]:
        return [(n, x.lstrip()) for n, x in lines if re.match(rf" ?{kind}(?![a-z]{{3}}).*\d", x)]

    def points(kind: str) -> list[Points]:
        found = _parsed(records(kind), [(r, _POINT[r]) for r in revisions], _point)
        return [Points.of(name, unit, ((n, *rest) for n, rest in found))] if found else []

    sources, receivers = points("S"), points("R")
    relations = _parsed(records("X"), [(r, _RELATION[r]) for r in revisions], _spread)
    require(sources or receivers or relations, "it is SPS, but holds no S, R or X records")
    return Plan(
        [*plan.sources, *sources],
        [*plan.receivers, *receivers],
        plan.listings,
        [*plan.spreads, *(spread for _, spread in relations)],
        name if relations else plan.relation,
    )


def _unit(headers: str) -> str:
    said = " ".join(re.findall(r"^ ?H20[01 ].{28}(.*)", headers, re.MULTILINE)).lower()
    if re.search(r"feet|foot|\bft\b|\b0\.304[78]", said):
        return "ft"
    return "m" if re.search(r"met[er]|\b1\.0*\b(?!\d)", said) else ""


def _parsed(
    records: Sequence[tuple[int, str]],
    layouts: Sequence[tuple[str, Mapping[str, tuple[int, int]]]],
    parse: Callable[[Fields], T],
) -> list[tuple[int, T]]:
    """By the first layout that fits all records, since files often misstate their revision."""
    failures = []
    for revision, layout in layouts:
        found = []
        for row, line in records:
            fields = {key: line[a - 1 : b].strip() for key, (a, b) in layout.items()}
            try:
                found.append((row, parse(fields)))
            except KeyError as error:
                first, last = layout[error.args[0]]
                message = (
                    f"row {row} has '{fields[error.args[0]]}' in columns {first} to {last}, where "
                    f"SPS of revision {revision} has a number; align it with the standard"
                )
                failures.append((row, message))
                break
        else:
            return found
    raise InputError(max(failures, key=lambda failure: failure[0])[1])


def _value(fields: Fields, key: str, default: float | None = None) -> float:
    """KeyError names a field that holds no number."""
    if default is not None and not fields[key]:
        return default
    if not (found := number(fields[key])):
        raise KeyError(key)
    return found.value


def _station(fields: Fields, line: str, point: str, index: str) -> Station:
    return Station.of(fields[line], _value(fields, point), int(_value(fields, index, 1)) or 1)


def _point(fields: Fields) -> tuple[Station, float, float]:
    return _station(fields, "line", "point", "index"), _value(fields, "x"), _value(fields, "y")


def _spread(fields: Fields) -> Spread:
    return Spread(
        _value(fields, "record"),
        _station(fields, "line", "point", "index"),
        int(_value(fields, "first")),
        int(_value(fields, "last")),
        int(_value(fields, "step", 1)) or 1,
        _station(fields, "receiver line", "start", "receiver index"),
        _value(fields, "end"),
    )
