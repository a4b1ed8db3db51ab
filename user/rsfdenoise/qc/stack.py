"""A brute CMP stack of signal and noise, made as the gathers pass, in bounded memory.

Both parts get one weight, one velocity and one mute, so their stacks add up to the input's. The
line is not known until the end. Traces are therefore summed in the square cells of a map, which
double in size when there are too many, and the cells are binned along the line at last.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from rsfdenoise.operators.interpolation import sample
from rsfdenoise.operators.moveout import reflection_times
from rsfdenoise.qc.excerpt import Excerpt
from rsfdenoise.qc.midpoints import along_line, cmp_interval
from rsfdenoise.qc.section import MOST_COLUMNS, Section
from rsfdenoise.qc.velocity import VelocitySpectrum

_AHEAD = 16  # gathers that are awaited, so that the first too gets a pooled velocity
_MEMORY = 1 - 1 / (2 * _AHEAD)  # a spectrum fades so for each gather: as much lies behind as ahead
_PICK_EVERY = 4  # gathers; so long a memory changes little in fewer
_STRETCH, _TAPER = 1.5, 0.15  # the mute, in recorded time over zero-offset time
_CLIP_POWER = 2.0  # times the median; louder signal is scaled down, or one trace would rule a CMP
_CELLS_IN_CMP = 2  # at first; no cell then holds two CMPs, in whatever direction the line runs
_MOST_CELLS = 4096  # about 40 MB
_LEAST_FOLD = 3  # of the usual trace's CMP; with less, near traces show more


@dataclass
class _Cell:
    """The `sums` (3, time) of signal, noise and the mute, and that of the `fold` midpoints."""

    sums: np.ndarray
    midpoints: complex
    fold: int


class BruteStack:
    """Takes the excerpts of a survey's gathers in turn."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[Excerpt, np.ndarray]] = deque()
        self._spectrum: VelocitySpectrum | None = None
        self._cells: dict[tuple[int, int], _Cell] = {}
        self._interval = self._side = self._longest_offset = 0.0
        self._places: dict[int, complex] = {}
        self._sources: set[complex] = set()
        self._velocity, self._velocities, self._stacked = np.zeros(1), np.zeros(1), 0

    def add(self, excerpt: Excerpt, number: int) -> None:
        """Gathers without coordinates are left out."""
        if excerpt.coordinates is None or excerpt.spectrum is None:
            return
        sources, receivers = excerpt.coordinates[::2] + 1j * excerpt.coordinates[1::2]
        self._interval = self._interval or cmp_interval(sources, receivers)
        if not self._interval:
            return
        self._side = self._side or self._interval / _CELLS_IN_CMP
        self._longest_offset = max(self._longest_offset, np.abs(receivers - sources).max())
        midpoints, nearest = (sources + receivers) / 2, excerpt.geometry.distance.argmin()
        self._places[number] = midpoints[nearest]
        if len(self._sources) < 2:
            self._sources.add(sources[nearest])
        own, earlier = excerpt.spectrum, self._spectrum
        self._spectrum = own.pooled(earlier, _MEMORY) if earlier else own
        self._waiting.append((excerpt, midpoints))
        self._stack_all_but(_AHEAD)

    def section(self) -> Section | None:
        """None where the survey has no fold."""
        if len(self._sources) < 2:
            return None
        self._stack_all_but(0)
        cells = list(self._cells.values())
        fold = np.array([cell.fold for cell in cells])
        points = np.array([cell.midpoints for cell in cells]) / fold
        least = max(self._side, self._interval)
        along, inside = along_line(points, fold, self._longest_offset / 2, least)
        is_slice = bool(fold[inside].sum() < fold.sum() / 2)
        along, fold, points = along[inside], fold[inside], points[inside]
        distance, columns = self._columns(along, fold)
        folds = np.bincount(columns, fold)
        if np.average(folds, weights=folds) < _LEAST_FOLD:
            return None
        sums = np.zeros((len(distance), *cells[0].sums.shape), np.float32)
        for column, index in zip(columns, np.flatnonzero(inside), strict=True):
            sums[column] += cells[index].sums
        parts = (sums[:, :2] / np.maximum(sums[:, 2:], 1)).swapaxes(0, 1)
        centres = np.zeros(len(distance), complex)
        np.add.at(centres, columns, points * fold / folds[columns])
        numbers, places = np.array(list(self._places)), np.array(list(self._places.values()))
        gathers = numbers[[np.abs(places - centre).argmin() for centre in centres]]
        return Section(parts, gathers, distance, folds, self._velocities / self._stacked, is_slice)

    def _stack_all_but(self, count: int) -> None:
        while self._spectrum and len(self._waiting) > count:
            excerpt, midpoints = self._waiting.popleft()
            if self._stacked % _PICK_EVERY == 0:
                self._velocity = self._spectrum.velocity(excerpt.geometry.nt)
            self._velocities, self._stacked = self._velocities + self._velocity, self._stacked + 1
            traces = corrected(excerpt, self._velocity)
            for sums, midpoint in zip(traces, midpoints.tolist(), strict=True):
                self._put(_Cell(sums, midpoint, 1))
            while len(self._cells) > _MOST_CELLS:
                cells, self._cells, self._side = self._cells, {}, 2 * self._side
                while cells:
                    self._put(cells.pop(next(iter(cells))))

    def _put(self, new: _Cell) -> None:
        place = new.midpoints / new.fold / self._side
        key = math.floor(place.real), math.floor(place.imag)
        if cell := self._cells.get(key):
            cell.sums += new.sums
            cell.midpoints += new.midpoints
            cell.fold += new.fold
        else:
            self._cells[key] = _Cell(new.sums.copy(), new.midpoints, new.fold)

    def _columns(self, along: np.ndarray, fold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distances of the bins that hold something, and the bin of each cell."""
        width = least = max(self._side, self._interval)
        while True:
            # Bins are centred where the midpoints crowd, so that rounding parts no CMP.
            phase = np.angle(np.sum(fold * np.exp(2j * np.pi * along / width))) / (2 * np.pi)
            bins, columns = np.unique(np.rint(along / width - phase), return_inverse=True)
            if len(bins) <= MOST_COLUMNS:
                return width * (bins - bins[0]), columns
            width += least


def corrected(excerpt: Excerpt, velocity: np.ndarray) -> np.ndarray:
    """Signal and noise after NMO and the stretch mute, and that mute, as (trace, 3, time)."""
    geometry = excerpt.geometry
    times = reflection_times(geometry, velocity).astype(np.float32)
    places = (times - geometry.t0) / geometry.dt
    stretch = times / np.maximum(geometry.times, 1e-3 * geometry.dt).astype(np.float32)
    mute = np.clip((_STRETCH - stretch) / _TAPER, 0, 1) * (places <= geometry.nt - 0.5)
    mute *= geometry.times >= 0
    weight = 1 / np.sqrt(np.maximum(excerpt.level() / _CLIP_POWER, 1))
    traces = np.empty((len(mute), 3, geometry.nt), np.float32)
    for index, part in enumerate(excerpt.parts):
        np.multiply(sample(part * weight, places), mute, out=traces[:, index])
    traces[:, 2] = mute
    return traces
