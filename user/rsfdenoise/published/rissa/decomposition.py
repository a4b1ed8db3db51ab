"""RI-SSA: traces as sums of components, and RI-MSSA: the same on interlaced traces."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.operators.fourier import TimeTransform, power
from rsfdenoise.published.rissa.recursion import remainder_gain
from rsfdenoise.runtime import parallel

BATCH = 64  # series that go through the recursion together, one to a vector lane
MOST_ITERATIONS = 100

_GUARD = 128  # samples of padding, for the tails of the filters
_INTERLACED_GUARD = 1024  # the same for interlaced traces, whose bands are narrower
_NODES = 1025  # the gain is smooth, so an interlaced trace's long spectrum is pooled to these


def rissa(data: ArrayLike, *, ncomp: int = 7, nrec: int = 10, niter: int = 20) -> np.ndarray:
    """Split each trace by recursive and iterative singular spectrum analysis.

    Args:
        data: Traces, time last.
        ncomp: Components (the paper's K).
        nrec: Recursions for each component (J).
        niter: The most iterations in a recursion (N). Component k takes k of them.

    Returns:
        An array of shape `(ncomp + 1, *data.shape)` that sums to the data. The weakest band comes
        first and the remainder last; under ground roll that is from high frequency to low.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> parts = rd.rissa(model.data, ncomp=3)
        >>> parts.shape, rd.snr(model.data, parts.sum(0)) > 100
        ((4, 60, 400), True)
        >>> first, *_, remainder = rd.average_frequency(parts, dt).mean((1, 2))
        >>> bool(first > 1.5 * remainder)
        True
    """
    check_counts(nrec, niter)
    require_at_least(1, ncomp=ncomp)
    gather = Gather.of(data)
    traces = gather.samples.reshape(-1, gather.samples.shape[-1])
    batches = [traces[start : start + BATCH] for start in range(0, len(traces), BATCH)]
    with parallel.threads(None):
        parts = parallel.spread(partial(components, ncomp=ncomp, nrec=nrec, niter=niter), batches)
        joined = np.concatenate(list(parts), axis=1)
    return gather.restored(joined.reshape(-1, *gather.samples.shape))


def check_counts(nrec: int, niter: int) -> None:
    require_at_least(1, nrec=nrec, niter=niter)
    require(niter <= MOST_ITERATIONS, f"niter={niter} is past the limit of {MOST_ITERATIONS}")


def components(traces: np.ndarray, ncomp: int, nrec: int, niter: int) -> np.ndarray:
    """One batch of `rissa`: Algorithm 1, whose inner loop runs to the component's number."""
    transform = TimeTransform.padded(traces.shape[-1], 1.0, _GUARD)
    rest = transform.forward(traces)
    parts = np.empty((ncomp + 1, *traces.shape), np.float32)
    for index in range(ncomp):
        part = rest * _gain(rest, nrec, min(index + 1, niter), rest.shape[1])
        parts[index] = transform.inverse(part)
        rest -= part
    parts[-1] = traces - parts[:-1].sum(0)
    return parts


def coherent_part(cube: np.ndarray, operator: int, nrec: int, niter: int) -> np.ndarray:
    """Algorithm 2 on the square of traces about each: the input less what the recursion leaves.

    The paper gives no number of components here, so this is one pass with `niter` iterations.
    """
    ny, nx, nt = cube.shape
    sizes = min(operator, ny), min(operator, nx)
    starts = [
        np.clip(np.arange(n) - size // 2, 0, n - size)
        for n, size in zip((ny, nx), sizes, strict=True)
    ]
    squares = np.lib.stride_tricks.sliding_window_view(cube, sizes, axis=(0, 1))
    width = sizes[0] * sizes[1]
    transform = TimeTransform.padded(nt * width, 1.0, _INTERLACED_GUARD)

    def filter_batch(traces: np.ndarray) -> np.ndarray:
        y, x = np.divmod(traces, nx)
        spectra = transform.forward(squares[starts[0][y], starts[1][x]].reshape(len(traces), -1))
        spectra *= 1 - _gain(spectra, nrec, niter, _NODES)
        own = (y - starts[0][y]) * sizes[1] + x - starts[1][x]
        return transform.inverse(spectra).reshape(-1, nt, width)[np.arange(len(traces)), :, own]

    batches = np.split(np.arange(ny * nx), range(BATCH, ny * nx, BATCH))
    filtered = list(parallel.spread(filter_batch, batches, samples=cube.size))
    return np.concatenate(filtered).reshape(cube.shape)


def _gain(spectra: np.ndarray, nrec: int, niter: int, nodes: int) -> np.ndarray:
    """`remainder_gain` for (series, frequency), worked out at no more than `nodes` frequencies."""
    count = spectra.shape[1]
    folded = power(spectra)
    folded[:, 1:-1] *= 2
    folded = np.ascontiguousarray((folded / (folded.max(1, keepdims=True) + 1e-30)).T) + 1e-14
    if count <= nodes:
        return remainder_gain(folded, np.linspace(0, np.pi, count), nrec, niter).T

    from scipy.sparse import csr_array

    place = np.linspace(0, nodes - 1, count)
    low = np.minimum(place.astype(int), nodes - 2)
    shares = np.stack([low + 1 - place, place - low], 1).astype(np.float32).ravel()
    columns = np.stack([low, low + 1], 1).ravel()
    between = csr_array((shares, columns, np.arange(0, 2 * count + 1, 2)), (count, nodes))
    pooled = remainder_gain(between.T @ folded, np.linspace(0, np.pi, nodes), nrec, niter)
    return (between @ pooled).T
