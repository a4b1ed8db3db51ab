"""Which gathers count as unlike their neighbours."""

import numpy as np
import pytest

from rsfdenoise.noises.picks import Pick
from rsfdenoise.qc.neighbours import REACH, Treatment, differences


def treated(vmax=400.0, removed=6.0, lost=0.02, strength=1.0, air=False):
    picks = [Pick("ground roll", 100, vmax, strength=strength)] if strength else []
    return Treatment(picks + [Pick("air wave", 340, 340)] * air, removed, lost)


def odd(line):
    found = {
        n: differences(own, line[max(n - REACH, 0) : n], line[n + 1 : n + 1 + REACH])
        for n, own in enumerate(line)
    }
    return {n: some[0].reason for n, some in found.items() if some}


@pytest.mark.parametrize("place", [0, 4, 8])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"vmax": 1621}, "ground roll vmax 1621, neighbours 400"),
        ({"removed": 0.5}, "removed 0.5 dB, neighbours 6.0"),
        ({"lost": 0.4}, "lost 0.40, neighbours 0.02"),
        ({"strength": 0}, "no ground roll, unlike its neighbours"),
        ({"strength": 0.2}, "ground roll strength 0.2, neighbours 1"),
        ({"air": True}, "air wave, unlike its neighbours"),
    ],
)
def test_one_odd_gather_is_named_and_its_neighbours_are_not(place, change, reason):
    assert odd([treated(**change) if n == place else treated() for n in range(9)]) == {
        place: reason
    }


def test_a_fade_a_step_and_a_small_loss_are_not_odd():
    assert not odd([treated(removed=12 * share, strength=share) for share in np.linspace(1, 0, 12)])
    assert not odd([treated()] * 5 + [treated(900, 15.0, air=True)] * 5)
    assert not odd([treated(strength=strength) for strength in (20, 20, 20, 22, 20, 20)])
    assert not odd([treated(lost=lost) for lost in (0.3, 0.3, 0.3, 0.0, 0.3, 0.3, 0.3)])


def test_a_rough_line_needs_a_larger_difference():
    assert list(odd([treated(removed=db) for db in (6, 6, 6, 11, 6, 6, 6)])) == [3]
    assert not odd([treated(removed=db) for db in (6, 8, 4, 11, 8, 4, 6)])


def test_of_two_gathers_neither_is_odd():
    assert not odd([treated(), treated(2000, 30.0)])
