"""Deblending a continuous recording."""

import numpy as np
import pytest
from records import DT, NT, continuous_survey

import rsfdenoise as rd
from rsfdenoise.operators.blending import Recording


@pytest.mark.parametrize("starts", [[40, 0, 7, 5000], [3.3, 0.0, 61.5, 900.25]])
def test_combing_is_the_adjoint_of_blending(starts):
    rng, recording = np.random.default_rng(0), Recording(np.array(starts, float), 50)
    shots = rng.standard_normal((4, 50)).astype("f4")
    blended = recording.blend(shots)
    other = rng.standard_normal(blended.shape).astype("f4")
    assert blended @ other == pytest.approx(np.sum(shots * recording.comb(other)), rel=1e-4)
    assert len(blended) < 300  # the pause takes no room


@pytest.mark.parametrize("shape", [(48,), (10, 12)], ids=["line", "carpet"])
def test_shots_between_samples_are_separated(shape):
    shots, times, recording = continuous_survey(shape)
    cut = Recording(times.ravel() / DT, NT).cut(recording).reshape(shots.shape)
    result = rd.deblend(cut, DT, times + 1e6)
    assert rd.snr(shots, cut) < 0 < 20 < rd.snr(shots, result)
    assert rd.snr(result, rd.deblend(recording, DT, times, nt=NT)) > 40
    assert rd.snr(shots, rd.deblend(cut, DT, np.round(times / DT) * DT)) < rd.snr(shots, result) - 6


def test_the_shots_add_up_to_the_recording_and_dead_ones_stay_dead():
    shots, times, _ = continuous_survey((48,), on_samples=True)
    windows = np.rint(times / DT).astype(int)[:, None] + np.arange(NT)
    shots = shots * (np.arange(48) != 9)[:, None]
    cut = np.bincount(windows.ravel(), shots.ravel())[windows] * shots.any(1, keepdims=True)
    result = rd.deblend(cut, DT, times * shots.any(1))
    again = np.bincount(windows.ravel(), result.ravel())[windows] * shots.any(1, keepdims=True)
    assert rd.snr(cut, again) > 70
    assert not result[9].any()
    assert rd.snr(shots, result) > 15


def test_shots_that_do_not_overlap_are_unchanged_and_wrong_times_are_refused():
    shots, times, recording = continuous_survey((48,))
    assert (rd.deblend(shots, DT, 1000 * times) == shots).all()
    assert rd.snr(shots, rd.deblend(recording, DT, times, nt=NT, niter=8)) > 8
    assert (rd.deblend(shots, DT, times, niter=1) != shots).any()
    with pytest.raises(rd.InputError, match="heard at once"):
        rd.deblend(shots, DT, times / 3600)
    with pytest.raises(rd.InputError, match="outside the recording"):
        rd.deblend(recording, DT, 1000 * times, nt=NT)
