"""The benchmark that moves each tuning constant."""

import numpy as np

from benchmarks.sensitivity import changes
from benchmarks.sensitivity.cases import Case
from benchmarks.sensitivity.constants import every_constant, moved, read_by
from rsfdenoise.noises import finding
from rsfdenoise.survey import pooling


def test_a_call_is_found_to_read_its_own_constants_and_no_others():
    share, constants = read_by(lambda: finding.share_removed(3.0))
    assert share == 1
    assert [str(constant) for constant in constants] == ["noises.finding.PLAIN"]


def test_a_constant_moves_wherever_it_was_imported_and_comes_back():
    (plain,) = (constant for constant in every_constant() if constant.name == "PLAIN")
    with moved(plain, 2):
        assert finding.PLAIN == pooling.PLAIN == 2 * plain.value
    assert finding.PLAIN == pooling.PLAIN == plain.value


def test_only_a_constant_that_is_read_changes_the_score():
    case = Case(lambda: np.full(4, finding.share_removed(2.0)), np.ones(4))
    usual = np.array([case.score()])
    for constant in (c for c in every_constant() if c.module == finding.__name__):
        down, up = changes(constant, [case], usual)[:, 0]
        assert (down > 1 and up < -1) if constant.name == "PLAIN" else down == up == 0
