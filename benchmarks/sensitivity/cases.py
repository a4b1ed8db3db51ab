"""Seeded populations of the project's own models, one for each default filter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

import rsfdenoise as rd
from rsfdenoise.modeling.waves import at_level

_HARMLESS = 30.0  # decibels; no eye sees a smaller error, so a higher score counts as this


@dataclass(frozen=True)
class Case:
    run: Callable[[], np.ndarray]
    truth: np.ndarray

    def score(self) -> float:
        return min(rd.snr(self.truth, self.run()), _HARMLESS)


Cases = Iterator[Case]


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


def ows(rng: np.random.Generator) -> Cases:
    """Dense reflections under elastic ground roll, faint or none, and a few under two modes."""
    slow = rng.uniform(350, 500)
    speeds, depth = (slow, slow * rng.uniform(2, 2.6)), rng.choice([0, 10])
    model, dt, (x,) = rd.gather_model(
        "elastic", sizes=(400, 72), speeds=speeds, depth=depth, seed=_seed(rng)
    )
    faint = model.signal + at_level(model.data - model.signal, model.signal, rng.uniform(-9, 0))
    for data in (model.data, faint, model.signal):
        yield Case(partial(rd.ows, data, dt, x, vmin=0.75 * slow, vmax=speeds[1]), model.signal)
    model, dt, (x,) = rd.gather_model(
        "groundroll",
        sizes=(550, 72),
        dt=dt,
        spacing=rng.uniform(8, 25),
        rough=True,
        seed=_seed(rng),
    )
    yield Case(partial(rd.ows, model.data, dt, x, vmin=350, vmax=1100), model.signal)


def cadzow_derange(rng: np.random.Generator) -> Cases:
    for kind, vmax in (("refractions", 3100), ("buried", 2500)):
        model, dt, (x,) = rd.gather_model(
            kind,
            sizes=(700, 96),
            dt=0.004,
            spacing=rng.uniform(12, 30),
            rough=True,
            seed=_seed(rng),
        )
        yield Case(partial(rd.cadzow_derange, model.data, dt, x, vmax=vmax), model.signal)
    yield Case(partial(rd.cadzow_derange, model.signal, dt, x, vmax=vmax), model.signal)


def denoise(rng: np.random.Generator) -> Cases:
    """The shots of both filters, with nothing told, and one with noisy channels."""
    for case in (*ows(rng), *cadzow_derange(rng)):
        assert isinstance(case.run, partial)
        yield Case(partial(rd.denoise, *case.run.args), case.truth)
    model, dt, (x,) = rd.gather_model(
        "groundroll", sizes=(550, 72), dt=0.004, rough=True, bad=0.05, seed=_seed(rng)
    )
    yield Case(partial(rd.denoise, model.data, dt, x), model.signal)


def rimssa(rng: np.random.Generator) -> Cases:
    model, dt, (x, y) = rd.gather_model(
        "crossspread", sizes=(400, 20, 20), dt=0.004, spacing=rng.uniform(15, 30), rough=True,
        snr=rng.uniform(0, 10), seed=_seed(rng),
    )  # fmt: skip
    distance = np.hypot(x, y[:, None])
    yield Case(partial(rd.rimssa, model.data, dt, distance, vmin=230, vmax=650), model.signal)


def rank_reduce(rng: np.random.Generator) -> Cases:
    shot = partial(rd.gather_model, "marine", sizes=(500, 64), rough=True, ncomp=1)
    for bad, dead in ((0, 0), (0.1, 0), (0, 0.3)):
        model, dt, _ = shot(snr=rng.uniform(-3, 6), bad=bad, dead=dead, seed=_seed(rng))
        run = partial(rd.rank_reduce, model.data, dt, robust=bad > 0, fill=dead > 0)
        yield Case(run, model.signal)
    model, dt, _ = rd.gather_model("planes", sizes=(200, 20, 20), seed=_seed(rng))
    yield Case(partial(rd.rank_reduce, model.data, dt, filter="CC"), model.signal)


def seislet_pocs(rng: np.random.Generator) -> Cases:
    shot = partial(rd.gather_model, "marine", sizes=(700, 64), rough=True, snr=30, ncomp=3)
    (model, dt, (x,)), (other, *_) = (
        shot(water=rng.uniform(0.4, 0.7), seed=_seed(rng)) for _ in range(2)
    )
    delay = rng.uniform(-0.5, 0.5, (2, x.size)) * [[0], [1]]
    record = rd.blend([model.data, other.data], dt, delay)
    separate = partial(rd.seislet_pocs, record, dt, x, ncomp=3, delay=delay)
    yield Case(separate, model.signal)
    yield Case(partial(separate, keep="all"), model.data)


def deblend(rng: np.random.Generator) -> Cases:
    model, dt, _ = rd.gather_model("marine", sizes=(500, 48), rough=True, snr=30, seed=_seed(rng))
    count, nt = model.data.shape
    starts = (np.arange(count) * nt // 2 + rng.integers(nt // 4, size=count))[:, None]
    record = np.bincount((starts + np.arange(nt)).ravel(), model.data.ravel())
    yield Case(partial(rd.deblend, record, dt, starts[:, 0] * dt, nt=nt), model.data)


POPULATIONS = {
    draw.__name__: draw
    for draw in (ows, cadzow_derange, denoise, rimssa, rank_reduce, seislet_pocs, deblend)
}


def population(name: str, seed: int, count: int) -> list[Case]:
    """That many draws of the filter's cases."""
    rng = np.random.default_rng(seed)
    return [case for _ in range(count) for case in POPULATIONS[name](rng)]
