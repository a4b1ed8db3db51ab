"""The air wave: graded, in the file's unit, and neither ground roll nor a direct wave."""

from pipes import packed

import numpy as np
import pytest
from records import DT, NT, TIMES, amplitude, land_shot

import rsfdenoise as rd
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.modeling.waves import Canvas, at_level
from rsfdenoise.noises import airwave
from rsfdenoise.noises.airwave.detection import find_air_wave
from rsfdenoise.noises.finding import PLAIN


def arrival(signal, offset, velocity, peak=60, level=0):
    canvas = Canvas(NT, DT, 3)
    times = 0.01 + canvas.wander(offset, 0.01)[None] / velocity
    return at_level(canvas.arrivals(times, np.ones((1, 1)), peak), signal, level)


def evidence(data, offset, unit=None, dt=DT):
    found = find_air_wave(Shot.of(data, dt, offset, 0.0, unit).spread)
    return found.evidence if found else 0.0


def test_a_stated_unit_fixes_the_speed_of_sound():
    signal, _, offset = land_shot()
    data, feet = signal + arrival(signal, offset, 338), offset / 0.3048
    for lengths, unit in ((offset, "m"), (feet, "ft"), (feet, None)):
        assert evidence(data, lengths, unit) > PLAIN
    assert evidence(data, feet, "m") < 1


def test_the_program_heeds_the_files_unit_and_its_strength(sh):
    signal, offset = land_shot()[0][29:], land_shot()[2][29:]
    data = (signal + arrival(signal, offset, 338)).astype("f4")
    feet, metres = (packed(data, f"d1={DT} o2=164 d2=82 unit2={unit}") for unit in ("ft", "m"))
    assert rd.snr(signal, sh.array("sfcadzowderange", feet)) > 12
    assert (sh.array("sfcadzowderange", metres) == data).all()
    assert (sh.array("sfcadzowderange strength=0", feet) == data).all()


@pytest.mark.parametrize("unit", [None, "m"])
@pytest.mark.parametrize("level", [-6, 6, 20])
def test_a_direct_wave_as_fast_as_sound_in_feet_stays(unit, level):
    signal, _, offset = land_shot()
    signal = signal * (np.abs(offset)[:, None] / 1100 < TIMES)
    signal += at_level(Canvas(NT, DT, 0).random_noise(offset.shape), signal, -30)
    assert evidence(signal + arrival(signal, offset, 1100, 30, level), offset, unit) < 1


@pytest.mark.parametrize("peak", [8, 12, 18])
@pytest.mark.parametrize("speeds", [(320, 330), (300, 400)])
def test_ground_roll_as_slow_as_sound_is_no_air_wave(peak, speeds):
    signal, _, offset = land_shot()
    roll = Canvas(NT, DT, 1).surface_wave(np.abs(offset), peak, *speeds, 100)
    assert evidence(signal + at_level(roll, signal, 10), offset, "m") < 1


def test_the_faint_ring_of_a_hammer_goes_from_every_shot_and_the_seismic_waves_stay():
    offset, dt = 2.0 + 2 * np.arange(48), 0.0005
    for seed in range(6):
        canvas = Canvas(1200, dt, seed)
        roll = canvas.surface_wave(offset, 30, 150, canvas.rng.uniform(250, 330))
        head, sound = (
            canvas.arrivals(0.005 + offset[None] / speed, np.ones((1, 1)), peak)
            for speed, peak in ((1500, 60), (343, 250))
        )
        data = roll + at_level(head, roll, -15)
        data += 0.003 * roll.std() * canvas.rng.standard_normal(data.shape)
        assert evidence(data, offset, "m", dt) < 1
        noisy = data + at_level(sound, roll, -30)
        assert evidence(noisy, offset, "m", dt) > PLAIN
        assert rd.snr(data, rd.cadzow_derange(noisy, dt, offset, unit="m")) > 33


def test_a_decibel_more_sound_never_switches_the_filter_on():
    signal, _, offset = land_shot(2)
    shares = []
    for level in range(-48, -9):
        noise = arrival(signal, offset, 338, level=level)
        data = (signal + noise).astype("f4")
        shares.append(amplitude(noise, data - rd.cadzow_derange(data, DT, offset)))
    assert shares[0] == 0
    assert shares[-1] > 0.7
    assert np.abs(np.diff(shares)).max() < 0.25


def test_strength_under_1_is_the_share_removed_and_a_pick_carries_it():
    signal, _, offset = land_shot()
    data = (signal + arrival(signal, offset, 338)).astype("f4")
    pick = airwave.find(Shot.of(data, DT, offset, 0.0), strength=0.8)
    none, part, whole = (
        rd.cadzow_derange(data, DT, offset, air=pick.vmax, strength=strength)
        for strength in (0, pick.strength, 1)
    )
    assert (none == data).all()
    assert rd.snr(0.8 * (data - whole), data - part) > 80
    assert (rd.cadzow_derange(data, DT, offset, picks=[pick]) == part).all()
    assert rd.snr(signal, whole) > 14
