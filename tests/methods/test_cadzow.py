from collections import Counter
from functools import partial

import literal
import numpy as np
import pytest

from rsfdenoise import cadzow_derange, fan_filter, gather_model, snr
from rsfdenoise.modeling.waves import Canvas, at_level
from rsfdenoise.operators.fourier import TimeTransform
from rsfdenoise.published import derangement


def test_derangements_are_uniform_and_move_every_trace():
    rng = np.random.default_rng(0)
    drawn = Counter(tuple(derangement.trace_order(4, "derange", rng)) for _ in range(2700))
    assert len(drawn) == 9
    assert all(i != place for order in drawn for i, place in enumerate(order))
    assert all(240 < count < 360 for count in drawn.values())
    assert len({tuple(derangement.trace_order(3, "permute", rng)) for _ in range(99)}) == 6


@pytest.mark.parametrize("order", derangement.ORDERS)
@pytest.mark.parametrize("rank", [1, 3])
def test_a_window_is_equation_6(order, rank):
    spectra = np.random.default_rng(0).standard_normal((15, 20, 2)) @ [1, 1j]
    shuffled = derangement.trace_order(15, order, np.random.default_rng(5))
    expected = np.empty_like(spectra)
    expected[shuffled] = np.transpose(
        [literal.reduce_slice(s, "C", rank) for s in spectra[shuffled].T]
    )
    found = derangement.flat_part(
        spectra, derangement.Cadzow(15, rank, order), np.random.default_rng(5)
    )
    assert found == pytest.approx(expected, abs=2e-3)


def test_the_scan_finds_the_dip_of_largest_singular_value():
    model, dt, (x,) = gather_model("refractions", sizes=(700, 60), near=20, speeds=[1900])
    transform = TimeTransform.padded(700, dt, 1.4)
    spectra = transform.forward(model.data)
    slowness = derangement.flattest_slowness(spectra, transform, x, 800, 4000)
    assert 1 / slowness == pytest.approx(1900, rel=0.005)
    flat = spectra * transform.delay(-slowness * x)
    exact = np.linalg.norm(flat.view(np.float32), 2)
    assert derangement.first_singular_value(flat) == pytest.approx(exact, rel=1e-3)


def test_the_published_form_takes_the_head_waves_of_the_papers_model_and_leaves_the_near_traces():
    model, dt, (x,) = gather_model("layers")
    left = cadzow_derange(model.data, dt, x, vel=[2500], window=25, paper=True)
    t, x = dt * np.arange(left.shape[1]), x[:, None]
    ahead, near = (x > 400) & (t < x / 800 - 0.12), (x < 400) & (t > x / 800)
    assert np.linalg.norm(left[ahead]) < 10 ** (-12 / 20) * np.linalg.norm(model.data[ahead])
    assert snr(model.data[near], left[near]) > 15


def test_the_contaminated_region_holds_a_flat_event_and_not_a_louder_dipping_one():
    t, trace = np.arange(400), np.arange(60)[:, None]
    flat, dipping = (
        np.sinc((t - at) / 4) * np.hanning(400) for at in (100 + 0 * trace, 180 + 3 * trace)
    )
    region = derangement.contaminated_region((flat + 5 * dipping).astype(np.float32), 15)
    assert region[:, 100].min() == 1
    assert region[trace[:, 0], 180 + 3 * trace[:, 0]].max() == 0


def test_the_published_form_removes_a_group_on_both_sides():
    model, dt, (x,) = gather_model("refractions", sizes=(1200, 61), speeds=[1900], snr=300)
    noise = model.data - model.signal
    left = cadzow_derange(noise, dt, x, vel=[1900], paper=True)
    for side in (x < 0, x > 0):
        assert np.linalg.norm(left[side]) < 0.25 * np.linalg.norm(noise[side])
    assert (left != cadzow_derange(noise, dt, x, vel=[1900], paper=True, seed=1)).any()


@pytest.mark.parametrize(
    "case",
    [
        {"seed": 3},
        {"seed": 4, "sizes": (700, 121), "dt": 0.004, "spacing": 35, "speeds": [1400, 2500]},
        {
            "seed": 5,
            "sizes": (2000, 100),
            "dt": 0.001,
            "spacing": 12.5,
            "near": 50,
            "speeds": [1100, 2000],
        },
        {"seed": 6, "sizes": (700, 161), "dt": 0.004, "speeds": [2100, 2250, 2900]},
    ],
)
def test_the_default_finds_aliased_groups_and_spares_a_clean_gather(case):
    model, dt, (x,) = gather_model("refractions", **case)
    speeds = case.get("speeds", [1600, 2200, 2900])
    vmax = 1.05 * max(speeds)
    least = 13 if np.diff(speeds).min() < 200 else 21  # close groups beat with each other
    assert snr(model.signal, cadzow_derange(model.data, dt, x, vmax=vmax)) > least
    assert snr(model.signal, cadzow_derange(model.data, dt, x, vel=1.01 * np.array(speeds))) > least
    assert snr(model.signal, cadzow_derange(model.signal, dt, x, vmax=vmax)) > 50


def test_the_default_follows_wandering_dips_and_beats_the_fan():
    model, dt, (x,) = gather_model("refractions", rough=True, sizes=(700, 161), dt=0.004)
    found = cadzow_derange(model.data, dt, x, vmin=350, vmax=3100)
    fan = max(snr(model.signal, fan_filter(model.data, dt, x, vmax=v)) for v in (2500, 3100, 4000))
    assert snr(model.signal, found) > fan + 5


def slow_shot(seed, spacing, top):
    """Reflections from `top` m/s up, under a train at 1300 m/s and a faster one at 3500."""
    canvas, x = Canvas(750, 0.004, seed), 200 + spacing * np.arange(80)
    velocity = np.linspace(top, top + 900, 750)
    signal = canvas.reflections(x, velocity, 10, 25, 0.7)
    order = np.arange(9)[:, None]
    noise = sum(
        canvas.arrivals(0.06 + 0.11 * order + x / speed, (-0.85) ** order, 28)
        for speed in (1300, 3500)
    )
    noise = at_level(noise, signal, 6) + at_level(canvas.random_noise(x.shape), signal, -30)
    return (
        signal,
        noise,
        velocity,
        partial(cadzow_derange, dt=0.004, offset=x, vmin=1200, vmax=3700),
    )


@pytest.mark.parametrize("case", [(1, 25, 1800), (2, 15, 2000), (3, 30, 2300)])
def test_reflections_that_are_slower_than_the_noise_are_kept(case):
    signal, noise, velocity, filtered = slow_shot(*case)
    assert snr(signal, filtered(signal + noise)) > 11
    assert snr(signal, filtered(signal + noise, velocity=1.03 * velocity)) > 11
    assert snr(signal, filtered(signal)) > 50


def test_a_velocity_protects_reflections_that_are_slower_than_the_noise():
    model, dt, (x,) = gather_model("hyperbolas")
    filtered = partial(cadzow_derange, model.data, dt, x, vmin=900, vmax=4000, protect=False)
    careless, careful = filtered(), filtered(velocity=model.velocity)
    assert snr(model.data, careless) < 10 < 14 < snr(model.data, careful)


def test_without_protection_slow_reflections_go_as_in_a_fan():
    signal, noise, _, filtered = slow_shot(1, 25, 1800)
    assert 1 < snr(signal, filtered(signal + noise, protect=False)) < 8


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_the_far_limbs_of_a_few_slow_reflections_are_no_group(seed):
    canvas, x = Canvas(750, 0.004, seed), 50 + 25.0 * np.arange(96)
    signal = canvas.reflections(x, np.linspace(1900, 2000, 750), 2, 25, 0.5)
    data = signal + at_level(canvas.random_noise(x.shape), signal, -30)
    group = at_level(canvas.arrivals(0.1 + x[None] / 1900, np.ones((1, 1)), 25), signal, 0)
    assert snr(signal, cadzow_derange(data, 0.004, x, vmin=1200, vmax=3700)) > 20
    assert snr(signal, cadzow_derange(data + group, 0.004, x, vmin=1200, vmax=3700)) > 10


def test_head_waves_are_removed_beside_a_far_louder_direct_wave():
    model, dt, (x,) = gather_model("layers", sizes=(800, 301))
    left = cadzow_derange(model.data, dt, x, vel=[2500], velocity=model.velocity)
    ahead = (x[:, None] > 400) & (dt * np.arange(800) < x[:, None] / 800 - 0.12)
    assert np.linalg.norm(left[ahead]) < 0.35 * np.linalg.norm(model.data[ahead])
    assert snr(model.data[x < 150, 150:], left[x < 150, 150:]) > 15
