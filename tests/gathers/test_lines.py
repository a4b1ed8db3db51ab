import numpy as np
import pytest

from rsfdenoise.gathers.lines import receiver_lines, sides

ALONG = 25.0 * np.arange(40) - 410


def lines_of(offset, dead=()):
    return receiver_lines(offset, ~np.isin(np.arange(offset.size), dead))


@pytest.mark.parametrize("rounding", [np.asarray, np.rint])
@pytest.mark.parametrize("dead", [(), (0, 17, 39, 40, 90)])
@pytest.mark.parametrize("snaking", [False, True])
def test_a_3d_shot_is_cut_into_its_lines(rounding, dead, snaking):
    rows = [np.hypot(ALONG, y) for y in (-450, -150, 50, 350)]
    rows = [row[:: -1 if snaking and n % 2 else 1] for n, row in enumerate(rows)]
    lines = lines_of(rounding(np.concatenate(rows)), dead)
    assert [set(line.traces // 40) for line in lines] == [{0}, {1}, {2}, {3}]
    for line in lines:
        assert np.median(np.diff(line.position)) == pytest.approx(25, rel=0.03)


@pytest.mark.parametrize("order", [np.arange(40), np.arange(40)[::-1], np.arange(40) * 7 % 40])
def test_signed_offsets_in_any_order_are_one_line(order):
    (line,) = lines_of(ALONG[order])
    assert (ALONG[order][line.traces] == ALONG).all()


@pytest.mark.parametrize("offset", [ALONG, np.abs(ALONG)])
def test_a_split_spread_has_two_sides_with_the_nearest_trace_first(offset):
    left, right = sides(offset, lines_of(offset))
    assert sorted([*left, *right]) == list(range(40))
    assert (np.diff(left) == -1).all()
    assert (np.diff(right) == 1).all()
