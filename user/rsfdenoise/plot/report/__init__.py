"""A survey's report: one HTML file that needs no server and no network."""

import json
from collections import defaultdict, deque
from dataclasses import astuple, dataclass, field
from importlib.resources import files
from os.path import basename, splitext
from typing import Any

from rsfdenoise.plot.report.line import Line, bytes_for_line
from rsfdenoise.plot.report.outcome import Outcome
from rsfdenoise.plot.report.selection import Selection
from rsfdenoise.plot.report.sheet import bytes_for, packed
from rsfdenoise.qc.neighbours import REACH, Treatment, differences

__all__ = ["Outcome", "Report"]

_ROOM = 24_000_000  # bytes; mail takes 25 MB
_ROW = 200  # bytes for the figures of a gather
_MOST_PLAIN = 4_000_000  # bytes; the figures of more gathers are compressed
_LONGEST_NAME, _LONGEST_TEXT = 60, 300  # characters
_MOST_REASONS = 3
_SCRIPTS = ("drawing", "survey", "section", "facts", "keys")


@dataclass
class _Queue:
    """One sensor's gathers that await their later neighbours, and the last that have had them."""

    waiting: deque[tuple[int, Treatment, str]] = field(default_factory=deque)
    judged: deque[Treatment] = field(default_factory=lambda: deque(maxlen=REACH))


class Report:
    """Takes each gather's outcome in turn, and keeps the line and the sheets of some gathers."""

    def __init__(
        self, title: str, count: int, shape: tuple[int, int], first: int | None = None
    ) -> None:
        """The page opens on gather `first`, or else on the line."""
        taken = min(_ROW * count, _MOST_PLAIN) + bytes_for_line(count, shape)
        self._selection = Selection(max(2, (_ROOM - taken) // bytes_for(shape)), count, first)
        self._title, self._count, self._first = _brief_title(title), count, first
        self._rows: list[dict[str, Any]] = []
        self._queues: dict[int, _Queue] = defaultdict(_Queue)
        self._line: Line | None = None

    def add(self, outcome: Outcome, name: str = "", sensor: int = 0) -> None:
        """The next gather. `sensor` tells the kinds of trace apart, where there are several."""
        self._add_row(
            name,
            sensor=int(sensor),
            picks=[astuple(pick) for pick in outcome.picks],
            removed=round(outcome.removed, 1),
            lost=round(outcome.lost, 3),
            faulty=outcome.faulty,
        )
        number, queue = len(self._rows), self._queues[sensor]
        treatment = Treatment(outcome.picks, outcome.removed, outcome.lost)
        queue.waiting.append((number, treatment, outcome.sheet))
        self._judge_all_but(REACH, queue)
        if outcome.excerpt:
            # The lowest trid is pressure or the vertical, on which reflections stack best.
            if self._line is None or sensor < self._line.sensor:
                self._line = Line(self._count, int(sensor), outcome.excerpt.geometry)
            if sensor == self._line.sensor:
                self._line.add(outcome.excerpt, number)

    def pass_over(self, reason: str, name: str = "") -> None:
        """The next gather could not be filtered."""
        self._add_row(name, failure=_cut(reason, _LONGEST_TEXT))

    def html(self) -> bytes:
        """The page, once every gather has been added."""
        for queue in self._queues.values():
            self._judge_all_but(0, queue)
        rows = _json(self._rows)
        gathers = self._rows if len(rows) <= _MOST_PLAIN else packed(rows.encode())
        survey = {"title": self._title, "gathers": gathers, "first": self._first}
        blocks = [_json_block("survey", _json(survey))]
        if self._line:
            blocks.append(_json_block("sheet-line", _json(self._line.sheet())))
        room, held = _ROOM - sum(map(len, blocks)), {}
        for number, sheet in self._selection.sheets().items():
            block = _json_block(f"sheet-{number}", sheet)
            if len(block) <= room:
                held[number], room = block, room - len(block)
        blocks += [held[number] for number in sorted(held)]
        script = "\n".join(_resource(f"page.{name}.js") for name in _SCRIPTS)
        page = _resource("page.html").replace("/* style */", _resource("page.css"))
        page = page.replace("/* script */", script)
        return page.replace("<!-- data -->", "\n".join(blocks)).encode()

    def _add_row(self, name: str, **figures: Any) -> None:
        """The page knows what is meant where a figure is left out."""
        row = {"name": _cut(name, _LONGEST_NAME), **figures}
        self._rows.append({key: value for key, value in row.items() if value})

    def _judge_all_but(self, count: int, queue: _Queue) -> None:
        while len(queue.waiting) > count:
            number, own, sheet = queue.waiting.popleft()
            found = differences(own, queue.judged, [later for _, later, _ in queue.waiting])
            queue.judged.append(own)
            size = round(found[0].size, 2) if found else 0.0
            if found:
                reasons = [one.reason for one in found[:_MOST_REASONS]]
                self._rows[number - 1] |= {"odd": size, "reasons": reasons}
            self._selection.offer(number, (size, own.lost), sheet)


def _brief_title(title: str) -> str:
    """Of many file names that are joined by colons, the first and the last."""
    names = title.split(":")
    are_files = len(names) > 1 and all(
        splitext(name)[1][1:].isalnum() or "/" in name for name in names
    )
    if are_files and len(title) > _LONGEST_NAME:
        title = f"{names[0]} to {basename(names[-1])} ({len(names)} files)"
    return _cut(title, _LONGEST_TEXT)


def _cut(text: str, longest: int) -> str:
    """Without its middle, since the names of files differ at their ends."""
    half = longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def _resource(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def _json_block(name: str, text: str) -> str:
    """With no "<" left in it, no text of a user's can end the block."""
    escaped = text.replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{escaped}</script>'
