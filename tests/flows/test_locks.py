"""What `scons lock` records, and what `scons test` then catches."""

import numpy as np
import pytest

from rsfdenoise.flows import locks

FLOWS = b"""
from rsfdenoise.flows.proj import End, Flow, Result
Flow('shot', None, 'gathermodel model=groundroll size=100,20 seed=' + ARGUMENTS.get('seed', '1'))
Result('shot', 'gatherplot')
End()
"""


def changes(before, after):
    return locks.changes({"a": locks.sketch(before)}, {"a": locks.sketch(after)})


@pytest.mark.parametrize("seed", range(5))
def test_a_sketch_bears_rounding_and_shows_what_the_amplitudes_do_not(seed):
    samples, noise = np.random.default_rng(seed).standard_normal((2, 40, 300))
    assert changes(samples, samples + 0.04 * noise) == []
    some_dead = samples * (np.arange(40) > 3)[:, None]
    for other in (
        0 * samples,
        -samples,
        samples[::-1],
        samples + 0.3 * noise,
        some_dead,
        samples[1:],
    ):
        assert len(changes(samples, other)) == 1


def test_figures_of_merit_have_a_tolerance_that_nan_fails():
    old = dict.fromkeys("abcd", 10.0)
    new = {"a": 10.3, "b": 9.5, "c": np.nan, "d": 10.0, "e": 1.0}
    assert [line[0] for line in locks.changes(old, new)] == ["b", "c", "e"]


def test_lock_and_test_in_a_users_flow(either):
    either.environment["RSFFIGS"] = str(either.folder / "figs")
    either.put("SConstruct", FLOWS)
    assert b"no locked.json" in either.run("scons -Q test").stderr
    either("scons -Q lock && scons -Q test")
    done = either.run("scons -Q test seed=2")
    assert done.returncode
    assert b"shot.rsf has changed" in done.stderr
