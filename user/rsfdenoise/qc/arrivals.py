"""Whether a shot's first arrivals bear out its stated offsets and time zero."""

from typing import NamedTuple

import numpy as np

FEWEST_TRACES = 12
_QUIETEST = 0.01  # of a trace's peak; a mute or a model is taken to be no quieter
_NEIGHBOURS = 5  # traces over which a pick is the median
_ROUGHEST = 0.08  # of the moveout; picks that scatter more from trace to trace are of noise
_FAR = 0.1  # of the spread's length; a source is seldom stated closer than this to the truth
_MUCH_EARLIER = 0.15  # of the moveout
_EQUALLY_LOUD = (
    0.8  # a gain may have levelled the traces, but the nearest is never much the quieter
)
_NEAR_SPREAD = 0.15  # the nearest offset over the farthest, up to which time zero can be told
_LEAD_PERIODS, _LEAD_SECONDS = 2.0, 0.03  # by which a wavelet and statics may delay an arrival
_LEAD_SHARE = 0.04  # of the moveout, for slow ground near the source
_MOST_GROWTH = 3.0  # of ambient noise, from one stretch to another
_HYPERBOLIC = 0.7  # near slope over far slope, below which the first arrival is a reflection


class Contradiction(NamedTuple):
    """Either the offset of the `earliest` trace, or the `delay` of arrivals at the source."""

    earliest: float | None = None
    delay: float | None = None


def contradiction(
    traces: np.ndarray, offset: np.ndarray, dt: float, t0: float
) -> Contradiction | None:
    """None where the arrivals agree with the geometry, or are too ragged to tell."""
    live = np.isfinite(traces).all(1) & (traces != traces[:, :1]).any(1)
    order = np.flatnonzero(live)[np.argsort(offset[live], kind="stable")]
    if len(order) < FEWEST_TRACES or not np.ptp(offset[order]):
        return None
    centred = traces[order] / np.abs(traces[order]).max(1, keepdims=True)
    centred -= np.median(centred[:, :: 1 + centred.shape[1] // 256], 1, keepdims=True)
    offset, distance = offset[order], np.abs(offset[order])
    raw, periods = _onsets(centred)
    picks, loudness = _running_median(raw), _running_median(np.abs(traces[order]).max(1))
    moveout = np.ptp(picks)
    if not moveout or np.median(np.abs(np.diff(raw, 2))) > _ROUGHEST * moveout:
        return None

    nearest = distance.argmin()
    earliest = np.lexsort((distance, picks))[0]
    if (
        distance[earliest] - distance[nearest] > _FAR * np.ptp(offset)
        and picks[nearest] - picks[earliest] > _MUCH_EARLIER * moveout
        and loudness[earliest] >= _EQUALLY_LOUD * loudness[nearest]
    ):
        return Contradiction(earliest=float(offset[earliest]))

    quarters = np.array_split(distance.argsort(), 4)
    near, far = (_line(distance[part], raw[part]) for part in (quarters[0], np.r_[*quarters[2:]]))
    is_direct = near[0] > max(0, _HYPERBOLIC * far[0])
    if not is_direct or distance.min() > _NEAR_SPREAD * distance.max():
        return None
    lead = _LEAD_PERIODS * dt * np.median(periods) + _LEAD_SECONDS + _LEAD_SHARE * dt * moveout
    delay = t0 + dt * min(near[1], picks[nearest])
    # Time at the nearest trace is certain, and what the line takes from it is not.
    is_late = delay > lead + dt * near[0] * distance.min()
    if is_late and _is_first(centred[quarters[0]], raw[quarters[0]] - np.median(periods)):
        return Contradiction(delay=float(delay))
    return Contradiction(delay=float(delay)) if t0 + dt * picks[nearest] < -lead else None


def _is_first(traces: np.ndarray, ends: np.ndarray) -> bool:
    """Whether the traces are evenly quiet up to those samples, with no weaker arrival ahead."""
    growth = []
    for trace, end in zip(traces, ends, strict=True):
        if end >= 8:
            floor = _QUIETEST * np.abs(trace).max()
            first, *later = (part.std() + floor for part in np.array_split(trace[: int(end)], 4))
            growth.append(max(later) / first)
    return not growth or bool(np.median(growth) < _MOST_GROWTH)


def _onsets(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each trace's first arrival and dominant period, in samples.

    The arrival parts the samples up to the peak into the likeliest quiet and loud stretch, which
    is the minimum of Akaike's criterion.
    """
    traces = traces / np.abs(traces).max(1, keepdims=True)
    power = np.square(traces) + _QUIETEST**2
    energy, before = np.cumsum(power, 1), np.arange(1, traces.shape[1] + 1, dtype=np.float32)
    end = power.argmax(1)[:, None] + 1
    after = np.maximum(end - before, 1, dtype=np.float32)
    loud = np.maximum(np.take_along_axis(energy, end - 1, 1) - energy, _QUIETEST**2) / after
    criterion = before * np.log(energy / before) + after * np.log(loud)
    periods = 2 * np.pi * np.linalg.norm(traces, axis=1) / np.linalg.norm(np.diff(traces), axis=1)
    return np.where(before < end, criterion, np.inf).argmin(1) + 1.0, periods


def _running_median(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, _NEIGHBOURS // 2, "symmetric")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, _NEIGHBOURS), 1)


def _line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The slope and intercept that are the medians over all pairs of points."""
    run, rise = np.subtract.outer(x, x), np.subtract.outer(y, y)
    slope = float(np.median(rise[run > 0] / run[run > 0])) if (run > 0).any() else 0.0
    return slope, float(np.median(y - slope * x))
