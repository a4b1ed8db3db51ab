"""The live traces of a gather, laid out line by line."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.gathers.drift import without_drift
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.lines import Line, has_one_offset, sides
from rsfdenoise.runtime import parallel
from rsfdenoise.runtime.lazy import cached_property

FEWEST_TRACES, FEWEST_SAMPLES = 5, 32
_THINNING = 2 / 3  # traces are chosen evenly in this power of their distance along the line


def is_large_enough(traces: int, samples: int) -> bool:
    """Whether there are enough traces and samples to tell one wave from another."""
    return traces >= FEWEST_TRACES and samples >= FEWEST_SAMPLES


@dataclass(frozen=True)
class Spread:
    """`traces` is (trace, time), neighbours side by side, and `recorded` is False in mutes.

    Where the lines are the rows of a cross-spread, `grid` marks its live places.
    """

    traces: np.ndarray
    recorded: np.ndarray
    geometry: Geometry
    lines: tuple[Line, ...]
    grid: np.ndarray | None = None

    @classmethod
    def along(
        cls, lines: list[Line], gather: Gather, geometry: Geometry
    ) -> tuple["Spread", np.ndarray]:
        """The recorded part of these lines less its drift, and each trace's gather index."""
        order = np.concatenate([line.traces for line in lines])
        places = np.split(np.arange(order.size), np.cumsum([ln.traces.size for ln in lines])[:-1])
        renumbered = tuple(Line(p, line.position) for p, line in zip(places, lines, strict=True))
        recorded = ~gather.muted[order, gather.span]
        steady = without_drift(gather.scaled((order, gather.span)), recorded)
        return cls(steady, recorded, geometry.select(order).during(gather.span), renumbered), order

    @property
    def is_filterable(self) -> bool:
        return is_large_enough(len(self.traces), self.geometry.nt)

    @cached_property
    def is_common_offset(self) -> bool:
        return has_one_offset(self.geometry.offset)

    @cached_property
    def sides(self) -> list[np.ndarray]:
        return sides(self.geometry.offset, self.lines)

    def by_side(self, noise_of: Callable[[np.ndarray, Geometry], np.ndarray]) -> np.ndarray:
        """The noise that a function finds in each side's traces, given nearest first."""

        def one(side: np.ndarray) -> np.ndarray:
            return noise_of(self.traces[side], self.geometry.select(side))

        noise, sides = np.zeros_like(self.traces), self.sides
        for side, found in zip(sides, parallel.spread(one, sides, samples=noise.size), strict=True):
            noise[side] = found
        return np.multiply(noise, self.recorded, out=noise)

    def part(self, place: slice | np.ndarray) -> "Spread":
        """Some of the traces, in their order."""
        chosen = np.arange(len(self.traces))[place]
        lines = [
            Line(np.searchsorted(chosen, line.traces[inside]), line.position[inside])
            for line in self.lines
            if (inside := np.isin(line.traces, chosen, kind="table")).any()
        ]
        geometry = self.geometry.select(place)
        return Spread(self.traces[place], self.recorded[place], geometry, tuple(lines))

    def during(self, samples: slice) -> "Spread":
        """Those times alone."""
        traces, recorded = (
            np.ascontiguousarray(x[:, samples]) for x in (self.traces, self.recorded)
        )
        return replace(
            self, traces=traces, recorded=recorded, geometry=self.geometry.during(samples)
        )

    def around_source(self, most: int) -> np.ndarray:
        """At most that many traces of the nearest lines, thinned more further out."""
        distance, chosen = self.geometry.distance, list[int]()
        for line in sorted(self.lines, key=lambda line: distance[line.traces].min()):
            along = line.position - line.position[distance[line.traces].argmin()]
            warped = np.sign(along) * np.abs(along) ** _THINNING
            chosen += list(line.traces[_evenly(warped, most - len(chosen))])
            if len(chosen) > most / 2:
                break
        return np.sort(chosen)

    def outward(self, most: int) -> np.ndarray:
        """An even choice of at most that many traces, nearest first."""
        order = np.argsort(self.geometry.distance, kind="stable")
        return order[_evenly(self.geometry.distance[order], most)]

    @property
    def interval(self) -> float:
        """The usual distance between neighbouring receivers."""
        steps = np.concatenate([np.diff(line.position) for line in self.lines])
        return float(np.median(steps))

    def with_samples(self, traces: np.ndarray) -> "Spread":
        """The same layout, with other samples."""
        return replace(self, traces=traces * self.recorded)


def _evenly(places: np.ndarray, most: int) -> np.ndarray:
    """The indices of at most that many rising places, chosen by value and not by count.

    So a trace that is missing changes no other choice.
    """
    if len(places) <= most:
        return np.arange(len(places))
    wanted = np.linspace(places[0], places[-1], most)
    return np.unique(np.rint(np.interp(wanted, places, np.arange(len(places)))).astype(int))
