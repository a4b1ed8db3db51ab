"""Trickett and Burroughs's claims, and what was added to them."""

import itertools
import tracemalloc

import literal
import numpy as np
import pytest

from rsfdenoise import gather_model, rank_reduce, snr, threads
from rsfdenoise.operators import eigen, lowrank, shortline
from rsfdenoise.operators.hankel import Layout, Trajectory
from rsfdenoise.operators.localfk import LocalFk

NT, DT = 32, 0.004
F = np.fft.rfftfreq(NT, DT)
WORDS = [
    "".join(w) for n in range(1, 5) for w in itertools.product("CE", repeat=n) if w.count("E") <= 2
]
WORDS.remove("E")  # a matrix of one row has rank 1 already


def shape_for(word):
    return {1: (14,), 2: (9, 8), 3: (6, 7, 5), 4: (5, 4, 5, 6)}[len(word)]


def plane_waves(places, effects=None):
    """Two of them; `effects` has for each axis a spectrum for each of its places."""
    total = 0
    for t0, dips in ((0.03, [3, -1, 2, 1]), (0.08, [-2, 2, -3, 4])):
        wave = np.exp(-2j * np.pi * F * t0) * F**2 * np.exp(-((F / 35) ** 2))
        for axis, x in enumerate(places):
            factor = np.exp(-2e-3j * np.pi * F * dips[axis] * x[:, None])
            wave = wave[..., None, :] * factor * (effects[axis] if effects else 1)
        total = total + wave
    return np.fft.irfft(total, NT)


def published(data, word, rank=2):
    return rank_reduce(data, DT, filter=word, rank=rank, paper=True, tile=data.shape[::-1])


@pytest.mark.parametrize("word", WORDS)
def test_exactness(word):
    data = plane_waves([np.arange(n) for n in shape_for(word)])
    assert snr(data, published(data, word)) > 80
    assert snr(data, published(data, word, 1)) < 15


@pytest.mark.parametrize("word", WORDS)
def test_agreement_with_a_dense_svd(word):
    data = plane_waves([np.arange(n) for n in shape_for(word)])
    data += np.random.default_rng(0).normal(0, data.std(), data.shape)
    assert snr(literal.rank_reduce(data, word[::-1], 2), published(data, word)) > 60


@pytest.mark.parametrize("word", ["EE", "EC", "CE", "CC", "EEC", "CECE"])
@pytest.mark.parametrize("kind", ["shooting", "statics", "filtering"])
def test_eigenimage_axes_have_the_property_and_cadzow_axes_lack_it(word, kind):
    rng, shape = np.random.default_rng(1), shape_for(word)
    for axis, letter in enumerate(word[::-1]):
        places, effects, n = [np.arange(m) for m in shape], [1] * len(shape), shape[axis]
        if kind == "shooting":
            places[axis] = rng.uniform(0, n, n)
        elif kind == "statics":
            effects[axis] = np.exp(-2j * np.pi * F * rng.normal(0, 0.008, (n, 1)))
        else:
            effects[axis] = np.fft.rfft(rng.standard_normal((n, 5)), NT)
        data = plane_waves(places, effects)
        kept = snr(data, published(data, word))
        assert kept > 80 if letter == "E" else 1 < kept < 20
        assert snr(data, published(data, word, 1)) < 15


def test_products_are_those_of_the_matrix_on_short_and_long_axes():
    rng = np.random.default_rng(2)
    for letters, shape in [("CEC", (5, 3, 4)), ("ECE", (3, 6, 4)), ("C", (130,))]:
        values = (rng.standard_normal((*shape, 2)) @ [1, 1j]).astype(np.complex64)
        dense = values.ravel()[literal.trajectory_indices(shape, letters)]
        matrices = Trajectory(Layout(letters, shape), values[..., None])
        powers = lowrank.lanczos(matrices, 40)[0][:3, 0]
        assert np.sqrt(powers) == pytest.approx(np.linalg.svd(dense)[1][:3], rel=1e-3)
        damped = lowrank.RankReducer(matrices.layout, 40, lowrank.truncation(2, 3))(
            values[..., None]
        )
        assert damped[..., 0] == pytest.approx(
            literal.reduce_slice(values, letters, 2, 3), abs=2e-3
        )


@pytest.mark.parametrize("count", [3, 14, 15, 40])
def test_a_short_line_is_reduced_as_by_a_dense_svd_at_any_scale(count):
    assert shortline._LANES == eigen.LANES
    values = np.random.default_rng(count).standard_normal((count, 70, 2)) @ [1, 1j]
    scales, rank = np.geomspace(1e-12, 1e12, 70) * (np.arange(70) != 9), max(1, count // 4)
    reducer = lowrank.RankReducer(Layout("C", (count,)), 8, lowrank.truncation(rank, 3))
    for found, given, scale in zip(reducer(values * scales).T, values.T, scales, strict=True):
        expected = scale * literal.reduce_slice(given, "C", rank, 3)
        assert found == pytest.approx(expected, abs=1e-3 * scale)


@pytest.mark.parametrize("shape", [(1, 50), (23, 101), (9, 13, 64)])
def test_local_fk_inverts_and_keeps_the_power_of_its_windows(shape):
    gather, frame = np.random.default_rng(0).standard_normal(shape), LocalFk(shape, 8, 24)
    cells, wavenumbers = frame.forward(gather), tuple(range(1, 2 * len(shape) - 2, 2))
    assert snr(gather, frame.inverse(cells)) > 110
    on_traces = np.abs(frame.time.forward(gather).swapaxes(-1, -2)) ** 2
    assert (
        snr(np.mean(np.abs(cells) ** 2, wavenumbers, keepdims=True), frame.mean_power(on_traces))
        > 90
    )


def test_a_long_line_shows_no_seams_between_its_blocks():
    flat = np.sin(np.arange(600) / 2) * np.ones((500, 1))
    data = flat + np.random.default_rng(0).standard_normal(flat.shape)
    error = np.mean((rank_reduce(data, DT) - flat) ** 2, 1).reshape(-1, 10).mean(1)[1:-1]
    assert error.max() < 2 * np.median(error) < 0.2


def test_equal_singular_values_are_all_found():
    values = np.exp(2j * np.pi * np.outer(np.arange(15), [1, 3, 6]) / 8).sum(1)[:, None]
    reducer = lowrank.RankReducer(Layout("C", (15,)), 8, lowrank.truncation(3))
    assert reducer(values) == pytest.approx(values, abs=1e-3)


def test_strength_and_the_gain_for_each_dimension():
    def gain(word, n):
        model = gather_model("planes", sizes=(96, *[n] * len(word)))[0]
        return snr(model.signal, published(model.data, word, 3)) + 6

    assert gain("CC", 20) - 2 > gain("EC", 20) > gain("EE", 20) + 1
    assert np.diff([gain("C" * axes, 10) for axes in (1, 2, 3)]) == pytest.approx(6, abs=2.7)


@pytest.mark.parametrize(
    ("trouble", "options", "least"),
    [
        ({}, {}, 19),
        ({"seed": 4, "dt": 0.002, "sizes": (400, 28, 28)}, {}, 19),
        ({"bad": 0.1}, {"robust": True}, 18),
        ({"dead": 0.4}, {"fill": True}, 17),
        ({"bad": 0.1, "dead": 0.2}, {"robust": True, "fill": True, "damp": 3}, 17),
    ],
)
def test_quality(trouble, options, least):
    model, dt, _ = gather_model("planes", **trouble)
    assert snr(model.signal, rank_reduce(model.data, dt, filter="CC", **options)) > least


def test_a_clean_cube_passes_and_a_nearly_clean_one_gains():
    model, dt, _ = gather_model("planes", snr=25)
    assert snr(model.signal, rank_reduce(model.signal, dt, filter="CC")) > 55
    assert snr(model.signal, rank_reduce(model.data, dt, filter="CC")) > 30


def test_frequencies_outside_the_band_pass():
    data = np.random.default_rng(0).standard_normal((20, 256))
    result = rank_reduce(data, DT, flo=30, fhi=60, tile=[256, 20])
    change, f = np.abs(np.fft.rfft(result - data)).max(0), np.fft.rfftfreq(256, DT)
    inside = (f >= 30) & (f <= 60)
    assert change[~inside].max() < 1e-3 < 5 < change[inside].min()


def test_edges_and_seams_are_nearly_as_good_as_the_interior():
    model = gather_model("planes", sizes=(256, 70, 40), snr=0)[0]
    error = np.mean((rank_reduce(model.data, DT, filter="CC") - model.signal) ** 2, (0, 2))
    assert 10 * np.log10(error.max() / np.median(error)) < 7
    assert error.max() < 0.1 * np.mean(model.signal**2)


def test_a_fault_stays_out_of_the_difference():
    model = gather_model("planes", snr=10)[0]
    data, signal = model.data.copy(), model.signal.copy()
    for cube in (data, signal):
        cube[:, 16:] = np.roll(cube[:, 16:], 7, -1)
    removed, near = (data - rank_reduce(data, DT, filter="CC"))[:, 15:17], signal[:, 15:17]
    assert np.sum(removed * near) < 0.1 * np.sum(near**2)
    assert snr(near, data[:, 15:17] - removed) > 12


def test_working_memory_follows_the_tile():
    def working(count):
        flat = np.sin(np.arange(64, dtype=np.float32))
        data = flat + np.random.default_rng(0).standard_normal((count, 16, 64), np.float32)
        tracemalloc.start()
        with threads(1):
            result = rank_reduce(data, DT, filter="CC", tile=[32, 16])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert snr(np.broadcast_to(flat, data.shape), result) > 10
        return peak - data.nbytes

    working(16)
    added = 2400 * 16 * 64 * 4
    assert working(3200) - working(800) < added / 2
