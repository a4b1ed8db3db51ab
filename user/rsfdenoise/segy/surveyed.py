"""Each trace's positions, from the crew's tables in place of its header."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.gathers.units import METRES
from rsfdenoise.segy.stations import FIELDS, Listing, Plan, Points, Spread, Station
from rsfdenoise.segy.tape import Tape

_OFFSET, _SOURCE, _RECEIVER = 0, slice(1, 3), slice(3, 5)
_MOST_STATIONS = 100_000  # in one row of a relation


@dataclass(frozen=True)
class Surveyed:
    """`values` holds the offset, sx, sy, gx and gy as (5, trace), and zeros for those unknown.

    `unlisted` marks the traces that the tables leave out, and `gap` names the first live one.
    """

    values: np.ndarray
    unit: str
    unlisted: np.ndarray
    gap: str | None

    @classmethod
    def of(cls, tape: Tape, plan: Plan) -> "Surveyed":
        tabled = {key for listing in plan.listings for key in listing.values}
        has_source, has_receiver = plan.sources or "sx" in tabled, plan.receivers or "gx" in tabled
        complete = (has_source and has_receiver) or "offset" in tabled
        parts: list[Points | Listing] = [*plan.sources, *plan.receivers, *plan.listings]
        units = [*([] if complete else [tape.length_unit]), *(part.unit for part in parts)]
        found = _Assignment(tape, next(filter(None, units), tape.length_unit))
        for listing in plan.listings:
            found.take_listing(listing)
        found.take_stations(plan)
        values = found.values
        for side, key, given in (
            (_SOURCE, "sources", has_source),
            (_RECEIVER, "receivers", has_receiver),
        ):
            if not (given or complete):
                own = np.array([tape.coordinates(k, np.arange(tape.count)) for k in FIELDS[side]])
                require(own.any(), f"the headers hold no positions of the {key}; give {key}= too")
                values[side] = own
        located = (has_source and has_receiver) or not complete
        unlisted = np.isnan(values[[1, 3] if located else [_OFFSET]]).any(0)
        values = np.where(np.isnan(values) | unlisted, 0, values)
        values[1:] *= bool(located)
        missed = np.flatnonzero(unlisted & ~tape.auxiliary & ~tape.dead)
        return cls(values, found.unit, unlisted, found.gap(missed) if missed.size else None)


class _Assignment:
    """`values` fill up, in `unit`, as tables are taken."""

    def __init__(self, tape: Tape, unit: str) -> None:
        self.tape, self.unit = tape, unit
        self.values = np.full((len(FIELDS), tape.count), np.nan)
        self._lacks: list[tuple[np.ndarray, str]] = []

    def gap(self, missed: np.ndarray) -> str:
        trace = missed[0]
        cause = next((why for traces, why in self._lacks if trace in traces), "no table has it")
        return (
            f"{self.tape.named(trace)} (record {self._numbers[trace]:.12g}, channel "
            f"{self._channels[trace]}) has no position, nor have {missed.size - 1} more: {cause}"
        )

    def take_listing(self, listing: Listing) -> None:
        rows = np.full(self.tape.count, -1)
        values = np.array(list(listing.values.values()))
        blank: Sequence[None] = [None] * len(listing.lines)
        records: Sequence[float | str | None] = listing.records or blank
        keys = zip(records, blank if listing.channels is None else listing.channels, strict=True)
        index: dict[float | str | None, dict[float | None, int]] = {}
        for row, (record, channel) in enumerate(keys):
            first = index.setdefault(record, {}).setdefault(channel, row)
            if first != row and (values[:, first] != values[:, row]).any():
                raise InputError(
                    f"{listing.name}: rows {listing.lines[first]} and {listing.lines[row]} give "
                    "the same traces two positions; keep one, or name both record and channel"
                )
        for record, by_channel in index.items():
            traces = np.arange(self.tape.count) if record is None else self._traces_of(record)
            channels = self._channels[traces].tolist()
            rows[traces] = [by_channel.get(c, by_channel.get(None, -1)) for c in channels]
        for key, column in listing.values.items():
            self.values[FIELDS.index(key), rows >= 0] = (
                self._scale(listing) * column[rows[rows >= 0]]
            )
        self._lacks.append((np.flatnonzero(rows < 0), f"{listing.name} has no row for it"))

    def take_stations(self, plan: Plan) -> None:
        if any(spread.source for spread in plan.spreads):
            self._take_sources(plan)
        elif plan.sources:
            self._take_stated(plan.sources, _SOURCE, "source", self._source_points())
        if any(spread.start for spread in plan.spreads):
            self._take_receivers(plan)
        elif plan.receivers:
            stated = self.tape.word("receiver_station")
            points = stated if np.ptp(stated) else self._channels
            self._take_stated(plan.receivers, _RECEIVER, "receiver", points)

    def _take_sources(self, plan: Plan) -> None:
        shots: dict[float | str, Station] = {}
        for record, source in ((x.record, x.source) for x in plan.spreads if x.source):
            require(
                shots.setdefault(record, source) == source or not self._traces_of(record).size,
                f"{plan.relation} gives record {_spelt(record)} both {shots[record]} and {source}; "
                "keep the rows of one tape, and read its records apart",
            )
        listed = [self._traces_of(record) for record in shots]
        absent = np.setdiff1d(np.arange(self.tape.count), np.concatenate(listed))
        self._lacks.append((absent, f"{plan.relation} lacks that record"))
        for traces, source in zip(listed, shots.values(), strict=True):
            if plan.sources and traces.size:
                self.values[_SOURCE, traces] = self._place(plan.sources, source, traces)[:, None]

    def _take_receivers(self, plan: Plan) -> None:
        @cache
        def places(
            start: Station, end: float | None, count: int
        ) -> tuple[np.ndarray, list[Station]]:
            stations = [
                Station.of(start.line, p, start.version) for p in _points(plan, start, end, count)
            ]
            return np.transpose([self._place(plan.receivers, s) for s in stations]), stations

        heard = np.zeros(self.tape.count, bool)
        for spread in plan.spreads if plan.receivers else []:
            traces = self._traces_of(spread.record)
            channels = self._channels[traces]
            inside = (channels >= spread.first) & (channels < spread.last + spread.step)
            if spread.start and inside.any():
                traces, at = traces[inside], (channels[inside] - spread.first) // spread.step
                count = _count(spread, int(at.max()) + 1)
                found, stations = places(spread.start, spread.end, count)
                self.values[_RECEIVER, traces], heard[traces] = found[:, at], True
                for n in np.flatnonzero(np.isnan(found[0, at])):
                    self._lacks.append(
                        (traces[[n]], f"{plan.receivers[0].name} lacks {stations[at[n]]}")
                    )
        self._lacks.append((np.flatnonzero(~heard), f"{plan.relation} lacks that channel"))

    def _take_stated(
        self, tables: Sequence[Points], side: slice, end: str, points: np.ndarray
    ) -> None:
        """By the stations that the records themselves name."""
        lines = self.tape.word(f"{end}_line")
        for traces in _grouped(lines + 1j * points):
            station = Station.of(f"{lines[traces[0]] or ''}", float(points[traces[0]]))
            self.values[side, traces] = self._place(tables, station, traces)[:, None]

    def _place(
        self, tables: Sequence[Points], station: Station, traces: np.ndarray | None = None
    ) -> np.ndarray:
        for points in tables:
            if found := points.find(station):
                return self._scale(points) * np.array(found)
        if traces is not None:
            why = f"{tables[0].name} lacks {station}, and relation= may name another"
            self._lacks.append((traces, why))
        return np.full(2, np.nan)

    def _scale(self, table: Points | Listing) -> float:
        return METRES[table.unit] / METRES[self.unit] if table.unit else 1.0

    def _source_points(self) -> np.ndarray:
        """A station that is the same in all of several records is a default, and no station."""
        for stated in (self.tape.word("source_station"), self.tape.word("ep")):
            if np.ptp(stated) or (stated.any() and len(self._by_number) == 1):
                return stated
        return self._numbers

    def _traces_of(self, record: float | str) -> np.ndarray:
        if isinstance(record, str):
            return self._by_file.get(record, np.zeros(0, int))
        return self._by_number.get(record, np.zeros(0, int))

    @cached_property
    def _numbers(self) -> np.ndarray:
        """Of the records. Where every file claims the same, the files' names give them."""
        tape, stated = self.tape, self.tape.word("fldr")
        if len(tape.reels) == 1 or np.ptp(stated):
            return stated
        stems = [
            re.sub(r"\.(?:gz|se?g2)\b", "", os.path.basename(r.name).lower()) for r in tape.reels
        ]
        numbers = [int([0, *re.findall(r"\d{1,15}", stem)][-1]) for stem in stems]
        return tape.of_files(
            numbers if len(set(numbers)) == len(numbers) else range(1, len(stems) + 1)
        )

    @cached_property
    def _by_number(self) -> dict[float, np.ndarray]:
        return {float(self._numbers[own[0]]): own for own in _grouped(self._numbers)}

    @cached_property
    def _by_file(self) -> dict[str, np.ndarray]:
        names = [os.path.basename(reel.name).lower() for reel in self.tape.reels]
        return {
            spelling: np.arange(first, stop)
            for name, first, stop in zip(
                names, self.tape.firsts, self.tape.firsts[1:], strict=False
            )
            for spelling in (name, name.partition(".")[0])
        }

    @cached_property
    def _channels(self) -> np.ndarray:
        """As the headers number them, or else by their order in the record."""
        channels = self.tape.word("tracf").astype(int)
        if not np.ptp(channels):
            for traces in self._by_number.values():
                channels[traces] = np.cumsum(~self.tape.auxiliary[traces])
        return channels


def _spelt(record: float | str) -> str:
    return record if isinstance(record, str) else f"{record:.12g}"


def _grouped(values: np.ndarray) -> list[np.ndarray]:
    """The places of each value."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(values[order][1:] != values[order][:-1]) + 1)


def _count(spread: Spread, recorded: int) -> int:
    """Of the spread's stations; without an end, as many as were `recorded`."""
    count = recorded if spread.end is None else (spread.last - spread.first) // spread.step + 1
    require(
        count <= _MOST_STATIONS,
        f"a spread of {count} stations is past the limit of {_MOST_STATIONS}",
    )
    return max(count, recorded)


def _points(plan: Plan, start: Station, end: float | None, count: int) -> list[float]:
    """Those that were surveyed, if they are as many as the channels; else evenly numbered ones."""
    end = start.point + count - 1 if end is None else end
    surveyed = np.concatenate([points.between(start, end) for points in plan.receivers])
    points = surveyed if len(surveyed) == count else np.linspace(start.point, end, count)
    return list(points.tolist())
