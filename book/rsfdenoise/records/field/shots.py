"""The field records as gained shots at 4 ms, and mixes of them whose two parts are known."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import segyio
from scipy.signal import butter, resample_poly, sosfiltfilt

from rsfdenoise import Axis, blend, write_rsf

DT, SAMPLES = 0.004, 750
_SU_HEADER = 60  # words
_AUXILIARY = 2  # traces at the start of the Poland shot
_ROLL_BELOW, _ROLL_LEVEL = 18.0, 10.0  # hertz; decibels above the reflections
_EDGE = 0.1  # seconds over which a cut-out fades
_RING_PERIOD, _RING_DECAY, _RING_LEVEL = 0.2, -0.85, 3.0  # seconds; for each bounce; decibels
_DITHER = 0.5  # seconds on either side of zero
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
    """A mix also knows its `signal`, the `zone` in which it is scored, and any firing `delay`."""

    data: np.ndarray
    offset: np.ndarray
    signal: np.ndarray | None = None
    zone: np.ndarray | None = None
    delay: np.ndarray | None = None

    @classmethod
    def read(cls, name: str, path: Path) -> "Shot":
        """Gained for spreading and with its traces balanced."""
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
        if self.delay is not None:
            write_rsf(f"{name}_delay.rsf", self.delay)


def with_ground_roll(clean: Shot, noisy: Shot, vmin: float, vmax: float) -> Shot:
    """The low frequencies in one record's cone, laid trace for trace over another record."""
    distance = np.abs(noisy.offset)[:, None]
    cone = _faded(_TIMES - distance / vmax) * _faded(distance / vmin + 3 * _EDGE - _TIMES)
    return _mixed(clean, cone * low_pass(noisy.data, _ROLL_BELOW), cone > 0.5, _ROLL_LEVEL)


def with_ringing(clean: Shot, velocity: float) -> Shot:
    """The record's own first arrivals, which travel at that velocity, repeated down its traces."""
    behind = _TIMES - np.abs(clean.offset)[:, None] / velocity
    bounce, lag = clean.data * _faded(_RING_PERIOD - behind), round(_RING_PERIOD / DT)
    ringing = np.zeros_like(bounce)
    for _ in range(SAMPLES // lag):
        bounce = _RING_DECAY * np.pad(bounce, ((0, 0), (lag, 0)))[:, :SAMPLES]
        ringing += bounce
    return _mixed(clean, ringing, behind > 2 * _RING_PERIOD, _RING_LEVEL)


def with_random_noise(clean: Shot) -> Shot:
    """Noise as loud as the record, with its mean spectrum, so that no band-pass filter helps."""
    spectrum = np.abs(np.fft.rfft(clean.data)).mean(0)
    white = np.random.default_rng(0).standard_normal(clean.data.shape)
    noise = np.fft.irfft(np.fft.rfft(white) * spectrum, SAMPLES)
    return _mixed(clean, noise, np.ones(noise.shape, bool), 0)


def blended_with(first: Shot, second: Shot) -> Shot:
    """The second record is fired at random delays."""
    delay = np.random.default_rng(0).uniform(-_DITHER, _DITHER, (2, len(first.data))) * [[0], [1]]
    record = blend([first.data, second.data], DT, delay)
    return Shot(record, first.offset, first.data, np.ones(record.shape, bool), delay)


def _mixed(clean: Shot, noise: np.ndarray, zone: np.ndarray, decibels: float) -> Shot:
    scale = 10 ** (decibels / 20) * np.linalg.norm(clean.data[zone]) / np.linalg.norm(noise[zone])
    return Shot(clean.data + scale * noise, clean.offset, clean.data, zone)


def _faded(seconds: np.ndarray) -> np.ndarray:
    return np.clip(seconds / _EDGE, 0, 1)


def low_pass(data: np.ndarray, hertz: float) -> np.ndarray:
    return sosfiltfilt(butter(4, hertz, fs=1 / DT, output="sos"), data)
