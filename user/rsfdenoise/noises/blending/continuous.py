"""Deblending one receiver's continuous recording, with a firing time for each shot."""

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.gathers.gather import Gather, real_array, require_positive, shaped, times_in_seconds
from rsfdenoise.noises.blending.localfk import INNER, LocalFk, garrote, with_margins
from rsfdenoise.operators.blending import Recording
from rsfdenoise.operators.fourier import mean_frequency, power
from rsfdenoise.operators.smoothing import box, local_power

# Shots along each axis, and periods. Changing the tiles at every step averages their edges away.
_TILES = {
    1: ((24, 6.0), (16, 9.0), (36, 4.0), (11, 4.0)),
    2: ((14, 6.0), (10, 9.0), (18, 4.0)),
}
_STEPS = 32
_FIRST_THRESHOLD = 30.0  # times the coefficients' mean power
_LAST_THRESHOLD = 0.0015  # times their power at a usual time, so that late reflections come too
_TILT = 0.3  # the exponent by which a threshold is lower at the times and frequencies of signal
_STRIDE, _MOMENTUM = 1.4, 0.55  # stable while stride < 2 (1 + momentum) / (1 + 2 momentum)
_QUIETEST = 0.01  # of the mean power; no shot is taken to be quieter than this
_NEIGHBOURS = 3  # on either side, over which a shot's local power is averaged
_MOST_FOLD = 50  # shots heard at once; more means that the times are not in seconds
_TINY = np.float32(1e-20)


@times_in_seconds
def deblend(
    data: ArrayLike, dt: float, times: ArrayLike, *, nt: int | None = None, niter: int = _STEPS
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
    if live.ndim == 1:  # the margins of a carpet would cost as much as the carpet
        separated = _separated(Gather.of(with_margins(gather.original)), recording, niter)[INNER]
    else:
        separated = _separated(gather, recording, niter)
    return gather.less(gather.samples - separated)


def _cut(recording: np.ndarray, starts: np.ndarray, nt: int) -> np.ndarray:
    require(starts.ndim in (1, 2) and starts.size, "times must be a line or a carpet of shots")
    require(
        starts.min() > -nt and starts.max() < len(recording),
        "a shot is fired outside the recording; count the times from its start, in seconds",
    )
    return Recording(starts.ravel(), nt).cut(recording).reshape(*starts.shape, nt)


def _separated(gather: Gather, recording: Recording, steps: int) -> np.ndarray:
    """Steps of x <- shrink(x + (d - comb(blend(x))) / fold), under a falling threshold."""
    data, live, recorded = gather.samples, gather.live, ~gather.muted[gather.live]
    period, fold = 1 / mean_frequency(data[live], 1.0), recording.fold
    frames = [LocalFk(data.shape, n, periods * period) for n, periods in _TILES[live.ndim]]
    thresholds = [_thresholds(frame, data, steps) for frame in frames]

    def corrected(shots: np.ndarray, share: np.ndarray) -> np.ndarray:
        misfit = (data[live] - recording.comb(recording.blend(shots[live]))) * recorded
        # Where times are slightly wrong, two cuts of one moment disagree. Their mean is taken,
        # or the difference would pile up from step to step.
        agreed, result = recording.comb(recording.blend(misfit / fold)), shots.copy()
        result[live] += agreed * share * recorded
        return result

    shots = previous = recent = np.zeros_like(data)
    last, stride = min(len(frames), steps), _STRIDE / fold
    for step in range(steps):
        frame, (levels, tilt) = frames[step % len(frames)], thresholds[step % len(frames)]
        cells = frame.forward(corrected(shots + _MOMENTUM * (shots - previous), stride))
        shots, previous = frame.inverse(garrote(cells, levels[step] * tilt)), shots
        if step >= steps - last:
            recent = recent + shots / last
    # What is still unexplained goes to the shots by their local power.
    level = local_power(recent, period)
    for axis in range(live.ndim):
        level = box(level, _NEIGHBOURS, axis)
    level = level[live] + np.float32(_QUIETEST) * level.mean() + _TINY
    return corrected(recent, level / np.maximum(recording.comb(recording.blend(level)), level))


def _thresholds(frame: LocalFk, data: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The threshold of each step, and its factor for each (time tile, frequency)."""
    level = power(frame.forward(data)).mean(tuple(range(2 * len(frame.space)))) + _TINY
    mean, by_time = level.mean(), level.mean(1, keepdims=True)
    first, last = _FIRST_THRESHOLD * mean, _LAST_THRESHOLD * min(mean, np.median(by_time))
    tilt = (by_time / mean * level.mean(0) / mean) ** -_TILT
    return np.geomspace(first, last, steps, dtype=np.float32), tilt
