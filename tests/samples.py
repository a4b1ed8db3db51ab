"""A small shot, and every filter with parameters that suit it."""

from functools import cache, partial
from pipes import packed

import numpy as np
from records import amplitude

import rsfdenoise as rd
from rsfdenoise.modeling.waves import Canvas, at_level

DT = 0.004
OFFSET = 20 + 20.0 * np.arange(32)
AXES = "d1=0.004 o2=20 d2=20"

COMMANDS = {
    "ows": "sfows vmin=350 vmax=1100",
    "cadzow": "sfcadzowderange vmin=350 vmax=1100",
    "rimssa": "sfrimssa vmin=350 vmax=1100",
    "seislet": "sfseisletpocs",
    "rank": "sfrankreduce",
    "fan": "sffanfilter vmax=1100",
}


def _rank(data, dt, offset, t0=0, paper=False):
    return rd.rank_reduce(data, dt, rank=2 if paper else None, paper=paper)


FUNCTIONS = {
    "ows": partial(rd.ows, vmin=350, vmax=1100),
    "cadzow": partial(rd.cadzow_derange, vmin=350, vmax=1100),
    "rimssa": partial(rd.rimssa, vmin=350, vmax=1100),
    "seislet": rd.seislet_pocs,
    "rank": _rank,
    "fan": partial(rd.fan_filter, vmax=1100),
}
PUBLISHED = {f"{n} paper": partial(f, paper=True) for n, f in FUNCTIONS.items() if n != "fan"}
# The papers' own numbers suit larger gathers, and would leave little of this one's signal.
PUBLISHED["rimssa paper"] = partial(PUBLISHED["rimssa paper"], operator=11, miter=5)
PUBLISHED["seislet paper"] = partial(PUBLISHED["seislet paper"], perc=12)


@cache
def shot(seed=1):
    return rd.gather_model("groundroll", sizes=(300, 32), dt=DT, spacing=20, seed=seed)[0]


def stream(data=None, words=""):
    return packed(shot().data if data is None else data, f"{AXES} {words}")


@cache
def parts(name):
    """The reflections, and the data: those under the kind of noise that this filter is for."""
    signal, canvas = shot().signal, Canvas(300, DT, 0)
    if name.startswith("cadzow"):
        noise = canvas.arrivals(OFFSET / 900 + 0.06 * np.arange(1, 7)[:, None], np.ones((6, 1)), 18)
    elif name.startswith(("rank", "seislet")):
        noise = canvas.random_noise(OFFSET.shape)
    else:
        noise = shot().data - signal
    return signal, signal + at_level(noise, signal, 4)


def assert_filtered(signal, data, result):
    assert rd.snr(signal, result) > rd.snr(signal, data) + 2, "the noise stayed"
    assert amplitude(signal, result) > 0.4, "the signal went"
