"""What stays in a shot, and what never enters it, whatever a filter takes for noise."""

import numpy as np
import pytest
from records import CONE, DT, NT, SPLIT, TIMES, amplitude, land_shot, surface_waves

import rsfdenoise as rd
from rsfdenoise.estimation.onset import energy_ratio
from rsfdenoise.estimation.overview import Overview
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.modeling.waves import Canvas, at_level
from rsfdenoise.noises.safeguards import guarded
from rsfdenoise.noises.safeguards.breaks import picked_breaks
from rsfdenoise.noises.safeguards.energy import adding_nothing
from rsfdenoise.noises.safeguards.reflections import reflections_in
from rsfdenoise.operators.smoothing import local_power

ONE = np.ones((1, 1))
PERIOD = 1 / 30
HAMMER, HAMMER_DT = 2.0 * np.arange(1, 49), 0.0005


def hammer_shot(seed):
    """Faint first arrivals over a refractor, ground roll 25 dB above them, and their times."""
    canvas = Canvas(1600, HAMMER_DT, seed)
    times = np.minimum(HAMMER / 450, 0.025 + HAMMER / canvas.rng.uniform(1600, 2400))
    breaks = canvas.arrivals(times[None] + 0.012, HAMMER[None] ** -0.5, 90)
    roll = at_level(canvas.surface_wave(HAMMER + 8, 30, 140, 210), breaks, 25)
    return breaks, roll + at_level(canvas.random_noise(HAMMER.shape), breaks, -25), times


def spread_of(traces, dt=DT, offset=SPLIT):
    shot = Shot.of(traces, dt, offset, 0.0)
    return shot.spread, shot.order, shot.gather.scale


def put_back(removed):
    spread, order, scale = spread_of(removed)
    return scale * reflections_in(spread, PERIOD, 1200, 2200)[np.argsort(order)]


def linear_noise(canvas):
    times = 0.1 * np.arange(1, 20)[:, None] + np.abs(SPLIT) / 2000
    lines = canvas.arrivals(times, canvas.rng.normal(0, 1, (19, 1)), 30)
    return lines + at_level(canvas.random_noise(SPLIT.shape), lines, -15)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", [rd.denoise, rd.ows, rd.rimssa])
def test_faint_first_breaks_stay_ahead_of_loud_ground_roll(method, seed):
    breaks, noise, _ = hammer_shot(seed)
    stage = {"stage": "mute"} if method is rd.rimssa else {}
    result = method(breaks + noise, HAMMER_DT, HAMMER, **stage)
    assert np.sum(result**2) < 0.1 * np.sum(noise**2)
    kept = list(map(amplitude, breaks, breaks + noise - result))
    assert np.abs(kept[3:]).max() < 0.1


def test_breaks_are_picked_on_each_trace_though_their_line_is_the_refractors():
    breaks, noise, times = hammer_shot(0)
    spread, *_ = spread_of(breaks + noise, HAMMER_DT, HAMMER)
    picked = picked_breaks(spread, times[-1] + (HAMMER - HAMMER[-1]) / 2000, 1 / 90)
    assert np.abs(picked - times)[3:].max() < 0.005


def test_the_energy_ratio_is_its_literal_form():
    traces = np.random.default_rng(0).standard_normal((3, 40)).astype("f4")
    power = np.pad(traces**2, ((0, 0), (0, 5)))
    literal = [power[:, n : n + 5].mean(1) / power[:, : max(n, 4)].mean(1) for n in range(40)]
    assert energy_ratio(traces, 5, 4) == pytest.approx(np.transpose(literal), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_reflection_that_was_removed_goes_back_and_linear_noise_does_not(seed):
    canvas = Canvas(NT, DT, seed)
    noise = linear_noise(canvas)
    assert not put_back(noise).any()
    statics = canvas.rng.normal(0, 0.002, SPLIT.shape)
    reflection = canvas.arrivals(np.hypot(0.7, SPLIT / 1700)[None] + statics, 5 * ONE, 30)
    found = put_back(noise + reflection)
    assert amplitude(reflection, found) > 0.85
    assert not found[:, TIMES > 1.3].any()


def test_a_filter_that_takes_everything_still_leaves_first_arrivals_and_a_clear_reflection():
    canvas = Canvas(NT, DT, 1)
    breaks = canvas.arrivals(0.05 + np.abs(SPLIT)[None] / 2000, 3 * ONE, 30)
    noise = linear_noise(canvas) * (0.4 + np.abs(SPLIT)[:, None] / 2000 < TIMES)
    reflection = canvas.arrivals(np.hypot(0.9, SPLIT / 1500)[None], 5 * ONE, 30)
    spread, _, scale = spread_of(breaks + noise + reflection)
    removed = guarded(spread, spread.traces, Overview.of(spread), 2200, leading=True)
    result = scale * (spread.traces - removed)
    assert min(amplitude(part, result) for part in (breaks, reflection)) > 0.85
    assert amplitude(noise, result) < 0.3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["hammer", "deep"])
def test_surface_waves_alone_come_out_with_no_reflections(seed, kind):
    roll, dt, offset, cone = surface_waves(Canvas(NT, DT, seed), SPLIT), DT, SPLIT, CONE
    if kind == "hammer":
        roll, dt, offset, cone = hammer_shot(seed)[1], HAMMER_DT, HAMMER, {"vmin": 100, "vmax": 280}
    result = rd.ows(roll, dt, offset, **cone, strength=30)
    assert np.sum(result**2) < 0.1 * np.sum(roll**2)
    before, after = (local_power(traces, 50) for traces in (roll, result))
    assert (after < 3 * before + 0.01 * before.max(1, keepdims=True)).all()
    times, peak = dt * np.arange(roll.shape[1]), np.median(np.abs(roll).max(1))
    for speed in cone["vmax"] * np.geomspace(0.7, 8, 40):
        curves = np.hypot(times[100:], offset[:, None] / speed)
        flat = [np.interp(t, times, trace, 0, 0) for t, trace in zip(curves, result, strict=True)]
        assert np.abs(np.mean(flat, 0)).max() < 0.1 * peak


def test_an_estimate_is_turned_down_only_where_it_would_add_energy():
    signal, roll, _ = (np.float32(part) for part in land_shot())
    assert rd.snr(roll, adding_nothing(signal + roll, roll, PERIOD / DT)) > 25
    weak = 0.01 * (signal + roll)
    assert np.linalg.norm(weak - adding_nothing(weak, roll, PERIOD / DT)) < 2 * np.linalg.norm(weak)


@pytest.mark.parametrize("seconds", [1.0, 1.5, 2.4])
def test_a_marine_record_keeps_its_arrivals_wherever_it_ends(seconds):
    canvas, offset = Canvas(round(seconds / DT), DT, 2), 200 + 25.0 * np.arange(96)
    bounces = np.arange(8)[:, None]
    data = canvas.arrivals(0.02 + np.hypot(0.3 * bounces, offset / 1490), (-0.6) ** bounces, 25)
    data += at_level(canvas.random_noise(offset.shape), data, -30)
    assert rd.snr(data, rd.denoise(data, DT, offset, unit="m")) > 25
