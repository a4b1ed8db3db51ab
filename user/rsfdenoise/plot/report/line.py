"""The sheet that shows a whole line: its brute stack or, without fold, its near traces."""

from dataclasses import replace
from typing import Any

import numpy as np

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.plot.report.sheet import Sheet, brief, bytes_for
from rsfdenoise.qc.excerpt import Excerpt, kept_samples
from rsfdenoise.qc.parts import Parts
from rsfdenoise.qc.section import MOST_COLUMNS, NearTraces
from rsfdenoise.qc.stack import BruteStack

_VELOCITY_TIMES = (0.2, 0.5, 0.8)  # of the record, at which the page quotes the velocity


def bytes_for_line(count: int, shape: tuple[int, int]) -> int:
    """The most that the line of `count` gathers (trace, time) can take."""
    return bytes_for((count * shape[0], kept_samples(shape[1])), MOST_COLUMNS)


class Line:
    """Takes the excerpts of up to `count` gathers of one `sensor` in turn."""

    def __init__(self, count: int, sensor: int, geometry: Geometry) -> None:
        self.sensor, self._geometry = sensor, geometry
        self._stack, self._near = BruteStack(), NearTraces(count)
        self._log_gains, self._count = np.zeros(1), 0

    def add(self, excerpt: Excerpt, number: int) -> None:
        self._stack.add(excerpt, number)
        self._near.add(excerpt, number)
        self._log_gains, self._count = self._log_gains + excerpt.log_gain, self._count + 1

    def sheet(self) -> dict[str, Any]:
        section = self._stack.section() or self._near.section()
        log_gain, columns = self._log_gains / self._count, len(section.gathers)
        parts = Parts.of(section.parts, replace(self._geometry, offset=np.zeros(columns)))
        sheet = Sheet.of(parts, np.tile(log_gain - np.median(log_gain), (columns, 1))).of_traces()
        sheet |= {"sensor": self.sensor, "gathers": section.gathers.tolist()}
        if section.distance is None or section.fold is None or section.velocity is None:
            return sheet
        quoted = (np.array(_VELOCITY_TIMES) * self._geometry.nt).astype(int)
        return sheet | {
            "distances": brief(section.distance),
            "fold": int(section.fold.max()),
            "velocities": [brief(self._geometry.times[quoted]), brief(section.velocity[quoted])],
            "isSlice": section.is_slice,
        }
