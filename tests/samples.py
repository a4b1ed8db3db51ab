"""A small shot, and every filter with parameters that suit it."""

from functools import cache, partial
from pipes import packed

import numpy as np

import rsfdenoise as rd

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


@cache
def shot(seed=1):
    return rd.gather_model("groundroll", sizes=(300, 32), dt=DT, spacing=20, seed=seed)[0]


def stream(data=None, words=""):
    return packed(shot().data if data is None else data, f"{AXES} {words}")
