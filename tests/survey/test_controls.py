"""The window outside which nothing is touched, and the strength of each noise."""

from contextlib import suppress
from functools import partial
from pipes import packed

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from records import CONE, DT, SPLIT, TIMES, amplitude, land_shot
from samples import COMMANDS, OFFSET, parts, stream

import rsfdenoise as rd
from rsfdenoise.cli.controls import as_line, as_strengths
from rsfdenoise.gathers.window import Window

NUMBERS = st.floats(-1e6, 1e6)
TYPED = st.text("0123456789.,:-e nafrigl")


def humming_shot():
    signal, roll, _ = land_shot()
    hum = np.zeros_like(signal)
    hum[[10, 50]] = 3 * signal.std() * np.sin(2 * np.pi * 50 * TIMES)
    return (signal + roll + hum).astype("f4"), roll, hum


@pytest.mark.parametrize(
    "method",
    [
        partial(rd.denoise, random=True),
        partial(rd.ows, **CONE),
        partial(rd.ows, **CONE, paper=True),
        partial(rd.cadzow_derange, **CONE),
        partial(rd.rimssa, **CONE),
    ],
)
def test_the_result_is_the_usual_one_inside_the_window_and_the_input_outside(method):
    data = humming_shot()[0]
    usual = method(data, DT, SPLIT)
    result = method(data, DT, SPLIT, top=[(1000, 1.3), (0, 0.3)], bottom=1.7)
    top = np.interp(np.abs(SPLIT), (0, 1000), (0.3, 1.3))[:, None]
    inside = np.minimum(TIMES - top, 1.7 - TIMES)
    assert (result == data)[inside < 0].all()
    assert (result == usual)[inside > 0.021].all()
    assert all((usual != data)[zone].any() for zone in (inside < 0, inside > 0.021))


def test_a_line_with_negative_offsets_differs_on_the_two_sides():
    data = humming_shot()[0]
    changed = (rd.denoise(data, DT, SPLIT, top=[(-1, 9), (1, 0)]) != data).any(1)
    assert (changed == (SPLIT > 0)).all()


@pytest.mark.parametrize("name", ["ows", "cadzow", "rimssa", "denoise"])
def test_programs_take_the_window(sh, name):
    data = parts(name)[1].astype("f4")
    sh.put("in.rsf", stream(data))
    result = sh.array(f"< in.rsf {COMMANDS.get(name, 'sfdenoise')} top=0:0.2,1000:0.7 bottom=0.9")
    times = DT * np.arange(data.shape[1])
    inside = (times > 0.2 + OFFSET[:, None] / 2000 - 1e-6) & (times < 0.9 + 1e-6)
    assert (result == data)[~inside].all()
    assert (result != data)[inside].mean() > 0.3


def test_each_noise_has_its_own_strength():
    data, roll, hum = humming_shot()

    def taken(strength):
        removed = data - rd.denoise(data, DT, SPLIT, strength=strength)
        return [amplitude(noise, removed) for noise in (roll, hum)]

    assert taken(1) == pytest.approx([1, 1], abs=0.1)
    assert taken({"groundroll": 0, "hum": 0.5}) == pytest.approx([0, 0.5], abs=0.05)
    assert taken({"all": 0, "groundroll": 1})[0] > 0.9
    assert taken({"all": 0, "hum": 1}) == pytest.approx([0, 1], abs=0.05)


def test_the_program_takes_strengths_by_noise(sh):
    data = humming_shot()[0]
    sh.put("in.rsf", packed(data, f"d1={DT}"))
    sh.put("x.rsf", packed(SPLIT, ""))
    result = sh.array("< in.rsf sfdenoise offset=x.rsf strength=0.5,hum:0")
    assert (result == rd.denoise(data, DT, SPLIT, strength={"all": 0.5, "hum": 0})).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("top=2 bottom=1", "swap them"),
        ("top=0:1,5", "offset:time pairs"),
        ("top=0:1,0:2", "two times for one offset"),
        ("strength=swell:2", "groundroll"),
        ("strength=1,2", "two strengths"),
        ("strength=hum:-1", "from 0 to 100"),
    ],
)
def test_bad_controls_get_one_line(sh, words, message):
    sh.put("in.rsf", stream())
    assert message in sh.refusal(f"< in.rsf sfdenoise {words} > out.rsf")


@given(st.lists(st.tuples(NUMBERS, NUMBERS), min_size=1))
def test_a_line_reads_back(knots):
    assert as_line("top", ",".join(f"{x!r}:{t!r}" for x, t in knots)) == knots


@given(st.dictionaries(st.sampled_from(["all", "hum", "ringing"]), NUMBERS, min_size=1))
def test_strengths_read_back(strengths):
    assert as_strengths(",".join(f"{k}:{v!r}" for k, v in strengths.items())) == strengths


@given(TYPED)
def test_any_text_gives_finite_numbers_or_is_refused(text):
    with suppress(rd.InputError):
        assert np.isfinite(Window.of(as_line("top", text), None).top).all()
    with suppress(rd.InputError):
        assert np.isfinite([*as_strengths(text).values()]).all()
