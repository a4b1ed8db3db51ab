"""A survey's report: one HTML file that needs no server and no network."""

import heapq
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.methods.picks import Pick
from rsfdenoise.plot.report.sheet import bytes_for, sheet_of
from rsfdenoise.qc.quality import display_gain, loss

_ROOM = 22_000_000  # bytes; mail takes 25 MB
_ROW = 150  # bytes for the figures of a gather


@dataclass(frozen=True)
class Outcome:
    """What a filter did to one gather, with the `sheet` that shows it, as JSON."""

    picks: Sequence[Pick]
    removed: float = 0.0
    lost: float = 0.0
    sheet: str = ""

    @classmethod
    def of(
        cls,
        before: np.ndarray,
        after: np.ndarray,
        geometry: Geometry,
        picks: Sequence[Pick],
        channels: Mapping[str, Sequence[int]] | None = None,
        coordinates: np.ndarray | None = None,
    ) -> "Outcome":
        """Of a gather (trace, time) and its signal.

        `channels` lists the traces, from 0, that had each fault. `coordinates` is sx, sy, gx and gy
        as (4, trace), in the unit of the offsets. Midpoints come from them, so no CMP numbers are
        needed. Zeros, or one source position for all gathers, mean the same as None.
        """
        gather = Gather.of(before, 2)
        gain, signal = display_gain(gather), (after / (gather.scale or 1)).astype(np.float32)
        removed, lost = loss(gather, signal, gain) if (before != after).any() else (0.0, 0.0)
        sheet = sheet_of(signal, gather.samples - signal, gain, geometry)
        return cls(picks, removed, lost, json.dumps(sheet, separators=(",", ":")))


class Report:
    """Takes each gather's outcome in turn, and keeps the sheets of the worst and an even sample."""

    def __init__(
        self, title: str, count: int, shape: tuple[int, int], first: int | None = None
    ) -> None:
        """The page opens on gather `first`, or else on the worst."""
        room = max(2, (_ROOM - _ROW * count) // bytes_for(shape))
        even = count if count <= room else room // 2
        self._title, self._first, self._most_worst = title, first, room - even
        self._sampled = set(np.linspace(1, count, even).round().astype(int).tolist()) | {first}
        self._rows: list[dict[str, Any]] = []
        self._even: dict[int, str] = {}
        self._worst: list[tuple[float, int, str]] = []

    def add(self, outcome: Outcome, name: str = "", sensor: int = 0) -> None:
        """The next gather. `sensor` tells the kinds of trace apart, where there are several."""
        picks = [list(asdict(pick).values()) for pick in outcome.picks]
        removed, lost = round(outcome.removed, 1), round(outcome.lost, 3)
        self._rows.append({"name": name, "picks": picks, "removed": removed, "lost": lost})
        number = len(self._rows)
        if number in self._sampled:
            self._even[number] = outcome.sheet
        else:
            heapq.heappush(self._worst, (outcome.lost, -number, outcome.sheet))
            if len(self._worst) > self._most_worst:
                heapq.heappop(self._worst)

    def pass_over(self, reason: str, name: str = "") -> None:
        """The next gather could not be filtered."""
        self._rows.append({"name": name, "picks": [], "removed": 0, "lost": 0, "failure": reason})

    def html(self) -> bytes:
        sheets = self._even | {-number: sheet for _, number, sheet in self._worst}
        survey = {"title": self._title, "gathers": self._rows, "first": self._first}
        blocks = [_json_block("survey", json.dumps(survey, separators=(",", ":")))]
        blocks += [_json_block(f"sheet-{number}", sheets[number]) for number in sorted(sheets)]
        page, style, script = (
            files(__name__).joinpath(f"page.{kind}").read_text("utf-8")
            for kind in ("html", "css", "js")
        )
        page = page.replace("/* style */", style).replace("/* script */", script)
        return page.replace("<!-- data -->", "\n".join(blocks)).encode()


def _json_block(name: str, text: str) -> str:
    """With no "<" left in it, no text of a user's can end the block."""
    escaped = text.replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{escaped}</script>'
