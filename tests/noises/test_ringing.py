"""Ringing and other linear noise: removed by degrees, on both sides, and only where it is."""

from functools import partial

import numpy as np
import pytest
from records import DT, amplitude, land_shot, ringing_shot

import rsfdenoise as rd
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.modeling.waves import Canvas, at_level
from rsfdenoise.noises import ringing
from rsfdenoise.noises.finding import PLAIN
from rsfdenoise.noises.ringing.detection import find_ringing
from rsfdenoise.noises.ringing.groups import Side, find_groups
from rsfdenoise.operators.shifts import shifted

told = partial(rd.cadzow_derange, vmin=1000, vmax=2300)


def evidence(data, offset, dt=DT):
    return find_ringing(Shot.of(data, dt, offset, 0.0).spread).evidence


def clean_gather(seed, direct):
    """Reflections at random times, on a spread of any spacing and length, in metres."""
    rng = np.random.default_rng(seed)
    canvas = Canvas(int(rng.choice([250, 500])), DT, seed)
    count, events = rng.choice([12, 24, 48, 96]), (rng.choice([3, 10, 40]), 1)
    offset = rng.choice([1, 2.5, 5, 10, 25]) * (np.arange(count) + rng.choice([1, 0.5 - count / 2]))
    t0, top = canvas.duration * rng.uniform(0.15, 0.8, events), rng.uniform(1500, 2500)
    times, sizes = np.hypot(t0, offset / (top + 600 * t0)), rng.normal(0, 1, events)
    if direct:
        times = np.vstack([times, 0.03 + np.abs(offset) / (top * rng.uniform(0.6, 1))])
        sizes = np.vstack([sizes, [3]])
    signal = canvas.arrivals(times, sizes, rng.uniform(20, 45))
    return signal + at_level(canvas.random_noise(offset.shape), signal, -25), offset


def bent_shot(seed):
    """Two groups that wander and a guided wave, 8 dB over reflections of 1900 m/s and up."""
    canvas, offset = Canvas(500, DT, seed), 15.0 * (np.arange(120) - 59.5)
    signal = canvas.reflections(np.abs(offset), np.linspace(1900, 3000, 500), 25, 28, 0.3)
    noise = sum(
        canvas.arrivals(
            canvas.rng.uniform(0.05, 0.6, (8, 1)) + canvas.wander(offset, 0.1) / speed,
            canvas.rng.normal(0, 1, (8, 1)),
            26,
        )
        for speed in (1400, 2000)
    )
    guided = canvas.surface_wave(canvas.wander(offset, 0.1), 22, 1200, 1900, 200)
    noise += at_level(guided, noise, 0)
    signal, noise = canvas.receiver_effects(np.array([signal, noise]), 0.001, 0.1)
    return signal, at_level(noise, signal, 8), offset


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("ft", 0.3048), (None, 1), (None, 1000)])
def test_no_clean_gather_of_any_spacing_length_or_unit_is_touched(unit, metres):
    for seed in range(40):
        data, offset = clean_gather(seed, direct=seed % 2)
        result = rd.cadzow_derange(data, DT, offset / metres, unit=unit)
        assert (result == data).all(), seed


def test_reflections_on_any_spread_stay_when_velocities_are_given():
    for seed in range(40):
        data, offset = clean_gather(seed, direct=False)
        assert rd.snr(data, rd.cadzow_derange(data, DT, offset, vmin=1300, vmax=3400)) > 20, seed


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_first_arrivals_are_no_evidence_with_or_without_ground_roll(seed):
    signal, echoes, offset = ringing_shot(seed)
    roll = at_level(land_shot(seed)[1], signal, 10)
    assert max(evidence(signal, offset), evidence(signal + roll, offset)) < 0.5
    assert evidence(signal + echoes, offset) > PLAIN


@pytest.mark.parametrize("water", [0.1, 0.15, 0.25, 0.6])
def test_a_water_bottom_and_its_multiples_are_no_evidence(water):
    model, dt, (offset,) = rd.gather_model("marine", rough=True, water=water)
    assert evidence(model.data, offset, dt) < 0.5


def test_a_decibel_more_ringing_never_switches_the_filter_on():
    signal, echoes, offset = ringing_shot(2)
    shares = []
    for level in range(-30, -2):
        noise = echoes * 10 ** (level / 20)
        data = (signal + noise).astype("f4")
        shares.append(amplitude(noise, data - rd.cadzow_derange(data, DT, offset)))
    assert shares[0] == 0
    assert shares[-1] > 0.7
    assert np.abs(np.diff(shares)).max() < 0.45


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_noise_that_bends_goes_from_both_sides_better_than_by_any_fan(seed):
    signal, noise, offset = bent_shot(seed)
    result = told(signal + noise, DT, offset)
    fans = [rd.fan_filter(signal + noise, DT, offset, vmax=v) for v in (1800, 2300, 3000, 4000)]
    for side in (offset < 0, offset > 0):
        best = max(rd.snr(signal[side], fan[side]) for fan in fans)
        assert rd.snr(signal[side], result[side]) > best
    assert amplitude(signal, result) > 0.75


def test_a_mirrored_shot_gives_the_mirrored_result():
    signal, noise, offset = bent_shot(4)
    result, mirrored = (told(signal + noise, DT, x) for x in (offset, -offset))
    assert rd.snr(result, mirrored) > 25
    assert rd.snr(signal, result) > 3


def test_three_aliased_groups_are_found_and_go_from_both_sides_behind_the_first_breaks():
    model, dt, (offset,) = rd.gather_model("refractions", sizes=(700, 255), dt=DT, seed=2)
    result = rd.cadzow_derange(model.data, dt, offset)
    size = np.abs(model.data - model.signal)
    late = dt * (np.arange(700) - np.argmax(size > 0.2 * size.max(1, keepdims=True), 1)[:, None])
    assert amplitude(model.data * (late < 0.02), result) > 0.95
    signal, result = (traces * (late > 0.25) for traces in (model.signal, result))
    assert min(rd.snr(signal[side], result[side]) for side in (offset < 0, offset > 0)) > 18


def test_a_weak_channel_is_not_given_its_neighbours_noise():
    signal, noise, offset = bent_shot(1)
    data = signal + noise
    data[90] *= 0.01
    assert np.linalg.norm(told(data, DT, offset)[90]) < 2 * np.linalg.norm(data[90])


def test_strength_under_1_is_the_share_removed_and_a_pick_carries_it():
    signal, echoes, offset = ringing_shot()
    data = (signal + echoes).astype("f4")
    pick = ringing.find(Shot.of(data, DT, offset, 0.0), strength=0.4)
    speeds = {"vmin": pick.vmin, "vmax": pick.vmax}
    none, part, whole = (
        rd.cadzow_derange(data, DT, offset, **speeds, breaks=True, strength=strength)
        for strength in (0, pick.strength, 1)
    )
    assert (none == data).all()
    assert rd.snr(0.4 * (data - whole), data - part) > 80
    assert (rd.cadzow_derange(data, DT, offset, picks=[pick]) == part).all()
    assert rd.snr(signal, whole) > 6


def test_more_strength_takes_noise_that_is_too_faint_to_be_evident():
    signal, noise, offset = bent_shot(1)
    data = signal + noise / 10
    taken = [amplitude(noise / 10, data - told(data, DT, offset, strength=s)) for s in (1, 3, 10)]
    assert taken[0] < taken[1] < taken[2]
    assert taken[2] > 0.7


@pytest.mark.parametrize("starts", [[0, -30, 45, 500, -500], [0.5, -30.2, 45.9, 7, -500.5]])
def test_a_shift_reads_a_wavelet_between_its_samples_and_zeros_outside_its_trace(starts):
    def wavelet(samples):
        return np.exp(-(((samples - 60) / 6) ** 2)) * np.cos(1.2 * samples)

    traces, starts = np.tile(wavelet(np.arange(100)), (5, 1)), np.array(starts, float)
    expected = wavelet(starts[:, None] + np.arange(150))
    assert shifted(traces, starts, 150) == pytest.approx(expected, abs=5e-3)


def test_a_groups_wandering_arrivals_and_amplitudes_are_measured():
    canvas, distance = Canvas(400, DT, 1), 20.0 * np.arange(80)
    arrivals = distance / 1300 + 0.012 * np.sin(distance / 400)
    amplitudes = canvas.rng.uniform(0.7, 1.3, 80)
    times = arrivals + canvas.rng.uniform(0.05, 0.8, (6, 1))
    traces = canvas.arrivals(times, amplitudes[None], 40)
    noisy = traces + at_level(canvas.random_noise(distance.shape), traces, -15)
    (group,) = find_groups(Side(noisy, distance, 6.0), [(800 * DT, 3000 * DT)] * 3, False, True)
    assert np.ptp(group.arrivals * DT - arrivals) < 0.001
    assert np.corrcoef(group.amplitudes, amplitudes)[0, 1] > 0.95
    assert rd.snr(traces, group.traces) > 22


def test_aliased_groups_that_wander_go_and_the_reflections_under_them_stay():
    model, dt, (offset,) = rd.gather_model("buried", sizes=(600, 201), dt=DT, rough=True)
    result = rd.cadzow_derange(model.data, dt, offset, vmin=1000, vmax=2600)
    ahead_of_the_roll = DT * np.arange(600) < np.abs(offset[:, None]) / 700
    signal = model.signal[ahead_of_the_roll]
    assert rd.snr(signal, model.data[ahead_of_the_roll]) < -14
    assert rd.snr(signal, result[ahead_of_the_roll]) > 12


def test_groups_that_leave_the_record_go_from_the_last_traces_that_they_reach():
    shot = partial(rd.gather_model, "refractions", sizes=(600, 160), dt=DT, spacing=50, near=100)
    model, dt, (offset,) = shot(speeds=(1500, 2100, 2900), seed=4)
    assert (
        rd.snr(model.signal, rd.cadzow_derange(model.data, dt, offset, vmin=1200, vmax=3190)) > 16
    )


def test_the_buried_model_leaves_no_gap_in_which_a_reflection_could_show():
    model, _, _ = rd.gather_model("buried", dt=DT, sizes=(875, 255), rough=True)
    signal, noise = (
        np.sum(x.reshape(51, 5, 175, 5) ** 2, (1, 3))
        for x in (model.signal, model.data - model.signal)
    )
    reflections = signal > signal.mean()
    assert np.mean(signal[reflections] > noise[reflections]) < 0.01


def test_first_arrivals_that_ring_stay_unless_their_velocity_is_named():
    canvas, order, offset = Canvas(500, DT, 2), np.arange(12)[:, None], 100 + 20.0 * np.arange(80)
    times = 0.05 + 0.25 * order + offset / 2000
    first = canvas.arrivals(times[:1], np.ones((1, 1)), 30)
    echoes = canvas.arrivals(times[1:], (-0.9) ** order[1:], 30)
    signal = canvas.reflections(offset, np.linspace(2600, 3400, 500), 12, 30, 0.7)
    data = first + echoes + at_level(signal, echoes, -6)
    found, named = rd.denoise(data, DT, offset), rd.cadzow_derange(data, DT, offset, vel=[2000])
    assert amplitude(first, found) > 0.95
    assert abs(amplitude(first, named)) < 0.2
    assert max(abs(amplitude(echoes, x)) for x in (found, named)) < 0.1
