"""Deblending one receiver's continuous recording, with a firing time for each shot."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.gathers.gather import Gather, real_array, require_positive, shaped, times_in_seconds
from rsfdenoise.noises.blending.localfk import Schedule, Threshold, separated
from rsfdenoise.operators.blending import Recording
from rsfdenoise.operators.fourier import mean_frequency, power
from rsfdenoise.operators.localfk import LocalFk

# Shots along a line, and periods.
_TILES = ((24, 5.0), (16, 16.0), (48, 9.0), (11, 3.0), (32, 3.0))
_CARPET_TILES = ((14, 6.0), (10, 9.0), (18, 4.0))
_FIRST_THRESHOLD = 30.0  # times the coefficients' mean power
_LAST_THRESHOLD = 0.0005  # times their power at a usual time, so that late reflections come too
_TILT = 0.45  # the exponent by which a threshold is lower at the times and frequencies of signal
_MOST_FOLD = 50  # shots heard at once; more means that the times are not in seconds


@times_in_seconds
def deblend(
    data: ArrayLike,
    dt: float,
    times: ArrayLike,
    *,
    nt: int | None = None,
    niter: int = Schedule.niter,
) -> np.ndarray:
    """Separate the overlapping shots of one receiver, and return each in its own time.

    Args:
        data: The recording cut at each firing time, as (shot, time) for a line of shots or
            (line, shot, time) for a carpet; with `nt`, the recording itself.
        dt: Sample interval in seconds.
        times: Each shot's firing time in seconds, as (shot,) or (line, shot). With `nt` they count
            from the recording's first sample.
        nt: The number of samples to give each shot, where `data` is the uncut recording.
        niter: Iterations.

    Returns:
        The shots as float32, in the unit of `data`, as (shot, time) or (line, shot, time).

    Examples:
        >>> import rsfdenoise as rd
        >>> import numpy as np
        >>> model, dt, (offset,) = rd.gather_model("hyperbolas", sizes=(400, 60))
        >>> starts = 200 * np.arange(60) + np.random.default_rng(1).integers(0, 100, 60)
        >>> recording = np.zeros(starts[-1] + 400)
        >>> for start, shot in zip(starts, model.signal):
        ...     recording[start : start + 400] += shot
        >>> rd.snr(model.signal, rd.deblend(recording, dt, starts * dt, nt=400)) > 25
        True
    """
    require_positive(dt=dt)
    require_at_least(1, nt=nt, niter=niter)
    if nt is not None:
        data = _cut(Gather.of(data, 1).original, real_array("times", times) / dt, nt)
    gather = Gather.of(data, 2, 3)
    live = gather.live
    starts = shaped("times", times, live.shape)[live] / dt
    if len(starts) < 2:
        return gather.restored(gather.samples)
    recording = Recording(starts - starts.min(), gather.samples.shape[-1])
    fold = recording.fold
    require(
        np.median(fold) <= min(_MOST_FOLD, max(len(starts) - 1, 2)),
        f"{np.median(fold):.0f} shots would be heard at once; give each one's own time, in seconds",
    )
    if fold.max() == 1:
        return gather.less(np.zeros_like(gather.samples))
    return gather.less(gather.samples - _shots(gather, recording, niter))


def _cut(recording: np.ndarray, starts: np.ndarray, nt: int) -> np.ndarray:
    require(starts.ndim in (1, 2) and starts.size, "times must be a line or a carpet of shots")
    require(
        starts.min() > -nt and starts.max() < len(recording),
        "a shot is fired outside the recording; count the times from its start, in seconds",
    )
    return Recording(starts.ravel(), nt).cut(recording).reshape(*starts.shape, nt)


def _shots(gather: Gather, recording: Recording, niter: int) -> np.ndarray:
    data, live, recorded = gather.samples, gather.live, ~gather.muted
    weights = np.zeros_like(data)
    weights[live] = recorded[live] / recording.fold

    def heard(shots: np.ndarray) -> np.ndarray:
        result = np.zeros_like(shots)
        result[0, live] = recording.comb(recording.blend(shots[0, live]))
        return result

    def residual(shots: np.ndarray, _: int) -> np.ndarray:
        # Where times are slightly wrong, two cuts of one moment disagree. Their mean is taken,
        # or the difference would pile up from one iteration to the next.
        return heard((data - heard(shots)) * weights) * recorded

    schedule = Schedule(_TILES if live.ndim == 1 else _CARPET_TILES, niter)
    period = 1 / mean_frequency(data[live], 1.0)
    return separated(residual, heard, (1, *data.shape), period, schedule, _falling(data))[0]


def _falling(data: np.ndarray) -> Threshold:
    """One receiver's shots are alike, so their mean spectrogram tells where signal is likely."""

    @cache
    def limits(frame: LocalFk) -> tuple[np.ndarray, np.ndarray]:
        # The tiles at a shot's ends are partly empty, and hold so much less of everything.
        filled = np.maximum(frame.time.mean(np.ones(data.shape[-1])), np.float32(1e-6))
        level = power(frame.time.forward(data)).mean(tuple(range(data.ndim - 1))) / filled + 1e-20
        mean, by_time = level.mean(), level.mean(0)
        tilt = (by_time / mean * level.mean(1, keepdims=True) / mean) ** -_TILT
        traces = math.prod(tiling.tapers.sum(1).mean() for tiling in frame.space)
        shape = (traces * filled * tilt).T
        usual = min(mean, np.median(by_time))
        return _FIRST_THRESHOLD * mean * shape, _LAST_THRESHOLD * usual * shape

    def threshold(frame: LocalFk, _: np.ndarray, progress: float) -> np.ndarray:
        first, last = limits(frame)
        return first * (last / first) ** progress

    return threshold
