"""Prints the modelled table of docs/quality.md: python -m benchmarks.quality"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter

import rsfdenoise as rd
from benchmarks.command import main
from rsfdenoise.errors import require
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.blending.localfk import LocalFk
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.moveout import Flattening

SEEDS = (11, 12, 13)

# A case's name, its peer's name, and the decibels of the published form, the default and the peer.
Scores = Iterator[tuple[str, str, list[float]]]


def both_forms(
    truth: np.ndarray, method: Callable[..., np.ndarray], traces: Any = ...
) -> list[float]:
    return [rd.snr(truth[traces], method(paper=paper)[traces]) for paper in (True, False)]


def tuned_fan(model: Any, dt: float, offset: np.ndarray, traces: Any = ...) -> float:
    results = (rd.fan_filter(model.data, dt, offset, vmax=v) for v in np.geomspace(500, 8000, 25))
    return max(rd.snr(model.signal[traces], result[traces]) for result in results)


def shots(seed: int) -> Scores:
    for style, rough in (("", False), (", field-style", True)):
        model, dt, (x,) = rd.gather_model("refractions", rough=rough, seed=seed)
        method = partial(rd.cadzow_derange, model.data, dt, x, vmin=350, vmax=3100)
        scores = [*both_forms(model.signal, method), tuned_fan(model, dt, x)]
        yield f"`sfcadzowderange`{style}", "f-k", scores
    for style, rough in (("", False), (", field-style", True)):
        model, dt, (x,) = rd.gather_model("groundroll", rough=rough, seed=seed)
        method = partial(rd.ows, model.data, dt, x, vmin=350, vmax=1100)
        yield f"`sfows`{style}", "f-k", [*both_forms(model.signal, method), tuned_fan(model, dt, x)]
    model, dt, (x,) = rd.gather_model("groundroll", bad=0.12, seed=seed)
    method = partial(
        rd.ows, model.data, dt, x, vmin=350, vmax=1100, stages=2, velocity=model.velocity
    )
    scores = [*both_forms(model.signal, method), tuned_fan(model, dt, x)]
    yield "`sfows stages=2`, 12% noisy traces", "f-k", scores


def cross_spreads(seed: int) -> Scores:
    for style, rough in (("", False), (", field-style", True)):
        model, dt, (x, y) = rd.gather_model("crossspread", rough=rough, seed=seed)
        offset, nt = np.hypot(x, y[:, None]), model.data.shape[-1]
        method = partial(
            rd.rimssa, model.data, dt, offset, vmin=230, vmax=650, velocity=model.velocity
        )
        nmo, peer = Flattening(Geometry(offset, nt, dt), model.velocity), []
        for cut in (14, 17, 20, 23):
            passed = np.clip((np.fft.rfftfreq(nt, dt) - cut) / 4 + 0.5, 0, 1)
            flat = nmo.apply(np.fft.irfft(np.fft.rfft(model.data) * passed, nt))
            peer.append(rd.snr(model.signal, nmo.undo(uniform_filter(flat, (9, 9, 1)))))
        yield (
            f"`sfrimssa`{style}",
            "high-pass, 9 x 9 mean",
            [*both_forms(model.signal, method), max(peer)],
        )


def blends(seed: int) -> Scores:
    for style, rough in (("", False), (", field-style", True)):
        make = partial(rd.gather_model, "marine", rough=rough, snr=30 if rough else None)
        (model, dt, (x,)), other = make(seed=seed), make(seed=seed + 9, water=0.7)[0]
        delay = np.random.default_rng(seed).uniform(-0.5, 0.5, (2, x.size)) * [[0], [1]]
        record = rd.blend([model.data, other.data], dt, delay)
        method = partial(rd.seislet_pocs, record, dt, x, ncomp=4, delay=delay)
        scores = both_forms(model.data, partial(method, keep="all"))
        peer = rd.snr(model.data, _thresholded(record, delay, dt))
        yield f"`sfseisletpocs keep=all`{style}", "local f-k thresholding", [*scores, peer]
        yield f"`sfseisletpocs`, primaries{style}", "", both_forms(model.signal, method)


def _thresholded(record: np.ndarray, delay: np.ndarray, dt: float) -> np.ndarray:
    """The usual deblender: a hard threshold in local f-k tiles that falls step by step."""
    frame, firings = LocalFk(record.shape, 24, 64), [Firing(d, record.shape[1], dt) for d in delay]
    sources, residual = np.zeros((2, *record.shape), np.float32), record.copy()
    for level in np.abs(frame.forward(record)).max() * np.geomspace(0.9, 0.003, 50):
        for source, firing in zip(sources, firings, strict=True):
            tiles = frame.forward(source + firing.comb(residual))
            change = frame.inverse(tiles * (np.abs(tiles) > level)) - source
            source += change
            residual -= firing.blend(change)
    return sources[0]


def cubes(seed: int) -> Scores:
    troubles: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
        ("`", {}, {}),
        (" robust=y`, 10% erratic traces", {"bad": 0.1}, {"robust": True}),
        (" fill=y`, 40% dead traces", {"dead": 0.4}, {"fill": True}),
    ]
    for name, trouble, options in troubles:
        model, dt, _ = rd.gather_model("planes", seed=seed, **trouble)
        method = partial(rd.rank_reduce, model.data, dt, filter="CC")
        results = method(rank=3, paper=True), method(**options), method(rank=3, damp=3)
        scores = [rd.snr(model.signal, result) for result in results]
        yield f"`sfrankreduce filter=CC{name}", "damped rank 3", scores


def lines(words: list[str]) -> Iterator[str]:
    require(not words, "this benchmark takes no arguments")
    yield "| case | published | default | peer |\n|---|---|---|---|"
    for group in (shots, cross_spreads, blends, cubes):
        for rows in zip(*map(group, SEEDS), strict=True):
            (name, peer, _), values = rows[0], np.array([row[2] for row in rows])
            published, default, *other = values.mean(0)
            spread = f"{values[:, 1].min():.1f} to {values[:, 1].max():.1f}"
            rival = f"{other[0]:.1f} ({peer})" if other else ""
            yield f"| {name} | {published:.1f} | **{default:.1f}** ({spread}) | {rival} |"


if __name__ == "__main__":
    main(lines)
