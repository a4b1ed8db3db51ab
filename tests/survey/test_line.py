"""Neighbouring shots are treated alike."""

from functools import partial

import numpy as np
import pytest
from records import DT, amplitude, land_shot

import rsfdenoise as rd
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.noises.finding import Finding
from rsfdenoise.runtime import parallel
from rsfdenoise.runtime.staged import Staged, in_stages, performed
from rsfdenoise.survey.neighbours import Member, with_neighbours
from rsfdenoise.survey.pooling import pooled

OFFSET = land_shot()[2]
EVEN = {"ground roll": 1, "air wave": 1}


def roll(vmax, evidence):
    return {"ground roll": Finding(Sector(vmax / 3, vmax, 0.3), evidence)}


def air(evidence):
    return {"air wave": Finding(Sector(340, 340, 0.3), evidence)}


def test_ground_roll_that_fades_to_nothing_is_followed_without_a_jump():
    levels = [*(10 ** (-decibels / 20) for decibels in range(10, 48)), 0, 0, 0]
    signals, rolls = np.swapaxes([land_shot(1 + n % 3)[:2] for n in range(len(levels))], 0, 1)
    noises = rolls * np.reshape(levels, (-1, 1, 1))
    data = (signals + noises).astype("f4")
    line = rd.denoise_line(data, DT, OFFSET)
    taken = list(map(amplitude, noises[:-3], data - line.signal))
    assert taken[0] > 0.7 > 0.1 > taken[-1]
    assert np.abs(np.diff(taken)).max() < 0.35
    assert (line.signal[-2:] == data[-2:]).all()
    fronts = [picks[0].vmax for picks in line.picks if picks]
    assert np.abs(np.diff(np.log(fronts))).max() < 0.15
    assert min(map(amplitude, signals, line.signal)) > 0.9


def test_a_wild_pick_is_outvoted_and_a_lasting_change_is_followed():
    (pick,) = pooled(
        roll(1621, 9), [roll(402, 8), roll(380, 7), roll(164, 0.4), roll(410, 6)], EVEN
    )
    assert 380 <= pick.vmax <= 410
    (pick,) = pooled(roll(800, 9), [roll(400, 9)] * 4 + [roll(800, 9)] * 4, EVEN)
    assert pick.vmax == 800


def test_an_air_wave_does_not_come_and_go():
    assert [pick.strength for pick in pooled(air(0.6), [air(3.5)] * 5 + [air(0.8)], EVEN)] == [1]
    assert pooled(air(1.9), [air(0.5)] * 6, EVEN) == []
    assert [pick.strength for pick in pooled(air(8), [air(0.5)] * 6, EVEN)] == [1]


def test_only_shots_on_the_same_ground_and_sensors_are_neighbours():
    def neighbours(places, sensors=(0, 0, 0, 0), scales=(1, 1, 1, 1)):
        rows = zip(places, sensors, scales, strict=True)
        members = [Member(n, None, OFFSET * k, (x, 0), s) for n, (x, s, k) in enumerate(rows)]
        return [[x.number for x in group[1:]] for group in with_neighbours(members, 2)]

    assert neighbours([0, 50, 100, 150]) == [[1, 2], [0, 2, 3], [0, 1, 3], [1, 2]]
    assert neighbours([0, 50, 9000, 9050]) == [[1], [0], [3], [2]]
    assert neighbours([0] * 4, sensors=(12, 14, 12, 14)) == [[2], [3], [0], [1]]
    assert neighbours([0] * 4, scales=(1, 1, 1, 0.1)) == [[1, 2], [0, 2], [0, 1], []]


def test_without_neighbours_each_gather_is_alone_and_picks_can_be_given_back():
    shots = np.array([land_shot(n)[0] + land_shot(n)[1] / n for n in (1, 2, 3)])
    alone = [rd.denoise(shot, DT, OFFSET) for shot in shots]
    assert (rd.denoise_line(shots, DT, OFFSET, neighbours=0).signal == alone).all()
    assert (rd.denoise_line(shots, DT, OFFSET, position=[0, 9e3, 2e4]).signal == alone).all()
    line = rd.denoise_line(shots, DT, OFFSET)
    assert (line.signal != alone).any()
    assert (rd.denoise_line(shots, DT, OFFSET, picks=line.picks).signal == line.signal).all()


@pytest.mark.parametrize("workers", [1, 3])
def test_stages_run_once_in_order_and_read_only_a_little_ahead(workers):
    squared, read = [], []

    def square(number):
        squared.append(number)
        return number**2

    def job(number):
        read.append(number)
        needs = {n: partial(square, n) for n in range(max(number - 2, 0), min(number + 3, 200))}
        return Staged(needs, lambda squares: partial(sum, squares))

    pool = partial(parallel.ordered_map, performed, workers=workers)
    for number, total in enumerate(in_stages(pool, map(job, range(200)), 4)):
        assert total == sum(n**2 for n in range(max(number - 2, 0), min(number + 3, 200)))
        assert len(read) <= number + 4 * workers + 2
    assert sorted(squared) == list(range(200))
