"""The seislet transform: a lifting wavelet transform across traces that follows local slopes.

At each scale (Zhou and Han 2018, eqs. 6 and 7, with linear prediction)

    detail = odd - (P left + P right) / 2,    coarse = even + (U left + U right) / 4,

where P and U move a trace along the slopes to its neighbour's place. Lifting is undone step by
step, so the inverse is exact whatever the slopes. It is not the adjoint.
"""

from functools import cache

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.gathers.gather import real_array
from rsfdenoise.operators.interpolation import sinc_table
from rsfdenoise.runtime.compiled import kernel

_REACH = 4  # taps on either side of an interpolated point, as in `sinc_table`
_VECTOR = 16  # samples that the processor takes at once
_STEEPEST = 1e4  # samples per trace; sums of steeper slopes would lose their fractions
_MARGIN = 2 * _REACH + _VECTOR  # zeros at each end of a trace, which the interpolation may read


class Seislet:
    """The seislet transform of gathers whose events follow the given slopes.

    Coefficients stay in their traces' places. `levels` holds each trace's scale, 0 the finest.

    Args:
        slopes: (trace, time), in samples per trace; positive where events get later.
        root: The trace at which the coarsest scale stays.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("hyperbolas", sizes=(400, 60))
        >>> seislet = rd.Seislet(rd.velocity_slopes(model.velocity, dt, offset))
        >>> coefficients = seislet.forward(model.signal)
        >>> coefficients[seislet.levels < 2] = 0  # three quarters of them
        >>> rd.snr(model.signal, seislet.inverse(coefficients)) > 25
        True
    """

    def __init__(self, slopes: np.ndarray, root: int = 0) -> None:
        slopes = real_array("slopes", slopes)
        require(slopes.ndim == 2 and slopes.size, "slopes must be a gather, (trace, time)")
        count, nt = self._shape = slopes.shape
        slopes = np.ascontiguousarray(np.clip(slopes, -_STEEPEST, _STEEPEST), np.float32)
        self.levels = np.zeros(count, int)
        # A step adds a trace, moved by one of the maps, to its neighbour: (target, source, map).
        steps: list[tuple[int, int, int]] = []
        weights: list[float] = []
        # At each scale, a map onward and a map back join each pair of neighbours. A map holds,
        # for the samples of one trace, how much later they are on the other.
        maps = np.empty((4 * count + 2 * count.bit_length(), nt), np.float32)
        _first_maps(slopes, maps)
        traces, first_map = list(range(count)), 0
        while len(traces) > 1:
            last, kept = len(traces) - 1, root % 2
            for first in (1 - kept, kept):  # predict every other trace, then update the rest
                for i in range(first, last + 1, 2):
                    for j in (j for j in (i - 1, i + 1) if 0 <= j <= last):
                        steps.append((traces[i], traces[j], first_map + 2 * min(i, j) + (j < i)))
                        weights.append(0.25 if first == kept else -1 if i in (0, last) else -0.5)
            traces, root = traces[kept::2], root // 2
            self.levels[traces] += 1
            _coarser_maps(
                maps[first_map + 2 * kept :], len(traces) - 1, maps[first_map + 2 * last :]
            )
            first_map += 2 * last
        self._steps = np.array(steps, np.intp).reshape(-1, 3)
        self._weights = np.array(weights, np.float32)
        self._maps = maps[:first_map]
        self._runs = _runs(self._maps)
        # A coarse coefficient stands for twice the traces; this keeps its energy theirs.
        self._gains = (2 ** (self.levels[:, None] / 2)).astype(np.float32)

    def forward(self, gather: np.ndarray) -> np.ndarray:
        """The coefficients of a gather (trace, time), in its shape."""
        padded = self._padded(np.shape(gather))
        padded[:, _MARGIN:-_MARGIN] = gather
        return self._lift(padded, 1) * self._gains

    def inverse(self, coefficients: np.ndarray) -> np.ndarray:
        """The gather that has these coefficients. This is the inverse, not the adjoint."""
        padded = self._padded(np.shape(coefficients))
        np.multiply(coefficients, 1 / self._gains, out=padded[:, _MARGIN:-_MARGIN])
        return np.ascontiguousarray(self._lift(padded, -1))

    def _lift(self, padded: np.ndarray, direction: int) -> np.ndarray:
        steps = np.ascontiguousarray(self._steps[::direction])
        weights = self._weights[::direction] * np.float32(direction)
        _run_steps(padded, steps, weights, self._maps, *self._runs, _corrections())
        return padded[:, _MARGIN:-_MARGIN]

    def _padded(self, shape: tuple[int, ...]) -> np.ndarray:
        require(
            shape == self._shape, f"the gather has shape {shape}; the slopes have {self._shape}"
        )
        padded = np.empty((shape[0], shape[1] + 2 * _MARGIN), np.float32)
        padded[:, :_MARGIN] = padded[:, -_MARGIN:] = 0
        return padded


@cache
def _corrections() -> np.ndarray:
    """The sinc's weights, as cubics in the distance u from the midpoint of two samples.

    The tap that is p + 1/2 ahead of the midpoint has its weight in linear interpolation, plus
    (u^2 - 1/4) (even[p] + odd[p] u). The tap as far behind has the same with -u.
    """
    weights = sinc_table()[:, _REACH:].astype(float)
    u = np.arange(len(weights)) / len(weights) - 0.5
    weights[:, 0] -= u + 0.5
    terms = np.stack([u**2 - 0.25, (u**2 - 0.25) * u], 1)
    return np.linalg.solve(terms.T @ terms, terms.T @ weights).astype(np.float32)


@kernel
def _follow(first: np.ndarray, then: np.ndarray, places: np.ndarray, out: np.ndarray) -> None:
    """The values of `then` at the times to which the map `first` leads; `places` is for work."""
    last = np.float32(len(then) - 1)
    for i in range(len(out)):
        time = min(max(np.float32(np.int32(i)) + first[i], np.float32(0)), last)
        places[i] = max(min(np.int32(time), np.int32(last) - np.int32(1)), np.int32(0))
        out[i] = time - np.float32(np.int32(places[i]))
    ahead = np.uint32(len(then) > 1)
    for i in range(len(out)):
        low = then[places[i]]
        out[i] = low + out[i] * (then[places[i] + ahead] - low)


@kernel
def _first_maps(slopes: np.ndarray, maps: np.ndarray) -> None:
    """Between adjacent traces, by the mean of the slopes at both ends (Heun's rule)."""
    places, half = np.empty(slopes.shape[1], np.uint32), np.float32(0.5)
    backward = np.empty(slopes.shape[1], np.float32)
    for k in range(len(slopes) - 1):
        onward, back = maps[2 * k], maps[2 * k + 1]
        for i in range(len(backward)):
            backward[i] = -slopes[k + 1, i]
        _follow(slopes[k], slopes[k + 1], places, onward)
        _follow(backward, slopes[k], places, back)
        for i in range(len(backward)):
            onward[i], back[i] = half * (slopes[k, i] + onward[i]), half * (backward[i] - back[i])


@kernel
def _coarser_maps(fine: np.ndarray, pairs: int, coarse: np.ndarray) -> None:
    """Each leads through two fine ones in turn."""
    places = np.empty(fine.shape[1], np.uint32)
    for k in range(pairs):
        for back, first, then in ((0, 4 * k, 4 * k + 2), (1, 4 * k + 3, 4 * k + 1)):
            out = coarse[2 * k + back]
            _follow(fine[first], fine[then], places, out)
            for i in range(len(out)):
                out[i] += fine[first, i]


def _runs(maps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each map's runs are in the second array, which holds their starts in the flat maps.

    In a run the whole part of the shift does not change, so its samples are moved as vectors.
    """
    whole, begins = np.floor(maps), np.ones(maps.shape, bool)
    np.not_equal(whole[:, 1:], whole[:, :-1], out=begins[:, 1:])
    starts = np.append(np.flatnonzero(begins), maps.size)
    return np.searchsorted(starts, maps.shape[1] * np.arange(len(maps) + 1)), starts


@kernel
def _run_steps(
    padded: np.ndarray,
    steps: np.ndarray,
    weights: np.ndarray,
    maps: np.ndarray,
    first_runs: np.ndarray,
    starts: np.ndarray,
    corrections: np.ndarray,
) -> None:
    nt, shifts = maps.shape[1], maps.reshape(-1)
    moved = np.empty(nt + _VECTOR, np.float32)
    for step in range(len(steps)):
        target, source, row = steps[step, 0], padded[steps[step, 1]], steps[step, 2]
        for i in range(nt):
            moved[i] = 0
        for run in range(first_runs[row], first_runs[row + 1]):
            start, stop = starts[run] - row * nt, starts[run + 1] - row * nt
            _move_run(source, shifts[row * nt :], start, stop, corrections, moved)
        weight = weights[step]
        for i in range(nt):
            padded[target, np.uint64(_MARGIN + i)] += weight * moved[i]


@kernel
def _move_run(
    source: np.ndarray,
    shifts: np.ndarray,
    start: int,
    stop: int,
    corrections: np.ndarray,
    moved: np.ndarray,
) -> None:
    """The padded source's values that many samples later. Beyond its ends nothing is written."""
    nt, half, whole = len(source) - 2 * _MARGIN, np.float32(0.5), np.floor(shifts[start])
    lag = int(min(max(whole, -len(source)), len(source)))
    start, stop = max(start, -lag - _REACH), min(stop, nt - lag + _REACH - 1)
    if start >= stop:
        return
    # Whole vectors are quicker than a remainder; what they write past the run is wiped.
    for n in range(min(-((start - stop) // _VECTOR) * _VECTOR, len(shifts) - start)):
        i, below = np.uint64(start + n), _MARGIN + start + lag + n
        u, even, odd = shifts[i] - whole - half, np.float32(0), np.float32(0)
        for p in range(_REACH):
            ahead, behind = source[np.uint64(below + 1 + p)], source[np.uint64(below - p)]
            even += corrections[0, p] * (ahead + behind)
            odd += corrections[1, p] * (ahead - behind)
        low, high = source[np.uint64(below)], source[np.uint64(below + 1)]
        moved[i] = low + (u + half) * (high - low) + (u * u - half * half) * (even + odd * u)
    for n in range(_VECTOR):
        moved[np.uint64(stop + n)] = 0
