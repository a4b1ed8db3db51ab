"""Each hand-written fast path beside the library routine that it stands for."""

import numpy as np
import pytest
import scipy.fft
from scipy import linalg, ndimage

from rsfdenoise import InputError, snr
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.operators import fourier, hankel, interpolation, lanes, quantiles, seislet
from rsfdenoise.operators.eigen import tridiagonal_eigenpairs
from rsfdenoise.operators.smoothing import blurred


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape).astype(np.float32)


@pytest.mark.parametrize("shape", [(9, 7, 80), (30, 4, 3), (2, 1, 5)])
@pytest.mark.parametrize("periodic", [0, 2])
def test_the_blur_is_scipys(shape, periodic):
    values, spreads = noise(*shape), (2.5, 0.7, 1.2)
    modes = ["wrap"] * periodic + ["reflect"] * (3 - periodic)
    expected = ndimage.gaussian_filter(values, spreads, mode=modes, truncate=3)
    assert blurred(values, *spreads, periodic=periodic) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("share", [0, 0.13, 0.5, 1])
def test_quantiles_are_numpys(share):
    values = noise(23, 4, 5)
    assert quantiles.quantile(values, share) == pytest.approx(np.quantile(values, share, 0))


@pytest.mark.parametrize("share", [0.1, 0.25, 0.9])
def test_weighted_quantiles_are_numpys(share):
    values, weights = noise(11, 17, 13), noise(17) ** 2
    expected = np.quantile(values, share, 1, weights=weights, method="inverted_cdf", keepdims=True)
    assert (quantiles.weighted_quantile(values, weights, share) == expected).all()


@pytest.mark.parametrize("count", [4, 30])
def test_the_running_median_is_scipys_also_among_ties(count):
    values = np.round(3 * noise(count, 2, 9))
    expected = ndimage.median_filter(values, (7, 1, 1), mode="mirror")
    assert (quantiles.running_median(values, 3) == expected).all()


@pytest.mark.parametrize("count", [1, 8, 21])
def test_lanes_are_aligned_and_give_their_problems_back(count):
    values = noise(3, count)
    blocks = lanes.in_lanes(values, 8)
    assert blocks.ctypes.data % 64 == 0
    assert (lanes.out_of_lanes(blocks, count) == values).all()


@pytest.mark.parametrize("size", [1, 2, 8, 32])
def test_tridiagonal_eigenpairs_are_lapacks_also_in_blocks(size):
    diagonal, beside = noise(size, 70), noise(70, size).T * (noise(size, 71)[:, 1:] > -1)
    diagonal[:, 0], beside[:, :2] = 1, 0
    values, vectors = tridiagonal_eigenpairs(diagonal, beside)
    for n in range(70):
        matrix = np.diag(diagonal[:, n]) + np.diag(beside[1:, n], 1) + np.diag(beside[1:, n], -1)
        assert values[::-1, n] == pytest.approx(linalg.eigvalsh(matrix), abs=1e-4)
        rebuilt = vectors[..., n].T * values[:, n] @ vectors[..., n]
        assert rebuilt == pytest.approx(matrix, abs=1e-4)


@pytest.mark.parametrize("length", [30, 41, 64])
def test_real_transforms_are_numpys_in_single_precision(length):
    traces = noise(3, 41)
    spectra, expected = fourier.rfft(traces, length), np.fft.rfft(traces.astype(float), length)
    assert spectra.dtype == np.complex64
    assert spectra == pytest.approx(expected, abs=1e-4)
    assert snr(np.fft.irfft(expected[:, :9], length), fourier.irfft(spectra[:, :9], length)) > 110


def test_fast_lengths_are_scipys():
    counts = range(1, 2000, 7)
    expected = [scipy.fft.next_fast_len(count, real=True) for count in counts]
    assert list(map(fourier.fast_length, counts)) == expected


@pytest.mark.parametrize("count", [5, 16])
def test_a_line_multiplies_as_its_hankel_matrix_and_averages_back(count):
    layout, values = hankel.Layout("C", (count,)), noise(count, 2).view(np.complex64)
    matrix = linalg.hankel(values[: layout.rows, 0], values[layout.rows - 1 :, 0])
    right, left = (noise(n, 2, 1)[..., 0].view(np.complex64) for n in (layout.columns, layout.rows))
    matrices = hankel.Trajectory(layout, values)
    assert matrices.times(right) == pytest.approx(matrix @ right, abs=1e-4)
    assert matrices.adjoint_times(left) == pytest.approx(matrix.conj().T @ left, abs=1e-4)
    unit = np.eye(layout.columns, dtype=np.complex64)[..., None]
    assert matrices.average(matrix.T[..., None], unit) == pytest.approx(values, abs=1e-4)


def test_mutes_are_the_long_runs_of_zeros_and_those_at_the_ends():
    data = (noise(40, 60) > 0.8).astype(float)
    expected = np.zeros(data.shape, bool)
    for trace, marks in zip(data, expected, strict=True):
        for (run,) in ndimage.find_objects(ndimage.label(trace == 0)[0]):
            marks[run] = run.stop - run.start >= 7 or run.start == 0 or run.stop == 60
    assert (Gather.of(data).muted == expected).all()


@pytest.mark.parametrize("nt", [1, 7, 200])
@pytest.mark.parametrize("slope", [-300, -9.3, 0.4, 5])
def test_the_seislet_predicts_a_trace_as_the_sinc_does(nt, slope):
    times, gather = np.arange(nt), blurred(noise(2, nt), 0, 1.5)
    slopes = slope + np.sin(times / 9)
    back = times - (slopes + np.interp(times - slopes, times, slopes)) / 2
    detail = seislet.Seislet(np.array([slopes, slopes])).forward(gather)[1]
    expected = gather[1] - interpolation.sample(gather[:1], back[None])[0]
    assert detail == pytest.approx(expected, abs=0.01 * float(np.abs(gather).max()))


def test_the_seislet_refuses_what_its_kernels_could_not_read():
    with pytest.raises(InputError, match="NaN"):
        seislet.Seislet(np.full((3, 9), np.nan))
    with pytest.raises(InputError, match="the slopes have"):
        seislet.Seislet(np.zeros((3, 9))).forward(np.zeros((2, 9)))
    steep, gather = seislet.Seislet(1e37 * noise(9, 30)), noise(9, 30)
    assert snr(gather, steep.inverse(steep.forward(gather))) > 100
