"""Ground roll goes by degrees, and only where there is evidence of it."""

import numpy as np
import pytest
from records import CONE, DT, amplitude, land_shot

import rsfdenoise as rd
from rsfdenoise.modeling.waves import Canvas, at_level


def test_a_decibel_more_noise_never_switches_a_shot_on():
    signal, roll, offset = land_shot()
    taken = []
    for decibels in range(-36, -11):
        noise = roll * 10 ** (decibels / 20)
        without = rd.ows(signal + noise, DT, offset, **CONE)
        taken.append(amplitude(noise, signal + noise - without))
    assert taken[0] < 0.05 < 0.6 < taken[-1]
    assert np.abs(np.diff(taken)).max() < 0.25


def test_strength_asks_for_less_or_more():
    signal, roll, offset = land_shot()
    faint = signal + roll / 20

    def removed(data, strength):
        result = rd.ows(data, DT, offset, **CONE, strength=strength)
        return np.linalg.norm(data.astype("f4") - result)

    amounts = [removed(faint, strength) for strength in (0, 0.5, 1, 3)]
    assert amounts[0] == 0
    assert amounts == sorted(amounts)
    assert amounts[1] < 0.7 * amounts[3]
    assert removed(signal, 1) == 0 < removed(signal, 30)
    with pytest.raises(rd.InputError, match="strength=-1 must be from 0 to 100"):
        removed(signal, -1)


def score_without_first_arrivals(seed):
    rng, canvas = np.random.default_rng(seed), Canvas(500, 0.002, seed)
    offset, apexes = 5 * np.arange(1.0, 49), rng.uniform(0.3, 0.9, (5, 1))
    signal = canvas.arrivals(np.hypot(apexes, offset / 2200), rng.uniform(0.5, 1, (5, 1)), 30)
    signal += at_level(canvas.random_noise(offset.shape), signal, -30)
    slow = rng.uniform(300, 500)
    roll = at_level(canvas.surface_wave(offset, 12, slow, 1.5 * slow), signal, 15)
    return rd.snr(signal, rd.denoise(signal + roll, 0.002, offset))


def test_ground_roll_is_mostly_picked_where_no_first_arrivals_come_before_it():
    assert np.quantile([score_without_first_arrivals(seed) for seed in range(40)], 0.2) > 15


# The last four are flat reflections with statics, which look like echoes of the first of them.
@pytest.mark.parametrize("seed", [*range(24), 92, 152, 190, 288])
def test_clean_gathers_of_any_spacing_length_and_unit_are_not_harmed(seed):
    rng = np.random.default_rng(seed)
    count, nt = rng.choice([24, 48, 96]), int(rng.choice([250, 500, 750]))
    dt = rng.choice([0.002, 0.004])
    spacing, first = rng.choice([2.5, 5, 12.5, 25, 50]), rng.choice([1, 4, 0.5 - count / 2])
    spacing = min(spacing, 1700 * nt * dt / (count + 4))  # the waves reach the farthest trace
    offset, canvas = spacing * (first + np.arange(count)), Canvas(nt, dt, seed)
    apexes = rng.uniform(0.1, 0.95, (rng.choice([4, 12, 60]), 1)) * nt * dt
    times = np.hypot(apexes, offset / (1800 + 600 * apexes))
    data = canvas.arrivals(times, rng.laplace(0, 1, apexes.shape), rng.uniform(20, 45))
    if seed % 2:
        data += canvas.arrivals(0.02 + np.abs(offset)[None] / 1700, np.full((1, 1), 3.0), 30)
    data += at_level(canvas.random_noise(offset.shape), data, -rng.uniform(10, 30))
    data = canvas.receiver_effects(data[None], rng.uniform(0, 0.004), 0.15)[0]
    unit, metres = [("m", 1), ("ft", 0.3048), ("km", 1000), (None, 1)][seed // 2 % 4]
    assert rd.snr(data, rd.denoise(data, dt, offset / metres, unit=unit)) > 25


def test_first_arrivals_stay_though_vmax_is_generous():
    signal, roll, offset = land_shot()
    canvas, distance = Canvas(signal.shape[1], DT, 0), np.abs(offset)
    breaks = at_level(canvas.arrivals(0.03 + distance[None] / 1900, np.ones((1, 1)), 25), signal, 0)
    data = signal + roll + breaks
    result = rd.ows(data, DT, offset, vmin=300, vmax=1600)
    far = distance > 500
    assert amplitude(breaks[far], (result - signal)[far]) > 0.95
    assert rd.snr(signal + breaks, result) > 10


def test_a_long_wavelet_goes_at_the_apex_too():
    offset, canvas = 50.0 * np.arange(-100, 101), Canvas(500, DT, 0)
    signal = canvas.arrivals(np.hypot([[0.3], [0.7], [1.2]], offset / 9000), np.ones((3, 1)), 30)
    roll = at_level(canvas.arrivals(np.abs(offset)[None] / 1800, np.ones((1, 1)), 4), signal, 13)
    assert rd.snr(signal, rd.ows(signal + roll, DT, offset, vmin=1500, vmax=2000)) > 10


def test_a_dense_spread_is_judged_beyond_its_nearest_traces():
    model, dt, (x,) = rd.gather_model("groundroll", sizes=(500, 1000), dt=0.004, spacing=1, snr=20)
    assert rd.snr(model.signal, rd.ows(model.data, dt, x, vmin=350, vmax=1100)) > 14


def test_large_spikes_cost_their_neighbours_nothing():
    signal, roll, offset = land_shot()
    spikes, beside = np.zeros_like(signal), [19, 21, 39, 41, 54, 56]
    spikes[[20, 40, 55], [200, 300, 450]] = 300 * signal.std()
    usual, spiky = (rd.ows(signal + roll + x, DT, offset, **CONE)[beside] for x in (0, spikes))
    assert amplitude(signal[beside], spiky) > amplitude(signal[beside], usual) - 0.03
