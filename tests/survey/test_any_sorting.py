"""Gathers of many shots, of few traces or of one offset, and channels that record badly."""

import numpy as np
import pytest
from records import DT, SPLIT, TIMES, amplitude, best_low_cut, first_arrivals, land_shot

import rsfdenoise as rd
from rsfdenoise.gathers.window import Window
from rsfdenoise.survey.chain import cleaned
from rsfdenoise.survey.recipe import Recipe

DEEP = TIMES > 1.5


def parts(seed):
    signal, roll, _ = land_shot(seed)
    return signal + first_arrivals(seed), roll


def with_channels(data, bursts=False):
    return cleaned(data, SPLIT, Recipe.of(DT, 0.0, "m", None, 1.0, False, bursts, Window()))


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("step", [1, 2, 4], ids=["receiver", "cmp", "low fold"])
def test_uneven_shots_keep_as_much_of_their_deep_reflections_as_even_ones(seed, step):
    kept = []
    for sizes in (1, np.exp(np.random.default_rng(seed).normal(0, 0.45, (len(SPLIT), 1)))):
        signal, roll = ((part * sizes)[::step] for part in parts(seed))
        result = rd.denoise(signal + roll, DT, SPLIT[::step])
        assert rd.snr(signal, result) > rd.snr(signal, best_low_cut(signal, signal + roll))
        kept.append(amplitude(signal * DEEP, result))
    assert kept[1] > 0.9 * kept[0]


def test_a_common_offset_gather_is_left_alone_with_a_message(caplog):
    data = np.array([sum(parts(1 + n % 3))[40] for n in range(36)], "f4")
    offset = 325 + np.random.default_rng(0).uniform(-5, 5, 36)
    assert (rd.denoise(data, DT, offset) == data).all()
    assert "the offsets hardly vary" in caplog.text


def test_a_gather_of_three_traces_is_left_alone_with_a_message(caplog):
    data = sum(parts(1))[30:33].astype("f4")
    assert (rd.denoise(data, DT, SPLIT[30:33]) == data).all()
    assert "too few live traces" in caplog.text


@pytest.mark.parametrize("bursts", [False, True])
@pytest.mark.parametrize("seed", [1, 2])
def test_weak_dead_and_reversed_channels_are_listed_and_mislead_nothing(seed, bursts):
    signal, roll = parts(seed)
    faults = {"dead": [5, 6], "weak": [12, 13, 15, 16, 18, 19, 60], "reversed": [45, 46, 47, 48]}
    gains = np.ones((len(SPLIT), 1))
    for traces, gain in zip(faults.values(), (0, 0.03, -1), strict=True):
        gains[traces] = gain
    usual, found = (with_channels(g * (signal + roll), bursts) for g in (1, gains))
    assert found.channels == faults
    live = gains[:, 0] != 0
    signal, result = signal[live], found.signal[live] / gains[live]
    assert rd.snr(signal, result) > rd.snr(signal, usual.signal[live]) - 1
    kept, as_usual = (list(map(amplitude, signal, x)) for x in (result, usual.signal[live]))
    assert np.min(np.divide(kept, as_usual)) > 0.8


def test_sound_channels_at_the_end_of_a_spread_stay_beside_some_that_fade():
    data = parts(1)[0].copy()
    data[2:5] *= 10 ** -np.clip(2 * TIMES - 1.5, 0, 1.5)
    assert (with_channels(data).signal[:2] == data[:2].astype("f4")).all()


def test_one_very_strong_shot_is_no_noisy_channel():
    signal, roll = (part * np.where(SPLIT == -525, 8, 1)[:, None] for part in parts(3))
    assert amplitude(signal[9], rd.denoise(signal + roll, DT, SPLIT)[9]) > 0.8


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("offset", [25.0 * np.arange(24), np.r_[np.zeros(23), 100]])
def test_traces_that_hold_only_a_bias_pass_and_lone_spikes_go(offset):
    bias = np.tile(100.0 + 25 * np.arange(24)[:, None], 50).astype("f4")
    assert rd.snr(bias, rd.ows(bias, DT, offset, vmin=300, vmax=800)) > 40
    spikes = np.eye(300)[np.random.default_rng(1).integers(10, 290, 24)]
    assert np.sum(rd.denoise(spikes, DT, offset) ** 2) < 0.5 * np.sum(spikes**2)
