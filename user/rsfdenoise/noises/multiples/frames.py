"""Sharing one deblended gather out among the seislet frames of its components."""

import numpy as np

from rsfdenoise.estimation.semblance import SAMPLES_IN_PERIOD, scan_stride
from rsfdenoise.noises.blending.dithered import shift_step
from rsfdenoise.operators.fourier import fast_length, irfft, rfft
from rsfdenoise.operators.interpolation import sample
from rsfdenoise.operators.seislet import Seislet
from rsfdenoise.operators.smoothing import box, local_power, triangle
from rsfdenoise.runtime import parallel
from rsfdenoise.runtime.compiled import kernel

_ROOTS = (0.3, 0.8)  # of the spread; the mean over dyadic grids has no blocks
_LAST_THRESHOLD = 0.35  # of the gather's RMS amplitude
_REACH = 6, 2.0  # traces and periods, over which powers and changes of slope are averaged


def decompose(
    gather: np.ndarray,
    slopes: np.ndarray,
    known: np.ndarray,
    allowed: np.ndarray,
    period: float,
    niter: int,
) -> np.ndarray:
    """Components that sum to the gather.

    All but `gather` are (component, trace, time). `known` holds what has been found of each
    component already; it helps to refine the slopes. `allowed` is where each may lie.
    """
    nt, stride = gather.shape[1], scan_stride(period)
    known, period = known[..., ::stride], period / stride
    parts = _by_frames(
        _resampled(gather, 1, stride),
        slopes[..., ::stride] / stride,
        known,
        allowed[..., ::stride].astype(np.float32),
        period,
        niter,
    )
    # What follows no slope exactly goes to the components by their local power.
    traces, periods = _REACH
    levels = box(local_power(parts + known, periods * period), traces, 1)
    levels = np.repeat(levels, stride, -1)[..., :nt] * allowed
    levels[0] += np.float32(1e-6 * levels.mean() + 1e-30)  # what none claims goes to the primaries
    parts = _resampled(parts, stride, 1)[..., :nt] * allowed
    return parts + levels * ((gather - parts.sum(0)) / levels.sum(0))


def _resampled(traces: np.ndarray, up: int, down: int) -> np.ndarray:
    """With up / down times as many samples, by the Fourier transform."""
    if up == down:
        return traces
    nt = traces.shape[-1]
    length = fast_length(nt // down + 2 * SAMPLES_IN_PERIOD)
    spectra = rfft(traces, length * down)[..., : (length + 1) // 2] * np.float32(up / down)
    return irfft(spectra, length * up)[..., : -(-nt * up // down)]


def _by_frames(
    gather: np.ndarray,
    slopes: np.ndarray,
    known: np.ndarray,
    allowed: np.ndarray,
    period: float,
    niter: int,
) -> np.ndarray:
    """Half of the iterations show the components' slopes, and the rest follow those."""
    roots = [int(share * (len(gather) - 1)) for share in _ROOTS]
    frames = [Seislet(field, roots[0]) for field in slopes]
    top = max(float(np.abs(frame.forward(gather)).max()) for frame in frames) / 2
    bottom = max(_LAST_THRESHOLD * float(np.sqrt(np.mean(gather**2))), 1e-12)
    early, late = np.split(np.geomspace(max(top, bottom), bottom, niter), [niter // 2])
    parts = _pocs(gather, np.zeros(known.shape, np.float32), frames, allowed, period, early)
    better = [refined(*pair, period) for pair in zip(slopes, known + parts, strict=True)]

    def on_one_grid(root: int) -> np.ndarray:
        frames = [Seislet(field, root) for field in better]
        return _pocs(gather, parts, frames, allowed, period, late)

    return np.mean(list(parallel.spread(on_one_grid, roots)), axis=0)


def _pocs(
    gather: np.ndarray,
    start: np.ndarray,
    frames: list[Seislet],
    allowed: np.ndarray,
    period: float,
    thresholds: np.ndarray,
) -> np.ndarray:
    """An iteration for each threshold T, with the gain P / (P + T^2) for a local power P.

    Dense reflections are not sparse in time, and this gain shares them out where a cut would not.
    """
    parts, misfit = start.copy(), gather - start.sum(0)
    reach = max(1, round(_REACH[1] * period))
    window = (np.bartlett(2 * reach + 3)[1:-1] / (reach + 1)).astype(np.float32)
    for threshold in thresholds:
        for part, frame, place in zip(parts, frames, allowed, strict=True):
            misfit += part
            coefficients = frame.forward(misfit)
            # Any frame can draw anything with its fine scales, so their threshold is higher.
            floors = threshold**2 * 2.0 ** (frame.levels.max() - frame.levels)
            _shrink(coefficients, window, floors.astype(np.float32))
            np.multiply(frame.inverse(coefficients), place, out=part)
            misfit -= part
    return parts


@kernel
def _shrink(coefficients: np.ndarray, window: np.ndarray, thresholds: np.ndarray) -> None:
    """Each row times P / (P + its threshold), where P is the power under the window."""
    nt, reach = coefficients.shape[1], len(window) // 2
    squares, level = np.zeros(nt + 2 * reach, np.float32), np.empty(nt, np.float32)
    for k in range(len(coefficients)):
        row, threshold, middle = coefficients[k], thresholds[k], squares[reach:]
        for i in range(nt):
            middle[i] = level[i] = row[i] * row[i]
        for tap in range(reach):
            weight, early, late = (
                window[tap] / window[reach],
                squares[tap:],
                squares[2 * reach - tap :],
            )
            for i in range(nt):
                level[i] += weight * (early[i] + late[i])
        threshold /= window[reach]
        for i in range(nt):
            row[i] *= level[i] / (level[i] + threshold)


def refined(slopes: np.ndarray, estimate: np.ndarray, period: float) -> np.ndarray:
    """One smooth step of plane-wave destruction: slopes that predict `estimate` better."""
    if min(estimate.shape) < 3:
        return slopes
    times = np.arange(estimate.shape[1], dtype=np.float32)
    half = (slopes[:-1] + slopes[1:]) / 4
    before, after = sample(estimate[:-1], times - half), sample(estimate[1:], times + half)
    rate = np.gradient(before + after, axis=1) / 2
    descent, curvature = (
        triangle(triangle(x, period), _REACH[0], 0) for x in ((before - after) * rate, rate**2)
    )
    change = np.pad(shift_step(descent, curvature, period), ((1, 1), (0, 0)), "edge")
    return slopes + (change[:-1] + change[1:]) / 2
