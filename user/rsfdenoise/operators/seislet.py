"""The seislet transform: a lifting wavelet transform across traces that follows local slopes.

At each scale (Zhou and Han 2018, eqs. 6 and 7, with linear prediction)

    detail = odd - (P left + P right) / 2,    coarse = even + (U left + U right) / 4,

where P and U move a trace along the slopes to its neighbour's place. Lifting is undone step by
step, so the inverse is exact whatever the slopes. It is not the adjoint.
"""

import numpy as np

from rsfdenoise.operators.interpolation import addresses, sinc_table
from rsfdenoise.runtime.compiled import kernel

# As in `interpolation`, where a cached kernel would not notice a change. A test compares them.
_TAPS, _PHASES = 8, 512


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
        count, nt = slopes.shape
        slopes = np.ascontiguousarray(slopes, np.float32)
        # For the samples of a trace, their times on the next (onward) and the one before (back).
        onward, back = _step(slopes[:-1], slopes[1:]), _step(-slopes[1:], -slopes[:-1])
        self.levels = np.zeros(count, int)
        steps: list[tuple[int, int, float]] = []
        maps: list[np.ndarray] = []
        traces = np.arange(count)
        while len(traces) > 1:
            last, kept = len(traces) - 1, root % 2
            for first in (1 - kept, kept):  # predict every other trace, then update the rest
                for i in range(first, last + 1, 2):
                    weight = 0.25 if first == kept else -1.0 if i in (0, last) else -0.5
                    if i > 0:
                        steps.append((traces[i], traces[i - 1], weight))
                        maps.append(back[i - 1])
                    if i < last:
                        steps.append((traces[i], traces[i + 1], weight))
                        maps.append(onward[i])
            traces, root = traces[kept::2], root // 2
            self.levels[traces] += 1
            end = kept + 2 * (len(traces) - 1)
            onward = _compose(onward[kept:end:2], onward[kept + 1 : end : 2])
            back = _compose(back[kept + 1 : end : 2], back[kept:end:2])
        table = np.array(steps).reshape(-1, 3)
        self._pairs = table[:, :2].astype(np.intp)
        self._weights = table[:, 2].astype(np.float32)
        self._places = addresses(np.array(maps, np.float32).reshape(-1, nt), nt)
        # A coarse coefficient stands for twice the traces; this keeps its energy theirs.
        self._gains = (2 ** (self.levels[:, None] / 2)).astype(np.float32)

    def forward(self, gather: np.ndarray) -> np.ndarray:
        """The coefficients of a gather (trace, time), in its shape."""
        return self._lift(gather, 1) * self._gains

    def inverse(self, coefficients: np.ndarray) -> np.ndarray:
        """The gather that has these coefficients. This is the inverse, not the adjoint."""
        return np.ascontiguousarray(self._lift(coefficients / self._gains, -1))

    def _lift(self, traces: np.ndarray, direction: int) -> np.ndarray:
        padded = np.zeros((len(traces), traces.shape[1] + 2 * _TAPS), np.float32)
        padded[:, _TAPS:-_TAPS] = traces
        _run_steps(padded, self._pairs, self._weights, self._places, sinc_table(), direction)
        return padded[:, _TAPS:-_TAPS]


def _step(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """Times one trace on, by the mean of the slopes at both ends (Heun's rule)."""
    guess = np.arange(here.shape[1], dtype=np.float32) + here
    return guess + (_look_up(there, guess) - here) / 2


def _compose(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first + _look_up(second - np.arange(second.shape[1], dtype=np.float32), first)


@kernel
def _look_up(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    out = np.empty(positions.shape, np.float32)
    last = values.shape[1] - 1
    for k in range(positions.shape[0]):
        for i in range(positions.shape[1]):
            position = min(max(positions[k, i], 0), last)
            low = int(position)
            share = position - low
            out[k, i] = (1 - share) * values[k, low] + share * values[k, min(low + 1, last)]
    return out


@kernel
def _run_steps(
    padded: np.ndarray,
    pairs: np.ndarray,
    weights: np.ndarray,
    places: np.ndarray,
    table: np.ndarray,
    direction: int,
) -> None:
    count = len(weights)
    for turn in range(count):
        step = turn if direction > 0 else count - 1 - turn
        target, source = padded[pairs[step, 0], _TAPS:], padded[pairs[step, 1]]
        weight = np.float32(direction) * weights[step]
        for i in range(places.shape[1]):
            place = places[step, i]
            first, phase = place // np.uint32(_PHASES), place % np.uint32(_PHASES)
            total = np.float32(0)
            for tap in range(_TAPS):
                total += table[phase, tap] * source[first + np.uint32(tap)]
            target[i] += weight * total
