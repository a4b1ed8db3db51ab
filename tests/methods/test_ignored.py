"""What is said to have no effect has none, and is named once."""

import re
import warnings
from functools import partial

import numpy as np
import pytest
from samples import COMMANDS, DT, FUNCTIONS, OFFSET, parts, shot, stream

import rsfdenoise as rd
from rsfdenoise.cli.manual import manuals

RMS = np.full(300, 2500.0)
PICKS = [rd.Pick("ground roll", 500, 600), rd.Pick("ringing", 500, 600)]
PAPER = {"paper": True}
MUTE, MSSA = {"ncomp": 3, "nrec": 2, "niter": 2}, {"operator": 3, "mrec": 2, "miter": 2}


def on_shot(function, noise="ows"):
    return lambda **options: function(parts(noise)[1], DT, OFFSET, **options)


def model(kind, **options):
    return rd.gather_model(kind, sizes=(100, 12), **options)[0].data


def line(**options):
    return rd.denoise_line([shot().data], DT, OFFSET, noises=["spikes"], **options).signal


ows, rimssa, pocs = (on_shot(FUNCTIONS[name]) for name in ("ows", "rimssa", "seislet"))
cadzow, unbounded = on_shot(FUNCTIONS["cadzow"], "cadzow"), on_shot(rd.cadzow_derange, "cadzow")

# A function, the arguments that choose its form, and those that this form does not use.
CASES = [
    (ows, {}, {"picks": PICKS}),
    (ows, PAPER, {"dip": 30, "strength": 0.5, "velocity": RMS}),
    (ows, {"method": "svd", "stages": 2, "velocity": RMS}, {"dip": 30, "strength": 0.5}),
    (rimssa, {}, {"picks": PICKS, **MUTE, **MSSA}),
    (rimssa, PAPER | {"stage": "mute"}, {"strength": 0.5, "velocity": RMS, **MSSA}),
    (rimssa, PAPER | MSSA | {"stage": "coherence"}, {"tail": 0.1, "fcut": 9, **MUTE}),
    (on_shot(rd.rimssa), {"stage": "coherence", "velocity": RMS}, {"vmax": 900, "strength": 2}),
    (cadzow, {}, {"seed": 1, "picks": PICKS}),
    (cadzow, {"velocity": RMS, "vel": [900]}, {"protect": False, "groups": 2}),
    (cadzow, {"protect": False}, {"window": 12, "dip": 30}),
    (cadzow, PAPER, {"velocity": RMS, "tail": 0.1, "protect": False, "dip": 30}),
    (unbounded, {"order": "none", "vel": [900]}, {"vmin": 400, "vmax": 2000, "seed": 1}),
    (unbounded, {"air": 340}, {"vmin": 400, "groups": 2, "dip": 30, **PAPER}),
    (pocs, {"keep": "all"}, {"perc": 9, "niter": 2}),
    (on_shot(rd.seislet_components), {"ncomp": 1}, {"perc": 9, "niter": 2}),
    (pocs, {"ncomp": 1, "delay": 0 * OFFSET}, {"blended": False}),
    (pocs, PAPER | {"ncomp": 1, "velocity": RMS, "niter": 2}, {"vmin": 900, "blended": False}),
    (on_shot(rd.denoise), {"bursts": True, "noises": []}, {"random": False}),
    (line, {"neighbours": 0}, {"position": [5.0]}),
    (partial(model, "hyperbolas"), {}, {"speeds": [900], "rough": True, "depth": 9, "ncomp": 2}),
]


@pytest.mark.parametrize(("function", "form", "ignored"), CASES)
def test_what_is_named_changes_no_sample(function, form, ignored):
    with warnings.catch_warnings(action="error", category=rd.IgnoredParameterWarning):
        plain = function(**form)
    with pytest.warns(rd.IgnoredParameterWarning) as caught:
        np.testing.assert_array_equal(function(**form, **ignored), plain)
    (warning,) = caught
    subjects = re.findall(r"(?:^|; )(.*?) ha(?:s|ve) no effect", str(warning.message))
    assert sorted(re.findall(r"(\w+)=", " ".join(subjects))) == sorted(ignored)
    assert warning.filename == __file__


@pytest.mark.parametrize(
    ("command", "note"),
    [
        (
            f"{COMMANDS['rimssa']} stage=mute ncomp=7 miter=3",
            "ncomp= and miter= have no effect without paper=y",
        ),
        (f"{COMMANDS['ows']} paper=y dip=5", "dip= has no effect on the published form"),
        (
            "sfdenoise noises=hum key=fldr title=x",
            "key= has no effect without tape=; title= has no effect without report=",
        ),
        ("sfgathermodel model=dips gathers=2 vel=900", "vel= has no effect in model=dips"),
    ],
)
def test_a_program_warns_once_for_all_its_gathers(sh, command, note):
    done = sh.run(command, stream(np.array([[shot().data] * 2] * 2), "d3=20"))
    assert (done.returncode, done.stderr.decode()) == (0, f"{command.split()[0]}: {note}\n")


def test_every_parameter_of_a_tape_is_named_without_one(sh):
    own = {manual.name: {entry.name for entry in manual.entries} for manual in manuals()}
    names = own["sfdenoise"] & own["sfsegyin"] - {"tape", "offset", "bad", "verb"}
    words = " ".join(f"{name}=1" for name in names)
    note = sh.run(f"sfdenoise noises=none {words}", stream()).stderr.decode()
    assert set(re.findall(r"(\w+)=", note)) == names | {"tape"}
