"""Noise that is found without being told of."""

import numpy as np
import pytest
from records import DT, NT, amplitude, cross_spread, land_shot, ringing_shot

import rsfdenoise as rd
from rsfdenoise.modeling.waves import Canvas, at_level


def air_wave(signal, offset, velocity=338):
    canvas = Canvas(NT, DT, 3)
    times = 0.01 + canvas.wander(offset, 0.01)[None] / velocity
    return at_level(canvas.arrivals(times, np.ones((1, 1)), 60), signal, 0)


def noises(picks):
    return [pick.noise for pick in picks]


@pytest.mark.parametrize("lines", [(0.0,), (-300.0, -100.0, 100.0, 300.0)], ids=["2-D", "3-D"])
def test_ground_roll_goes_as_well_as_if_its_velocities_were_given(lines):
    signal, roll, offset = land_shot(lines=lines)
    result, picks = rd.denoise_with_picks(signal + roll, DT, offset)
    told = rd.ows(signal + roll, DT, offset, vmin=300, vmax=800)
    assert rd.snr(signal, result) > max(rd.snr(signal, told) - 0.7, 6)
    assert noises(picks) == ["ground roll"]
    assert picks[0].vmin < 400 < 600 < picks[0].vmax < 1200
    assert picks[0].flo < 10 < picks[0].fhi < 22


def test_a_cross_spread():
    signal, roll, distance = cross_spread()
    result, picks = rd.denoise_with_picks(signal + roll, DT, distance)
    assert noises(picks) == ["ground roll"]
    assert rd.snr(signal, result) > 9


def test_ringing_goes():
    signal, echoes, offset = ringing_shot()
    result, (pick,) = rd.denoise_with_picks(signal + echoes, DT, offset)
    assert pick.noise == "ringing"
    assert pick.vmin < 1900 < pick.vmax
    assert rd.snr(signal, result) > 6


@pytest.mark.parametrize("metres", [1, 0.3048, 1000])
def test_an_air_wave_goes_in_any_usual_unit(metres):
    signal, _, offset = land_shot()
    result, (pick,) = rd.denoise_with_picks(signal + air_wave(signal, offset), DT, offset / metres)
    assert (pick.noise, pick.vmax * metres) == ("air wave", pytest.approx(338, rel=0.02))
    assert rd.snr(signal, result) > 14
    assert amplitude(signal, result) > 0.97


def test_a_named_air_wave_goes_and_one_that_is_not_there_takes_next_to_nothing():
    signal, _, offset = land_shot()
    data = signal + air_wave(signal, offset)
    assert rd.snr(signal, rd.cadzow_derange(data, DT, offset, air=338)) > 14
    assert rd.snr(signal, rd.cadzow_derange(signal, DT, offset, air=338)) > 18


def test_all_three_at_once_and_the_filters_alone_pick_the_same():
    signal, echoes, offset = ringing_shot()
    data = signal + echoes + at_level(land_shot()[1], signal, 10) + air_wave(signal, offset)
    result, picks = rd.denoise_with_picks(data, DT, offset)
    assert noises(picks) == ["ground roll", "air wave", "ringing"]
    assert rd.snr(signal, result) > rd.snr(signal, data) + 12
    assert (rd.cadzow_derange(rd.ows(data, DT, offset), DT, offset) == result).all()


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_shot_comes_back_bit_for_bit_only_if_it_is_clean(seed):
    for signal, noise, offset in (land_shot(seed, 0.01), ringing_shot(seed)):
        result, picks = rd.denoise_with_picks(signal, DT, offset)
        assert (picks, result.tobytes()) == ([], signal.astype("f4").tobytes())
        noisy = signal + noise
        assert rd.snr(signal, rd.denoise(noisy, DT, offset)) > max(rd.snr(signal, noisy) + 5, 1)


def test_the_multiples_of_reflections_are_no_ringing():
    model, dt, (offset,) = rd.gather_model("marine", rough=True, water=0.25)
    roll = at_level(Canvas(1000, dt, 0).surface_wave(offset, 10, 500, 700), model.data, 10)
    result, picks = rd.denoise_with_picks(model.data + roll, dt, offset)
    assert noises(picks) == ["ground roll"]
    assert rd.snr(model.data, result) > 10
    assert rd.denoise_with_picks(model.data, dt, offset)[1] == []


@pytest.mark.parametrize(("dt", "length"), [(0.00025, 2 / 25), (0.004, 4.0), (0.004, 0.0173)])
def test_scales_of_time_and_length_change_only_the_picks(dt, length):
    signal, roll, offset = land_shot()
    usual, (expected,) = rd.denoise_with_picks(signal + roll, DT, offset)
    result, (pick,) = rd.denoise_with_picks(signal + roll, dt, length * offset)
    assert pick.vmax == pytest.approx(expected.vmax * length * DT / dt, rel=0.002)
    assert rd.snr(usual, result) > 25
    assert rd.snr(signal, result) > 6


@pytest.mark.parametrize("factor", [0.7, 1.0, 1.4])
def test_picks_follow_the_ground_roll(factor):
    slow, fast = 480 * factor, 850 * factor
    model, dt, (offset,) = rd.gather_model("groundroll", rough=True, speeds=[slow, fast], seed=4)
    result, (pick,) = rd.denoise_with_picks(model.data, dt, offset)
    assert rd.snr(model.signal, result) > 5
    assert pick.vmin == pytest.approx(slow, rel=0.15)
    assert pick.vmax == pytest.approx(1.2 * fast, rel=0.15)  # the higher mode


def test_a_velocity_that_is_given_wins_over_its_pick():
    signal, roll, offset = land_shot()
    result, (pick,) = rd.denoise_with_picks(signal + roll, DT, offset)
    half = rd.ows(signal + roll, DT, offset, vmax=500)
    told = rd.ows(signal + roll, DT, offset, vmin=pick.vmin, vmax=500, tail=pick.tail)
    assert (half == told).all()
    assert rd.snr(signal, half) < rd.snr(signal, result) - 1


def test_random_noise_goes_only_on_request():
    model, dt, (offset,) = rd.gather_model("hyperbolas", snr=0, bad=0.05)
    plain, random, bursts = (
        rd.snr(model.signal, rd.denoise(model.data, dt, offset, noises=["groundroll"], **options))
        for options in ({}, {"random": True}, {"bursts": True})
    )
    assert plain == pytest.approx(rd.snr(model.signal, model.data))
    assert plain + 1 < random < bursts - 3
