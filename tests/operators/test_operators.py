import literal
import numpy as np
import pytest

from rsfdenoise import Seislet, gather_model, snr, velocity_slopes
from rsfdenoise.estimation.semblance import hyperbolic_stacks
from rsfdenoise.estimation.trains import dispersion
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators import radon
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.interpolation import sample
from rsfdenoise.operators.moveout import Flattening
from rsfdenoise.operators.smoothing import box
from rsfdenoise.operators.solver import conjugate_gradients
from rsfdenoise.operators.spectrogram import Spectrogram
from rsfdenoise.operators.tiles import Tiling, grid
from rsfdenoise.runtime import parallel


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape).astype(np.float32)


def ricker(samples):
    return (1 - 2 * (samples / 3.5) ** 2) * np.exp(-((samples / 3.5) ** 2))


@pytest.mark.parametrize("size", [1, 2, 7, 16, 99])
def test_tapers_sum_to_one(size):
    total = np.zeros((23, 40))
    for place, taper in grid([Tiling.of(23, size), Tiling.of(40, size, 0.66)]):
        total[place] += taper
    assert total == pytest.approx(1, abs=1e-6)


def test_running_means_are_means():
    values = noise(4, 9, 5)
    expected = np.stack([values[:, max(i - 2, 0) : i + 3].mean(1) for i in range(9)], 1)
    assert box(values, 2, 1) == pytest.approx(expected, abs=1e-6)
    assert box(values.swapaxes(1, 2), 2) == pytest.approx(expected.swapaxes(1, 2), abs=1e-6)


def test_interpolation_is_band_limited():
    places = np.linspace(10, 90, 333)[None]
    assert snr(np.sin(1.3 * places), sample(np.sin(1.3 * np.arange(100))[None], places)) > 45
    assert not sample(np.ones((1, 9)), np.array([[-40.0, 1e9]])).any()


def test_blending_has_its_adjoint_and_delays():
    firing, x, y = Firing(0.1 * noise(6), 200, 0.004), noise(6, 200), noise(6, 200)[::-1]
    assert np.sum(firing.blend(x) * y) == pytest.approx(np.sum(x * firing.comb(y)), rel=1e-4)
    assert snr(x[:, :-5], Firing(np.full(6, 0.02), 200, 0.004).blend(x)[:, 5:]) > 90


def test_moveout_flattens_and_is_undone_even_where_it_would_stretch():
    model, dt, (offset,) = gather_model("hyperbolas", dt=0.002, sizes=(900, 60), spacing=25)
    nmo = Flattening(Geometry(offset, 900, dt), model.velocity)
    flat = nmo.apply(model.data)
    assert np.corrcoef(flat[0], flat[25])[0, 1] > 0.95
    early = np.tile(ricker((np.arange(900) - 40) / 2), (60, 1))
    assert snr(model.data + early, nmo.undo(nmo.apply(model.data + early))) > 35


@pytest.mark.parametrize("count", [1, 2, 3, 5, 12, 33, 64])
def test_the_seislet_inverts_for_any_slopes_and_any_number_of_traces(count):
    gather, seislet = noise(count, 80), Seislet(3 * noise(80, count).T)
    assert snr(gather, seislet.inverse(seislet.forward(gather))) > 100


@pytest.mark.parametrize(("count", "slope"), [(8, 0), (13, 1), (6, -2)])
def test_the_seislet_is_the_papers_lifting(count, slope):
    gather, seislet = noise(count, 90), Seislet(np.full((count, 90), slope))
    found = seislet.forward(gather)
    for level, expected in enumerate(literal.seislet(gather, slope)):
        assert snr(expected * 2 ** (level / 2), found[seislet.levels == level]) > 90


@pytest.mark.parametrize("slope", [-3, -0.7, 0.4, 3])
def test_the_right_slope_compresses_and_its_negative_does_not(slope):
    gather = ricker(np.arange(300) - 150 - slope * np.arange(-16, 16)[:, None])
    right, wrong = (Seislet(np.full(gather.shape, s)).forward(gather)[1:] for s in (slope, -slope))
    assert np.sum(right**2) < 1e-3 * np.sum(wrong**2)


def test_slopes_are_those_at_the_recorded_time_in_samples_per_trace():
    offset, velocity = 25.0 * np.arange(-40, 41), np.linspace(1500, 3000, 500)
    arrival = np.hypot(0.8, offset / velocity[200]) / 0.004
    slopes = velocity_slopes(velocity, 0.004, offset)[np.arange(81), np.rint(arrival).astype(int)]
    assert slopes[1:-1] == pytest.approx(np.gradient(arrival)[1:-1], abs=0.01)


def rows(values):
    return np.stack([values.real, values.imag], 1).astype("f4")


@pytest.mark.parametrize(("slopes", "cells"), [(7, 150), (3, 1), (15, 32)])
def test_the_radon_fit_is_the_damped_least_squares_one(slopes, cells):
    rng = np.random.default_rng(slopes)
    traces = rng.standard_normal((11, cells, 2)) @ [1, 1j]
    weights, powers = (rng.uniform(0.1, 2, (n, cells)).astype("f4") for n in (11, slopes))
    shifts = np.exp(1j * np.outer(rng.uniform(-5, 5, 11), rng.uniform(0, 0.3, cells)))
    fit = radon.fit(rows(traces), weights, rows(shifts), powers)

    waves = shifts.T[..., None] ** (np.arange(slopes) - slopes // 2)
    adjoint = waves.conj().swapaxes(1, 2) * weights.T[:, None]
    inverse = np.linalg.inv(adjoint @ waves + np.eye(slopes) / powers.T[:, None]) @ adjoint
    amplitudes = np.einsum("cpx,xc->pc", inverse, traces)
    assert snr(rows(amplitudes), fit.amplitudes) > 80
    assert snr(rows(traces - np.einsum("cxp,pc->xc", waves, amplitudes)), fit.residual) > 80
    assert snr(np.einsum("cxx->xc", waves @ inverse).real, fit.leverage) > 80
    assert snr(np.einsum("cpp->pc", inverse @ waves).real, fit.resolution) > 80


@pytest.mark.parametrize("spacing", [10, 30])
def test_dispersion_is_measured_among_noisy_traces_and_when_aliased(spacing):
    model, dt, (x,) = gather_model("groundroll", sizes=(1400, 60), spacing=spacing, bad=0.15)
    f = np.fft.rfftfreq(2048, dt)
    found = dispersion.measure(np.fft.rfft(model.data, 2048), f, x, 350, 1100)
    band = (f > 7) & (f < 28)
    assert 1 / found[band] == pytest.approx(480 + 370 * np.exp(-f[band] / 22.8), rel=0.01)


def test_a_bounded_number_of_items_is_in_flight():
    drawn = []
    results = parallel.ordered_map(np.negative, (drawn.append(i) or i for i in range(99)), 3)
    for index, result in enumerate(results):
        assert result == -index
        assert len(drawn) <= index + 6


def test_omp_num_threads_is_respected(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert parallel.cores() == 1


@pytest.mark.parametrize("t0", [0, 0.1, -0.05, -1])
def test_hyperbolic_stacks_are_the_literal_means(t0):
    traces, geometry = noise(6, 90), Geometry(np.linspace(0, 500, 6), 90, 0.004, t0)
    trials, apexes = 1 / np.array([300, 1500, 9000]), np.maximum(geometry.times, 0)
    times = t0 + 0.004 * np.arange(91)
    expected = [
        sum(
            np.interp(np.hypot(apexes, slowness * x), times, [*trace, 0])
            for x, trace in zip(geometry.distance, traces, strict=True)
        )
        for slowness in trials
    ]
    stacks = hyperbolic_stacks(traces, geometry, trials)
    assert 6 * stacks == pytest.approx(np.array(expected), abs=1e-3)
    assert hyperbolic_stacks(traces, geometry, trials, 4) == pytest.approx(stacks[:, ::4], abs=1e-5)


def test_slant_power_is_the_literal_stack():
    spectra = noise(9, 12) + 1j * noise(12, 9).T
    frequencies, distance = np.linspace(2, 60, 12), np.geomspace(40, 900, 9)
    trials = np.linspace(1 / 3000, 1 / 300, 200)
    shifts = np.exp(2j * np.pi * trials[:, None, None] * distance[:, None] * frequencies)
    expected = np.abs((spectra * shifts).sum(1)) ** 2
    found = dispersion.slant_power(spectra, frequencies, distance, trials)
    assert found == pytest.approx(expected, abs=1e-3 * expected.max())


@pytest.mark.parametrize("nt", [1, 9, 100, 101])
def test_the_spectrogram_returns_its_traces(nt):
    traces, frame = noise(3, nt), Spectrogram.of(nt, 24)
    assert snr(traces, frame.inverse(frame.forward(traces))) > 110


@pytest.mark.parametrize("root", [1, 6, 12])
def test_the_seislet_transform_is_exact_and_sparse_on_any_dyadic_grid(root):
    gather = np.sin(0.5 * (np.arange(200) - 0.7 * np.arange(13)[:, None])).astype(np.float32)
    frame = Seislet(np.full(gather.shape, 0.7), root)
    coefficients = frame.forward(gather)
    assert snr(gather, frame.inverse(coefficients)) > 100
    energy = np.sum(coefficients[:, 30:-30] ** 2, 1)
    assert energy[root] > 0.999 * energy.sum()


def test_conjugate_gradients_solve_each_system_of_a_batch():
    factors, target = noise(4, 6, 6), noise(6, 4)
    matrices = factors @ factors.swapaxes(1, 2) + np.eye(6)
    found = conjugate_gradients(lambda x: np.einsum("bjk,kb->jb", matrices, x), target, (0,), 12)
    assert snr(np.linalg.solve(matrices, target.T[..., None])[..., 0].T, found) > 70
