"""Noise goes and reflections stay, on gathers that are as rough as records."""

import numpy as np
import pytest
import records
from records import CONE, DT, TIMES, amplitude, band, best_low_cut

import rsfdenoise as rd
from rsfdenoise import snr
from rsfdenoise.modeling.waves import Canvas, at_level

RINGING = {"vmin": 1400, "vmax": 2500}
SHOT_FILTERS = pytest.mark.parametrize("method", [rd.ows, rd.cadzow_derange])


@pytest.mark.parametrize(("seed", "statics"), [(1, 0.001), (2, 0.004), (3, 0.01)])
def test_ground_roll_goes_better_than_by_any_low_cut(seed, statics):
    signal, roll, offset = records.land_shot(seed, statics)
    found = rd.ows(signal + roll, DT, offset, **CONE)
    assert snr(signal, found) > snr(signal, best_low_cut(signal, signal + roll)) + 1
    assert amplitude(signal, found) > 0.8
    assert amplitude(band(signal, 35, 125), found) > 0.83


def test_low_frequencies_are_recovered_from_under_the_ground_roll():
    signal, roll, offset = records.land_shot(1, 0.001)
    low = band(signal, 10, 20)
    assert snr(low, band(signal + roll, 10, 20)) < -10
    assert snr(low, band(rd.ows(signal + roll, DT, offset, **CONE), 10, 20)) > 2


def test_a_raw_record_comes_back_at_its_true_amplitudes():
    signal, roll, offset = records.land_shot(2)
    coupling = np.random.default_rng(0).lognormal(0, 0.4, (len(offset), 1))
    decay = coupling / (0.2 + TIMES) ** 2
    gained = snr(signal, rd.ows(signal + roll, DT, offset, **CONE))
    assert (
        snr(signal, rd.ows((signal + roll) * decay, DT, offset, **CONE) / decay) > gained - 1.5 > 3
    )


@pytest.mark.parametrize("settling", [np.inf, 0.5], ids=["bias", "settling amplifier"])
def test_a_recorders_drift_passes_and_does_not_hide_the_ground_roll(settling):
    signal, roll, offset = records.land_shot(2)
    sizes = np.random.default_rng(0).standard_normal((len(offset), 1))
    drift = 3 * signal.std() * sizes * np.exp(-TIMES / settling)
    usual = snr(signal, rd.denoise(signal + roll, DT, offset))
    assert snr(signal, rd.denoise(signal + roll + drift, DT, offset) - drift) > usual - 1 > 5


def test_channels_with_swell_cost_the_others_nothing():
    signal, roll, offset = records.land_shot(2)
    faulty = np.arange(len(offset)) % 7 == 3
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (len(offset), 1))
    steady = 20 * signal.std() * np.cos(2 * np.pi * 3 * TIMES + phases) * faulty[:, None]
    usual, found = (rd.denoise(signal + roll + x, DT, offset)[~faulty] for x in (0, steady))
    assert snr(signal[~faulty], found) > snr(signal[~faulty], usual) - 1 > 5


def test_the_coda_behind_the_sector_goes_and_what_is_ahead_stays_bit_for_bit():
    signal, roll, offset = records.land_shot(2)
    data, distance = signal + roll, np.abs(offset)[:, None]
    found = rd.ows(data, DT, offset, vmin=450, vmax=800, tail=0.1)
    behind, ahead = distance / 450 + 0.2 < TIMES, distance / 800 - 0.2 > TIMES
    assert snr(signal[behind], found[behind]) > snr(signal[behind], data[behind]) + 10
    assert (found == data)[ahead].all()


def test_a_long_spread_is_filtered_in_parts_that_leave_no_seam():
    canvas, offset = Canvas(records.NT, DT, 1), 5.0 * np.arange(-240, 240) + 2.5
    signal = records.reflections(canvas, offset)
    data = signal + at_level(records.surface_waves(canvas, offset - 200), signal, 10)
    found = rd.ows(data, DT, offset - 200, **CONE)
    error = np.mean((found - signal) ** 2, 1)
    assert snr(signal, found) > 8
    assert error[230:250].mean() < 1.5 * np.r_[error[200:230], error[250:280]].mean()


def test_receiver_lines_are_not_folded_together():
    signal, roll, distance = records.land_shot(1, 0.002, (-330.0, -60.0, 240.0))
    data, order = signal + roll, np.argsort(distance)
    folded = snr(signal[order], rd.ows(data[order], DT, distance[order], **CONE))
    assert snr(signal, rd.ows(data, DT, distance, **CONE)) > max(folded + 1, 7)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_gather_comes_back_as_it_was_only_without_the_noise(seed):
    signal, roll, offset = records.land_shot(seed)
    assert snr(signal, rd.ows(signal + roll / 3, DT, offset, **CONE)) > 5
    assert (rd.ows(signal, DT, offset, **CONE) == signal).all()
    assert (rd.cadzow_derange(signal, DT, offset, **RINGING) == signal).all()


@pytest.mark.parametrize(("seed", "statics"), [(1, 0.012), (2, 0.006), (3, 0.02)])
def test_ringing_goes_however_its_first_arrivals_wander(seed, statics):
    signal, echoes, offset = records.ringing_shot(seed, statics)
    late = np.abs(offset)[:, None] / 1900 + 0.4 < TIMES
    found = rd.cadzow_derange(signal + echoes, DT, offset, **RINGING)
    assert snr(signal[late], found[late]) > 9
    assert amplitude(signal[late], found[late]) > 0.87
    assert snr(signal[late], rd.cadzow_derange(signal, DT, offset, **RINGING)[late]) > 25


def test_ringing_on_several_receiver_lines():
    shots = [records.ringing_shot(seed) for seed in (1, 2)]
    signal, echoes, offset = (np.concatenate(part) for part in zip(*shots, strict=True))
    found = rd.cadzow_derange(signal + echoes, DT, np.abs(offset), **RINGING)
    assert snr(signal, found) > snr(signal, signal + echoes) + 8


def test_a_cross_spread_loses_its_cone_and_nothing_else():
    signal, roll, distance = records.cross_spread()
    found = rd.rimssa(signal + roll, DT, distance, **CONE)
    assert snr(signal, found) > snr(signal, best_low_cut(signal, signal + roll)) + 3
    assert snr(signal, rd.rimssa(signal, DT, distance, **CONE)) > 24


@pytest.mark.parametrize("level", [0, -10])
def test_random_noise_goes_from_curved_reflections_with_statics(level):
    signal = records.land_shot(2, 0.002)[0]
    noise = at_level(Canvas(records.NT, DT, 9).random_noise(signal.shape[:1]), signal, level)
    found = rd.rank_reduce(signal + noise, DT)
    assert snr(signal, found) > -level + (6 if level == 0 else 2)
    assert amplitude(signal, found) > (0.7 if level == 0 else 0.9)


def test_rank_reduction_spares_a_good_shot_and_fills_its_gaps():
    signal = records.land_shot(2, 0.001)[0]
    assert snr(signal, rd.rank_reduce(signal, DT)) > 20
    dead = np.random.default_rng(0).random(len(signal)) < 0.3
    assert snr(signal[dead], rd.rank_reduce(signal * ~dead[:, None], DT, fill=True)[dead]) > 7


@pytest.mark.parametrize("gain", [(0.2 + TIMES) ** 2, TIMES**0.5], ids=["steep", "gentle"])
def test_random_noise_that_a_gain_has_raised_with_time_goes_too(gain):
    signal = records.land_shot(2, 0.001)[0]
    noise = Canvas(records.NT, DT, 9).random_noise(signal.shape[:1]) * gain
    found = rd.rank_reduce(signal + at_level(noise, signal, 0), DT)
    assert snr(signal, found) > 5


def test_two_dense_records_are_deblended():
    (first, _, offset), second = records.land_shot(1, 0.001), records.land_shot(2, 0.001)[0]
    delay = np.random.default_rng(0).uniform(-0.4, 0.4, (2, offset.size)) * [[0], [1]]
    record = rd.blend([first, second], DT, delay)
    assert snr(first, rd.seislet_pocs(record, DT, offset, delay=delay, keep="all")) > 10


def test_dip_keeps_the_reflections_of_steep_layers():
    canvas, offset, dip = Canvas(600, DT, 4), 40 + 15.0 * np.arange(72), np.radians(-50)
    depths = 3000 * np.linspace(0.6, 2.1, 12)[:, None] / 2
    times = np.hypot(2 * depths * np.cos(dip), offset + 2 * depths * np.sin(dip)) / 3000
    signal = canvas.arrivals(times, canvas.rng.uniform(0.5, 1, (12, 1)), 28)
    data = signal + at_level(records.surface_waves(canvas, offset), signal, 10)
    flat, steep = (
        snr(signal, rd.ows(data, DT, offset, **CONE, velocity=3000, dip=d)) for d in (0, 50)
    )
    assert steep > flat + 1


@SHOT_FILTERS
@pytest.mark.parametrize("dip", [-1, 91, np.nan])
def test_an_impossible_dip_is_refused(method, dip):
    signal, _, offset = records.land_shot()
    with pytest.raises(rd.InputError, match="from 0 to 90 degrees"):
        method(signal, DT, offset, **CONE, dip=dip)
