"""The field records as gained shots at 4 ms, and mixes of them whose two parts are known."""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import segyio
from scipy.signal import butter, resample_poly, sosfiltfilt

from rsfdenoise import Axis, fan_filter, snr, write_rsf

DT, SAMPLES = 0.004, 750
_SU_HEADER = 60  # words
_AUXILIARY = 2  # traces at the start of the Poland shot
_ROLL_BELOW, _ROLL_LEVEL = 18.0, 10.0  # hertz; decibels above the reflections
_EDGE = 0.1  # seconds over which a cut-out fades
_RING_PERIOD, _RING_DECAY, _RING_LEVEL = 0.2, -0.85, 3.0  # seconds; for each bounce; decibels
_TIMES = DT * np.arange(SAMPLES)


def _split(count: int, step: float, nearest: float) -> np.ndarray:
    side = nearest + step * np.arange(count // 2)
    return np.r_[-side[::-1], side]


# In metres. The files hold no offsets.
_OFFSETS = {
    "oz1": _split(48, 100.6, 302),
    "oz8": 50.0 * np.r_[-25:-1, 2:74],
    "oz10": 300 + 25.0 * np.arange(77),
    "oz18": 218 + 25.0 * np.arange(120)[::-1],
    "oz21": _split(48, 67, 67),
    "oz25": _split(96, 50, 50),
    "oz33": 200 + 25.0 * np.arange(96)[::-1],
    "poland": _split(282, 25, 12.5),
}


@dataclass(frozen=True)
class Shot:
    """A mix also knows its `signal`, and the `zone` in which it is scored."""

    data: np.ndarray
    offset: np.ndarray
    signal: np.ndarray | None = None
    zone: np.ndarray | None = None

    @classmethod
    def read(cls, name: str, path: Path) -> "Shot":
        """Gained for spreading and with its traces balanced, as the papers' records were."""
        offset = _OFFSETS[name]
        if name == "poland":
            with segyio.open(path, ignore_geometry=True) as tape:
                data, dt = tape.trace.raw[_AUXILIARY:], 1e-6 * segyio.tools.dt(tape)
        else:
            # One of these files ends inside a trace, which segyio refuses.
            nt, microseconds = map(int, np.fromfile(path, ">u2", 2, offset=114))
            words = np.fromfile(path, ">f4", len(offset) * (_SU_HEADER + nt))
            data, dt = words.reshape(len(offset), -1)[:, _SU_HEADER:], 1e-6 * microseconds
        data = resample_poly(data.astype(float), 1, round(DT / dt), axis=1)[:, :SAMPLES]
        data *= _TIMES + _EDGE
        return cls(data / np.maximum(data.std(1, keepdims=True), 1e-30), offset)

    def traces(self, chosen: slice) -> "Shot":
        return Shot(self.data[chosen], self.offset[chosen])

    def write(self, name: str) -> None:
        axes = [Axis(SAMPLES, 0, DT, "Time", "s"), Axis(len(self.offset), 1, 1, "Trace")]
        write_rsf(f"{name}.rsf", self.data, axes)
        write_rsf(f"{name}_offset.rsf", self.offset)
        if self.signal is not None and self.zone is not None:
            write_rsf(f"{name}_truth.rsf", self.signal, axes)
            write_rsf(f"{name}_zone.rsf", self.zone, axes)


def with_ground_roll(clean: Shot, noisy: Shot, vmin: float, vmax: float) -> Shot:
    """The low frequencies in one record's cone, laid trace for trace over another record."""
    distance = np.abs(noisy.offset)[:, None]
    cone = _faded(_TIMES - distance / vmax) * _faded(distance / vmin + 3 * _EDGE - _TIMES)
    return _mixed(clean, cone * _low_pass(noisy.data, _ROLL_BELOW), cone > 0.5, _ROLL_LEVEL)


def with_ringing(clean: Shot, velocity: float) -> Shot:
    """The record's own first arrivals, which travel at that velocity, repeated down its traces."""
    behind = _TIMES - np.abs(clean.offset)[:, None] / velocity
    bounce, lag = clean.data * _faded(_RING_PERIOD - behind), round(_RING_PERIOD / DT)
    ringing = np.zeros_like(bounce)
    for _ in range(SAMPLES // lag):
        bounce = _RING_DECAY * np.pad(bounce, ((0, 0), (lag, 0)))[:, :SAMPLES]
        ringing += bounce
    return _mixed(clean, ringing, behind > 2 * _RING_PERIOD, _RING_LEVEL)


def tuned_peer(mix: Shot) -> Shot:
    """The low cut and band-limited f-k fan that do best against the known signal."""
    assert mix.signal is not None
    truth, results = mix.signal[mix.zone], []
    for velocity in np.geomspace(700, 6000, 10):
        slow = mix.data - fan_filter(mix.data, DT, mix.offset, vmax=velocity)
        for top, cut in product((12, 18, 25, 40, 120), (1, 6, 9, 12, 15, 18, 21)):
            kept = mix.data - _low_pass(slow, top)
            kept -= _low_pass(kept, cut)
            results = [max([*results, kept], key=lambda result: snr(truth, result[mix.zone]))]
    return replace(mix, data=results[0], signal=None)


def _mixed(clean: Shot, noise: np.ndarray, zone: np.ndarray, decibels: float) -> Shot:
    scale = 10 ** (decibels / 20) * np.linalg.norm(clean.data[zone]) / np.linalg.norm(noise[zone])
    return Shot(clean.data + scale * noise, clean.offset, clean.data, zone)


def _faded(seconds: np.ndarray) -> np.ndarray:
    return np.clip(seconds / _EDGE, 0, 1)


def _low_pass(data: np.ndarray, hertz: float) -> np.ndarray:
    return sosfiltfilt(butter(4, hertz, fs=1 / DT, output="sos"), data)
