"""The live traces of a gather, laid out line by line."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.gathers.drift import without_drift
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.lines import Line, sides
from rsfdenoise.runtime import parallel

FEWEST_TRACES, _FEWEST_SAMPLES = 5, 32


def is_large_enough(traces: int, samples: int) -> bool:
    """Whether there are enough traces and samples to tell one wave from another."""
    return traces >= FEWEST_TRACES and samples >= _FEWEST_SAMPLES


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
        """The spread of these lines without its drift, and each trace's index in the gather."""
        order = np.concatenate([line.traces for line in lines])
        places = np.split(np.arange(order.size), np.cumsum([ln.traces.size for ln in lines])[:-1])
        renumbered = tuple(Line(p, line.position) for p, line in zip(places, lines, strict=True))
        recorded = ~gather.muted[order]
        steady = without_drift(gather.scaled(order), recorded)
        return cls(steady, recorded, geometry.select(order), renumbered), order

    @property
    def is_filterable(self) -> bool:
        return is_large_enough(len(self.traces), self.geometry.nt)

    @property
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

    def part(self, place: slice) -> "Spread":
        """A run of neighbouring traces, or every so many of them."""
        chosen = np.arange(len(self.traces))[place]
        lines = [
            Line(np.searchsorted(chosen, line.traces[inside]), line.position[inside])
            for line in self.lines
            if (inside := np.isin(line.traces, chosen, kind="table")).any()
        ]
        geometry = self.geometry.select(place)
        return Spread(self.traces[place], self.recorded[place], geometry, tuple(lines))

    def nearest(self, most: int, reach: float) -> "Spread":
        """At most that many traces around the one nearest the source.

        Where its line has far more within that `reach` of the source, they are thinned evenly.
        """
        distance = self.geometry.distance
        line = min(self.lines, key=lambda line: distance[line.traces].min())
        step = max(1, round(np.sum(distance[line.traces] < reach) / most))
        last = max(0, len(self.traces) - most * step)
        first = int(np.clip(distance.argmin() - most * step // 2, 0, last))
        return self.part(slice(first, first + most * step, step))

    def outward(self, most: int) -> np.ndarray:
        """An even choice of at most that many traces, nearest first."""
        order = np.argsort(self.geometry.distance, kind="stable")
        return order[:: math.ceil(len(order) / most)]

    @property
    def interval(self) -> float:
        """The usual distance between neighbouring receivers."""
        steps = np.concatenate([np.diff(line.position) for line in self.lines])
        return float(np.median(steps))

    def with_samples(self, traces: np.ndarray) -> "Spread":
        """The same layout, with other samples."""
        return replace(self, traces=traces * self.recorded)
