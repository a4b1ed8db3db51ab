"""What a crew's tables say: where the stations are, and which of them each channel heard."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream.cells import number

FIELDS = ("offset", "sx", "sy", "gx", "gy")


class Station(NamedTuple):
    """`line` is empty where it is not stated. `version`, the index of SPS, counts its moves."""

    line: str
    point: float
    version: int = 1

    @classmethod
    def of(cls, line: str, point: float, version: int = 1) -> "Station":
        found = number(line.strip())
        return cls(
            f"{found.value:.12g}" if found else line.strip().upper(), round(point, 3), version
        )

    def __str__(self) -> str:
        return f"station {self.point:.12g}" + (f" of line {self.line}" if self.line else "")


class Spread(NamedTuple):
    """In `record`, the channels `first` to `last` heard the stations from `start` to point `end`.

    Each station takes `step` channels. Without an `end`, the stations rise by one.
    """

    record: float | str
    source: Station | None
    first: int
    last: int
    step: int
    start: Station | None
    end: float | None


@dataclass(frozen=True)
class Points:
    """The x and y of stations, in a `unit` that is empty where the file called `name` has none."""

    name: str
    unit: str
    places: dict[Station, tuple[float, float]]

    @classmethod
    def of(
        cls, name: str, unit: str, rows: Iterable[tuple[int, Station, float, float]]
    ) -> "Points":
        places: dict[Station, tuple[float, float]] = {}
        for row, station, x, y in rows:
            require(
                places.setdefault(station, (x, y)) == (x, y),
                f"row {row} gives {station} a second position; keep one, or add a column of lines",
            )
        return cls(name, unit, places)

    def find(self, station: Station) -> tuple[float, float] | None:
        """A line that either side leaves out need not agree, if the point alone tells."""
        if station in self.places:
            return self.places[station]
        found = {
            self.places[other]
            for other in self._by_point.get(station.point, [])
            if not (station.line and other.line) or station.line == other.line
        }
        if len(found) > 1:
            raise InputError(
                f"{self.name} has several positions for {station}; "
                "say with relation= which line and index each record used"
            )
        return found.pop() if found else None

    def between(self, start: Station, end: float) -> np.ndarray:
        """The points of that line, in order from `start` to `end`."""
        points = self._by_line.get(start.line, np.zeros(0))
        inside = points[(points >= min(start.point, end)) & (points <= max(start.point, end))]
        return inside if end >= start.point else inside[::-1]

    @cached_property
    def _by_point(self) -> dict[float, list[Station]]:
        found: dict[float, list[Station]] = {}
        for station in self.places:
            found.setdefault(station.point, []).append(station)
        return found

    @cached_property
    def _by_line(self) -> dict[str, np.ndarray]:
        found: dict[str, list[float]] = {}
        for station in self.places:
            found.setdefault(station.line, []).append(station.point)
        return {line: np.unique(points) for line, points in found.items()}


@dataclass(frozen=True)
class Listing:
    """Some of `FIELDS` for each row, which belongs to a record, a channel, or both.

    A record goes by its number or the name of its file.
    """

    name: str
    unit: str
    records: list[float | str] | None
    channels: np.ndarray | None
    values: dict[str, np.ndarray]
    lines: list[int]


@dataclass
class Plan:
    """All that the files of one survey say. `relation` names the file of the `spreads`."""

    sources: list[Points] = field(default_factory=list)
    receivers: list[Points] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    spreads: list[Spread] = field(default_factory=list)
    relation: str = ""
