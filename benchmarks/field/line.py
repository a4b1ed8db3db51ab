"""A real line through sfdenoise, judged by its stack, since it has no known signal."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import segyio
from scipy.signal import butter, sosfiltfilt

from benchmarks.clock import ENVIRONMENT
from benchmarks.field.statics import residual_statics
from rsfdenoise import InputError
from rsfdenoise.errors import require

# Seconds, and the model-labelled stacking velocity there in feet a second.
VELOCITY = (0, 1.0, 1.6, 2.0, 2.4, 3.0), (6000, 6800, 7500, 8700, 9900, 11900)
WINDOWS = (0.5, 1.2), (1.2, 1.9), (1.9, 2.9)  # seconds
_LOW_CUTS = 6, 10, 14, 18, 22  # hertz
_SPREADING = 1.5  # the exponent of time in the gain
_QUIET = 1.8  # seconds after which a shot's level is that of its reflections
_STRETCH = 1.35  # beyond which NMO is muted
_END = 0.02  # seconds that are muted at the record's end, where statics would run past it
_NEAR = 1200  # feet; the cone covers the reflections of these traces
_REFLECTIONS = 0.85, 2.3  # seconds between which they are strongest
_CONE_START, _CONE_VELOCITY, _CONE_END = 0.2, 3000, 1.5  # seconds, feet a second, seconds
_STATICS_CUT = 18  # hertz; the cone lies below
_LEAST_SHARE = 1e-3  # of signal, since noise alone can give a negative estimate


@dataclass(frozen=True)
class Line:
    """Raw (trace, time); `shot`, `receiver` and `cmp` count from 0, and `statics` are seconds."""

    raw: np.ndarray
    dt: float
    offset: np.ndarray
    shot: np.ndarray
    receiver: np.ndarray
    cmp: np.ndarray
    statics: np.ndarray

    @classmethod
    def read(cls, path: Path, statics: Path | None = None) -> "Line":
        """Without a table of statics, they are estimated from the raw traces after a low cut."""
        word = segyio.TraceField
        try:
            with segyio.open(path, ignore_geometry=True) as tape:
                raw, dt = tape.trace.raw[:].astype(float), 1e-6 * segyio.tools.dt(tape)
                offset = tape.attributes(word.offset)[:].astype(float)
                shot, receiver, cmp = (
                    np.unique(tape.attributes(key)[:], return_inverse=True)[1]
                    for key in (word.FieldRecord, word.GroupX, word.CDP)
                )
        except (OSError, RuntimeError, IndexError) as error:
            raise InputError(f"{path} cannot be read as SEG-Y: {error}") from None
        fits = offset.any() and cmp.any() and dt * raw.shape[1] > WINDOWS[-1][1]
        require(fits, f"{path} is not the line, which has offsets, CMP numbers and 3 s of data")
        line = cls(raw, dt, offset, shot, receiver, cmp, np.zeros(len(raw)))
        if statics:
            return replace(line, statics=_table(statics, len(raw)))
        flat = line.flattened(line.low_cut(_STATICS_CUT)) * line.between(*_REFLECTIONS)
        return replace(line, statics=dt * residual_statics(flat, shot, receiver, cmp, dt))

    @property
    def times(self) -> np.ndarray:
        return self.dt * np.arange(self.raw.shape[1])

    def between(self, start: float, end: float) -> np.ndarray:
        return (self.times > start) & (self.times < end)

    def low_cut(self, corner: float) -> np.ndarray:
        return sosfiltfilt(butter(4, corner, "high", fs=1 / self.dt, output="sos"), self.raw)

    @cached_property
    def _gain(self) -> np.ndarray:
        """For spreading and for each shot's strength. It is the same for every result."""
        gain = self.times**_SPREADING
        late = np.abs(self.raw * gain)[:, self.times >= _QUIET]
        levels = np.array([np.median(late[self.shot == shot]) for shot in np.unique(self.shot)])
        return gain / levels[self.shot, None]

    @cached_property
    def _moveout(self) -> np.ndarray:
        return np.hypot(self.times, self.offset[:, None] / np.interp(self.times, *VELOCITY))

    @cached_property
    def _live(self) -> np.ndarray:
        return self._moveout < np.minimum(_STRETCH * self.times, self.times[-1] - _END)

    def flattened(self, traces: np.ndarray) -> np.ndarray:
        """After the gain, statics and NMO."""
        rows = zip(self._moveout + self.statics[:, None], traces * self._gain, strict=True)
        return np.array([np.interp(at, self.times, trace) for at, trace in rows]) * self._live

    def _stack(self, traces: np.ndarray) -> np.ndarray:
        return np.equal.outer(np.unique(self.cmp), self.cmp).astype(float) @ traces

    def stack_ratios(self, traces: np.ndarray) -> np.ndarray:
        """Decibels in each window. Signal is what different traces of a CMP have in common."""
        flat = self.flattened(traces)
        energy = self._stack(flat**2)
        common = (self._stack(flat) ** 2 - energy).sum(0)
        total = (energy * (self._stack(self._live) - 1)).sum(0)
        windows = np.array([self.between(*window) for window in WINDOWS])
        share = np.maximum(windows @ common / (windows @ total), _LEAST_SHARE)
        return 10 * np.log10(share / (1 - share))

    def near_reflections(self, traces: np.ndarray) -> float:
        """The share of the near traces' correlation with the stack of the raw far ones."""
        near, raw = np.abs(self.offset)[:, None] < _NEAR, self.flattened(self.raw)
        pilot = self._stack(raw * ~near)[self.cmp] * near * self.between(*_REFLECTIONS)
        return float(np.vdot(self.flattened(traces), pilot) / np.vdot(raw, pilot))

    def cone_scatter(self, traces: np.ndarray) -> float:
        """The standard deviation over the shots of the level in the cone, in decibels."""
        x, t = np.abs(self.offset)[:, None], self.times
        cone = (x < _NEAR) & (t > _CONE_START + x / _CONE_VELOCITY) & (t < _CONE_END)
        energy = np.bincount(self.shot, np.sum((traces * self._gain) ** 2 * cone, 1))
        return float(np.std(10 * np.log10(energy / np.bincount(self.shot, cone.sum(1)))))


def _table(path: Path, count: int) -> np.ndarray:
    try:
        milliseconds = np.loadtxt(path).ravel()
    except (OSError, ValueError) as error:
        raise InputError(f"statics={path} cannot be read: {error}") from None
    require(milliseconds.size == count, f"statics={path} needs {count} times, one for each trace")
    return 1e-3 * milliseconds


def denoised(path: Path) -> np.ndarray:
    """The traces that the program writes, told nothing but the files' names."""
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "result.sgy")
        words = ["sfdenoise", f"tape={path}", f"result={result}", "threads=1"]
        command = [sys.executable, "-m", "rsfdenoise", *words]
        status = subprocess.call(command, env=ENVIRONMENT, stdin=subprocess.DEVNULL)
        require(status == 0, f"sfdenoise failed on {path}")
        with segyio.open(result, ignore_geometry=True) as tape:
            return tape.trace.raw[:].astype(float)


def figures(line: Line, result: np.ndarray) -> dict[str, list[str]]:
    """Each figure for the raw line, for the low cut that is best in its window, and the result."""
    best = np.max([line.stack_ratios(line.low_cut(corner)) for corner in _LOW_CUTS], 0)
    ratios = np.transpose([line.stack_ratios(line.raw), best, line.stack_ratios(result)])
    rows = {
        f"signal-to-noise ratio of the stack, {start} to {end} s, dB": [f"{r:.1f}" for r in row]
        for (start, end), row in zip(WINDOWS, ratios, strict=True)
    }
    for name, measure in (
        ("share of the near traces' reflections that is kept", line.near_reflections),
        ("scatter of the cone's level from shot to shot, dB", line.cone_scatter),
    ):
        rows[name] = [f"{measure(line.raw):.2f}", "", f"{measure(result):.2f}"]
    return rows
