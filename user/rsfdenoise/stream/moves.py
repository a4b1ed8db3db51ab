"""Where the imported traces are now, found by replaying the header's history.

Madagascar's programs copy every key, so what was recorded at import outlives the order that it
describes. It is used only if each program since then kept the traces in place, or said by its
axes how it moved them.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream import history
from rsfdenoise.stream.header import MAX_AXES, MAX_SAMPLES, Axis, Header
from rsfdenoise.stream.history import EDIT, Step
from rsfdenoise.stream.runs import Run, windowed
from rsfdenoise.stream.words import as_floats

_FLOW_CHUNK = re.compile(r".*__0\.rsf@")  # the first part of a target of Flow(split=)


class Moves:
    """`runs` tells for each axis which points of the `imported` axes it holds.

    `moved_by` names a program that rearranged the traces, and `doubted_by` one that may have.
    `sorted_by` names one after which axis 2 no longer describes them. A join of parts that were
    filtered apart is taken on trust, and sets `rejoined`.
    """

    def __init__(self, header: Header) -> None:
        self.imported: list[Axis] = []
        self.runs = [Run()] * MAX_AXES
        self.moved_by = self.doubted_by = self.sorted_by = ""
        self.rejoined = self._filtered = False
        self._axes, self._time = [Axis(1)] * MAX_AXES, Axis(1)
        self._keys: dict[str, str] = {}
        anchor = "geometry_axis2" if "geometry_axis2" in header.keys else "segy_key"
        for step in history.steps(header):
            binary = self._keys.get("in", "")
            self._keys |= step.keys
            old, self._axes = self._axes, _axes(self._keys, step, self._axes)
            if anchor in step.keys:
                self._import()
            else:
                self._replay(step, old, self._axes, binary)

    @property
    def lost_by(self) -> str:
        return self.moved_by or self.doubted_by

    @property
    def rearranged(self) -> bool:
        """Whether traces are known to be in other places than at import."""
        pairs = [(run, axis.n) for run, axis in zip(self.runs, self._axes, strict=True)]
        known = [(run.source, run.first, run.step) for run, n in pairs if n > 1]
        if any(source is None for source, _, _ in known[1:]):
            return bool(self.moved_by)
        in_order = [(i, 0, 1) for i, axis in enumerate(self.imported) if axis.n > 1]
        return bool(self.moved_by) or known[1:] != in_order[1:]

    @property
    def shifted(self) -> bool:
        """Whether axis 1 has changed other than by being corrected."""
        return not _same_points(self._axes[0], self._time)

    def slots(self, axes: int) -> Iterator[np.ndarray] | None:
        """For each gather of `axes` axes, the places at import of its traces; None if unknown."""
        sizes = [axis.n for axis in self.imported]
        held = {run.source for run in self.runs[1:]}
        if (
            self.lost_by
            or not sizes
            or any(n > 1 and i not in held for i, n in enumerate(sizes) if i)
        ):
            return None
        lines = []
        for run, axis in zip(self.runs[1:], self._axes[1:], strict=True):
            last = run.first + (axis.n - 1) * run.step
            if not run.source:
                if axis.n > 1:
                    return None
                lines.append(range(1))
                continue
            if not (min(run.first, last) >= 0 and max(run.first, last) < sizes[run.source]):
                return None
            stride = math.prod(sizes[1 : run.source])
            lines.append(range(run.first * stride, (last + run.step) * stride, run.step * stride))
        return _sums(lines[: axes - 1], lines[axes - 1 :])

    def _import(self) -> None:
        axes = self._axes
        self.imported, self._time = [axes[0], *_recorded(self._keys, axes)], axes[0]
        self._reset()
        # Only an axis of offsets has a step that is a length. Sizes may have been edited in place.
        self.runs = [
            replace(run.resampled(then, now), spacing=now.d if now.label == "Offset" else None)
            for run, then, now in zip(self.runs, self.imported, axes, strict=True)
        ]

    def _reset(self) -> None:
        self.runs = [Run(i, spacing=run.spacing) for i, run in enumerate(self.runs)]
        self.moved_by = self.doubted_by = self.sorted_by = ""
        self.rejoined = False

    def _replay(self, step: Step, old: list[Axis], new: list[Axis], binary: str) -> None:
        name = step.program
        resized = [i for i in range(MAX_AXES) if old[i].n != new[i].n]
        if name == "sfwindow":
            self.runs = windowed(self.runs, old, new)
            self._filtered &= not any(resized)
        elif name in ("sfpad", "sfomp", "sfmpi"):
            for i in resized:
                known = name != "sfpad" or old[i].d  # without a step, sfpad leaves o# as it was
                self.runs[i] = self.runs[i].resampled(old[i], new[i]) if known else Run()
        elif name == "sftransp" and len(pair := _set(step, "n")) == 2:
            self.runs[pair[0]], self.runs[pair[1]] = self.runs[pair[1]], self.runs[pair[0]]
        elif name == "sfreverse" and (turned := _set(step, "o")):
            for i in turned:
                self.runs[i] = self.runs[i].reversed(old[i].n)
        elif name in history.JOINERS:
            self._join(name, resized, bool(_FLOW_CHUNK.fullmatch(binary)))
        elif name in history.SHUFFLERS or name == "sfreverse":
            self._lose(name, unsorted=bool(self.imported) or name in history.SORTERS)
        elif name in ("sfput", EDIT):
            self._put(step, old, new)
        else:
            self._process(step, old, new)
        blurred = any(r.source is None and a.n > 1 for r, a in zip(self.runs, new, strict=True))
        self.doubted_by = self.doubted_by or (name if blurred else "")

    def _process(self, step: Step, old: list[Axis], new: list[Axis]) -> None:
        """A program that computes. It may resample time, wherever that axis now is."""
        self._filtered |= step.program in history.OURS
        if step.program not in history.IN_PLACE:
            self.doubted_by = self.doubted_by or step.program
        for i, (a, b) in enumerate(zip(old, new, strict=True)):
            if self.runs[i].source != 0 and (a.n != b.n or (a.n > 1 and not _same_points(a, b))):
                self.runs[i] = replace(self.runs[i], source=None)
        if self._state_spacings(step, old, new):
            self.sorted_by = ""
        elif self.imported and old[1].n != new[1].n and "d2" not in step.keys:
            self.sorted_by = step.program

    def _join(self, name: str, resized: Sequence[int], by_flow: bool) -> None:
        for i in (i for i in resized if self.runs[i].source != 0):
            restored = name == "sfcat" and self.runs[i].whole == self._axes[i].n
            if restored and (by_flow or self._filtered):
                self.rejoined |= not by_flow
            else:
                self._lose(name, unsorted=bool(self.imported) and i == 1)

    def _lose(self, name: str, unsorted: bool) -> None:
        self.moved_by = self.moved_by or name
        self.sorted_by = name if unsorted else self.sorted_by

    def _put(self, step: Step, old: list[Axis], new: list[Axis]) -> None:
        """It moves no trace, but may deal them out to other axes."""
        before, after = ([axis.n for axis in axes] for axes in (old, new))
        last = max((i for i, n in enumerate(before) if n > 1), default=0)
        shortened = after <= before and all(
            after[i] == n for i, n in enumerate(before) if i != last
        )
        if [n for n in before if n > 1] == [n for n in after if n > 1]:
            order, places = (np.argsort(np.equal(n, 1), stable=True) for n in (before, after))
            self.runs = [self.runs[i] for i in order[np.argsort(places)]]
        elif not shortened:
            self._lose(step.program, unsorted=bool(self.imported) and before[1] != after[1])
        if _same_points(old[0], self._time):
            self._time = new[0]
        if self._state_spacings(step, old, new) or {"o2", "d2"} & set(step.keys):
            self.sorted_by = ""
        if step.keys.get("unmoved") == "y":
            self.doubted_by, self.rejoined = "", False
            if [axis.n for axis in new[1:]] == [axis.n for axis in self.imported[1:]]:
                self._time = new[0]
                self._reset()

    def _state_spacings(self, step: Step, old: list[Axis], new: list[Axis]) -> bool:
        """Whether that of axis 2 is among those that the step has stated anew."""
        stated = [i for i in _set(step, "d") if old[i].d != new[i].d or step.program == "sfput"]
        for i in stated:
            self.runs[i] = replace(self.runs[i], spacing=new[i].d)
        return 1 in stated


def _set(step: Step, letter: str) -> list[int]:
    """The axes, from 0, for which the step set that key."""
    return [i for i in range(MAX_AXES) if f"{letter}{i + 1}" in step.keys]


def _axes(keys: dict[str, str], step: Step, before: list[Axis]) -> list[Axis]:
    """A value that cannot be read has been overridden since, or the header would be refused."""
    axes = list(before)
    for i in {i for letter in ("n", "o", "d", "label") for i in _set(step, letter)}:
        try:
            axes[i] = Header(keys=keys).axis(i + 1)
        except InputError:
            continue
    return axes


def _recorded(keys: dict[str, str], axes: list[Axis]) -> list[Axis]:
    """The axes from 2 on, as they were when the geometry was recorded."""
    found = list(axes[1:])
    for i in range(len(found)):
        if recorded := as_floats("geometry_axis", keys.get(f"geometry_axis{i + 2}")):
            n, origin, step = [*recorded, 0, 0][:3]
            found[i] = replace(found[i], n=max(1, int(n)), o=origin, d=step)
    require(
        math.prod(axis.n for axis in found) <= MAX_SAMPLES,
        "the geometry in the header is damaged; give offset=",
    )
    return found


def _same_points(one: Axis, other: Axis) -> bool:
    step = other.d or 1.0
    return math.isclose(one.d or 1.0, step, rel_tol=1e-4) and math.isclose(
        one.o, other.o, rel_tol=1e-5, abs_tol=abs(step) / 100
    )


def _sums(inner: Sequence[range], outer: Sequence[range]) -> Iterator[np.ndarray]:
    """One point of each line, summed: an array over the inner lines for each of the outer."""
    gather = sum(np.ix_(*(np.arange(x.start, x.stop, x.step) for x in inner[::-1])), np.array(0))
    for number in range(math.prod(map(len, outer))):
        start = 0
        for line in outer:
            number, index = divmod(number, len(line))
            start += line[index]
        yield gather + start
