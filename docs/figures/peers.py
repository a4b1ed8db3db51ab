"""The filters that a processor would otherwise take.

Each yields its result for many settings. The picture shows the one nearest to the true signal,
which favours the peer: no user can tune so well.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.blending.localfk import LocalFk, garrote
from rsfdenoise.operators.moveout import Flattening

_TAPER = 0.3  # of a fan's velocity
_CURVATURES = np.linspace(-0.08, 0.5, 117)  # seconds of residual moveout at the longest offset
_RADON_TOP = 80  # Hz
_REWEIGHTINGS = 4
_LEAD = 0.06  # seconds by which a wavelet begins before its time


@dataclass(frozen=True)
class Noisy:
    """A model's `data`, the coordinates on its spatial `axes` in NumPy's order, and `velocity`."""

    data: np.ndarray
    dt: float
    axes: list[np.ndarray]
    velocity: np.ndarray


def fans(noisy: Noisy) -> Iterator[np.ndarray]:
    """A fan in f-k, or a cone in f-k-k, that acts below some frequency; and a low cut."""
    shape = [fft.next_fast_len(n * 3 // 2, True) for n in noisy.data.shape]
    spectrum, f = fft.rfftn(noisy.data, shape), fft.rfftfreq(shape[-1], noisy.dt)
    steps = (fft.fftfreq(n, x[1] - x[0]) for n, x in zip(shape, noisy.axes, strict=False))
    k = np.sqrt(sum(k**2 for k in np.ix_(*steps)))[..., None] + 1e-9
    for velocity, top, cut in product(np.geomspace(600, 4800, 10), (18, 30, 250), (1, 9, 14, 19)):
        slow = 1 - np.clip((f / k / velocity - 1) / _TAPER, 0, 1)
        passed = (1 - slow / (1 + (f / top) ** 8)) * (1 - 1 / (1 + (f / cut) ** 8))
        yield fft.irfftn(spectrum * passed.astype("f4"), shape)[tuple(map(slice, noisy.data.shape))]


def local_fk(noisy: Noisy) -> Iterator[np.ndarray]:
    """A threshold on the spectra of overlapping tiles, in proportion to the noise's spectrum."""
    for traces, samples in (12, 32), (16, 64), (32, 32):
        frame = LocalFk(noisy.data.shape, traces, samples)
        cells = frame.forward(noisy.data)
        usual = np.median(np.abs(cells) ** 2, tuple(range(cells.ndim - 1)))
        for factor in 1.5, 2.2, 3.3, 5:
            yield frame.inverse(garrote(cells, factor * usual))


def medians(noisy: Noisy) -> Iterator[np.ndarray]:
    """A median across the shots, after NMO with the true velocity or without it."""
    nmo = _nmo(noisy)
    for length in 3, 5, 7, 9, 13, 19:
        yield median_filter(noisy.data, (length, 1))
        yield nmo.undo(median_filter(nmo.apply(noisy.data), (length, 1)))


def radon(noisy: Noisy) -> Iterator[np.ndarray]:
    """High-resolution parabolic Radon after NMO with the true velocity.

    What curves is removed from the sea floor's first multiple on.
    """
    nmo, (offset,) = _nmo(noisy), noisy.axes
    floor = np.abs(noisy.data[0]).argmax()
    onset = np.hypot(2 * floor * noisy.dt, offset / noisy.velocity[floor]) - _LEAD
    late = noisy.dt * np.arange(noisy.data.shape[1]) > onset[:, None]
    flat = nmo.apply(noisy.data)
    nt = flat.shape[1]
    spectra, f = fft.rfft(flat, 2 * nt).T, fft.rfftfreq(2 * nt, noisy.dt)
    band = f < _RADON_TOP
    delays = np.outer((offset / offset.max()) ** 2, _CURVATURES)
    forward = np.exp(-2j * np.pi * f[band, None, None] * delays)
    adjoint = forward.conj().mT
    for damping in 0.003, 0.03:
        weights = np.ones((band.sum(), len(_CURVATURES), 1))
        for _ in range(_REWEIGHTINGS):
            normal = forward @ (weights * adjoint) + damping * len(_CURVATURES) * np.eye(
                len(offset)
            )
            panel = weights * (adjoint @ np.linalg.solve(normal, spectra[band, :, None]))
            weights = np.abs(panel) / np.abs(panel).mean(1, keepdims=True)
        for cut in 0.01, 0.02, 0.035, 0.05, 0.08:
            curved = (forward @ (panel * (cut < _CURVATURES)[:, None]))[..., 0]
            yield noisy.data - late * nmo.undo(fft.irfft(curved.T, 2 * nt)[:, :nt].astype("f4"))


def _nmo(noisy: Noisy) -> Flattening:
    geometry = Geometry.of(noisy.data.shape, noisy.dt, noisy.axes[0], 0.0)
    return Flattening(geometry, noisy.velocity)
