"""An AGC and reversed channels are named, and sound records are not."""

import logging

import numpy as np
import pytest
from records import CONE, DT, NT, SPLIT, TIMES, land_shot
from scipy.ndimage import uniform_filter1d
from tapes import tape

from rsfdenoise import gather_model, ows
from rsfdenoise.estimation.band import warn_of_doubts
from rsfdenoise.gathers.shot import Shot


@pytest.fixture
def warnings(caplog):
    def of(data, offset=SPLIT, dt=DT):
        caplog.clear()
        with caplog.at_level(logging.WARNING, "rsfdenoise"):
            warn_of_doubts(Shot.of(data, dt, offset, 0.0))
        return caplog.messages

    return of


def record(seed=1, statics=0.004):
    return sum(land_shot(seed, statics)[:2])


def agc(data, seconds):
    return data / np.sqrt(uniform_filter1d(data**2, round(seconds / DT)))


def reversed_between(data, first, last):
    return np.where(((first <= SPLIT) & (last >= SPLIT))[:, None], -data, data)


@pytest.mark.parametrize("seconds", [0.25, 0.5])
def test_an_agc_is_named(warnings, seconds):
    (message,) = warnings(agc(record(), seconds))
    assert "under an AGC" in message


@pytest.mark.parametrize(("first", "last"), [(300, 475), (-500, -400)])
def test_a_reversed_run_is_named_by_its_offsets_in_any_trace_order(warnings, first, last):
    order = np.random.default_rng(0).permutation(SPLIT.size)
    (message,) = warnings(reversed_between(record(), first, last)[order], SPLIT[order])
    assert f"reversed polarity at offsets {first} to {last}, which" in message


def test_a_run_to_the_end_of_the_spread_is_named_too(warnings):
    (message,) = warnings(reversed_between(record(), 800, np.inf))
    assert "at offsets 800 to 1075, which" in message


def test_sound_records_bring_no_warning(warnings):
    data, rng = record(), np.random.default_rng(0)
    sound = {
        "aliased ground roll": data,
        "large statics": record(2, 0.012),
        "dead traces": data * (rng.random((SPLIT.size, 1)) > 0.25),
        "balanced traces": data / data.std(1, keepdims=True),
        "a smooth gain": data * TIMES**2,
        "a mute": data * (np.abs(SPLIT)[:, None] / 900 < TIMES),
        "a horizontal component": data * np.sign(SPLIT)[:, None],
        "one reversed trace": reversed_between(data, 300, 300),
        "steady noise": rng.standard_normal((SPLIT.size, NT)),
    }
    assert [name for name, traces in sound.items() if warnings(traces)] == []


@pytest.mark.parametrize("kind", ["groundroll", "refractions", "marine"])
def test_rough_models_bring_no_warning(warnings, kind):
    model, dt, (offset,) = gather_model(kind, rough=True, dead=0.1, bad=0.1)
    assert warnings(model.data, offset, dt) == []


def test_ows_warns(caplog):
    ows(agc(record(), 0.5), DT, SPLIT, **CONE)
    assert "under an AGC" in caplog.text


def test_sfdenoise_names_the_gather(sh):
    data = np.concatenate([record(), reversed_between(record(), 300, 475)])
    sh.put("in.sgy", tape(data, fldr=np.repeat([1, 2], SPLIT.size), offset=np.tile(SPLIT, 2)))
    said = sh("sfdenoise tape=in.sgy result=out.sgy threads=1 2>&1").decode()
    assert "gather 2: a run of channels has reversed polarity at offsets 300 to 475" in said


def test_short_traces_of_noise_are_not_reversed_by_chance(warnings):
    noise = np.random.default_rng(0).standard_normal((5000, 200))
    assert warnings(noise, 10.0 * np.arange(5000)) == []
