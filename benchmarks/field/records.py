"""The records' files and geometries. docs/quality.md credits their sources.

Velocities and slownesses are model-labelled, from plots.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, resample_poly, sosfiltfilt

from rsfdenoise import InputError, read_rsf
from rsfdenoise.errors import require

DT, SAMPLES = 0.004, 1000
LINE = "texas.sgy"
CROSS_SPREAD, STACK = "sodalakes.rsf", "alaska_stack.rsf"
_GAIN_START = 0.1  # seconds added to the time, so that a gain does not erase the first samples
_LEVEL_SMOOTHING = 0.2  # seconds; several periods, so that single reflections still stand out
_SU_HEADER = 60  # words


def _end_on(count: int, step: float, nearest: float) -> np.ndarray:
    return nearest + step * np.arange(count, dtype=float)


def _split(count: int, step: float, nearest: float) -> np.ndarray:
    side = _end_on(count // 2, step, nearest)
    return np.r_[-side[::-1], side]


# Offsets in metres, which the files lack, and the first arrivals' velocity.
SHOTS = {
    "ozdata.1": (_split(48, 100.6, 302), 2400),
    "ozdata.2": (30.5 * np.r_[-93:-3, 4:34], 3200),
    "ozdata.11": (_split(96, 67, 302), 2800),
    "ozdata.12": (_split(48, 100.6, 302), 1950),
    "ozdata.14": (_end_on(48, 67, 210)[::-1], 1650),
    "ozdata.15": (_end_on(48, 25, 360)[::-1], 1500),
    "ozdata.18": (_end_on(120, 25, 218)[::-1], 1550),
    "ozdata.21": (_split(48, 67, 67), 2400),
    "ozdata.24": (_split(48, 67, 67), 1600),
    "ozdata.30": (_end_on(96, 25, 231)[::-1], 1500),
    "ozdata.32": (_end_on(96, 25, 178)[::-1], 1500),
    "viking_cmp.rsf": (_end_on(60, 50, 262), 1500),
}
DONORS = {"danube.rsf": 12 * 44, "dispersive.rsf": 288, "ozdata.19": 216}  # and their traces
# Seconds after which a shot is left out, where that is before the mixes end.
_ENDS = {"ozdata.11": 3.9, "ozdata.21": 3.0}


@dataclass(frozen=True)
class Shot:
    """Reflections with little noise, (trace, time)."""

    traces: np.ndarray
    offset: np.ndarray
    first_velocity: float


@dataclass(frozen=True)
class Donor:
    """Surface waves alone, (panel, trace, time), from `gap` trace intervals off their source.

    `moveouts` are the least and the most seconds that they take from one trace to the next.
    """

    panels: np.ndarray
    gap: float
    moveouts: tuple[float, float]


def require_all(folder: Path, *others: str) -> None:
    require(folder.is_dir(), f"records={folder} is not a folder")
    missing = [name for name in (*SHOTS, *DONORS, LINE, *others) if not (folder / name).is_file()]
    require(not missing, f"{folder} lacks {', '.join(missing)}; see docs/quality.md")


def shots(folder: Path) -> list[Shot]:
    found = []
    for name, (offset, velocity) in SHOTS.items():
        traces, dt = _read(folder / name, len(offset))
        traces = resample_poly(traces, 1, max(1, round(DT / dt)), axis=1)
        traces = _balanced(traces[:, : round(_ENDS.get(name, DT * SAMPLES) / DT)], 1)
        found.append(Shot(_levelled(traces, np.abs(offset) / velocity), offset, velocity))
    return found


def donors(folder: Path) -> list[Donor]:
    danube, dispersive, turkey = (_read(folder / name, n)[0] for name, n in DONORS.items())
    # These two hold reflections above their surface waves' band, and the second a bias below it.
    dispersive = _balanced(_passed(dispersive, 18, "low"), 1)[:, :SAMPLES]
    turkey = _balanced(_passed(_passed(turkey, 30, "low"), 2.5, "high"), 0.3)
    left, right = np.split(dispersive, 2)
    return [
        # Hammer shots at 1 ms, which at 4 ms fall in a deep survey's band.
        Donor(_balanced(danube, 0.5).reshape(12, 44, -1), 0.5, (0.042, 0.085)),
        Donor(np.array([right, left[::-1]]), 0.5, (0.017, 0.046)),
        Donor(np.array([turkey[first::3] for first in range(3)]), 2, (0.024, 0.09)),
    ]


def cross_spread(folder: Path) -> np.ndarray:
    """Surface waves alone, (shot, receiver, time), with the lines crossing in the middle."""
    return _balanced(_read(folder / CROSS_SPREAD, 48 * 48)[0], 0.5).reshape(48, 48, -1)


def stack(folder: Path) -> np.ndarray:
    return _balanced(_read(folder / STACK, 200)[0], 0)


def _read(path: Path, count: int) -> tuple[np.ndarray, float]:
    """The first `count` traces of an RSF or big-endian SU file, and their sample interval."""
    try:
        if path.suffix == ".rsf":
            cube, axes = read_rsf(path)
            traces, dt = cube.reshape(-1, cube.shape[-1]), axes[0].d or 0.0
        else:
            nt, microseconds = map(int, np.frombuffer(path.read_bytes(), ">u2", 2, 114))
            words = np.frombuffer(path.read_bytes(), ">f4", count * (_SU_HEADER + nt))
            traces, dt = words.reshape(count, -1)[:, _SU_HEADER:], 1e-6 * microseconds
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is not the record of that name: {error}") from None
    fits = len(traces) >= count and traces.size > 0 and dt > 0 and np.isfinite(traces).all()
    require(fits, f"{path} is not the record of that name, which has {count} traces")
    return traces[:count].astype(float), dt


def _passed(traces: np.ndarray, corner: float, kind: str) -> np.ndarray:
    return sosfiltfilt(butter(4, corner, kind, fs=1 / DT, output="sos"), traces)


def _balanced(traces: np.ndarray, exponent: float) -> np.ndarray:
    gained = traces * (_GAIN_START + DT * np.arange(traces.shape[1])) ** exponent
    return gained / gained.std(1, keepdims=True).clip(1e-30)


def _levelled(traces: np.ndarray, onset: np.ndarray) -> np.ndarray:
    """Under one gain that follows the first arrivals, so that deep reflections weigh as much."""
    lag = (np.arange(traces.shape[1]) - onset[:, None] / DT).astype(int)
    behind = lag > 0
    power = np.bincount(lag[behind] - 1, traces[behind] ** 2) / np.bincount(lag[behind] - 1)
    level = np.sqrt(gaussian_filter1d(power, _LEVEL_SMOOTHING / DT, mode="nearest"))
    return traces / level[np.maximum(lag - 1, 0)]
