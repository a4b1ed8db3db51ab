"""Our methods beside other implementations, one thread each."""

import contextlib
import io
import os
import sys
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import rsfdenoise as rd
from benchmarks.clock import Rows, best, once, shell, spelt, two_digits
from benchmarks.filters import _PAIRS, _there_and_back


def seislet(folder: Path) -> Rows:
    yield from _demultiple()
    model, dt, (offset,) = rd.gather_model("hyperbolas", sizes=(1000, 128))
    slopes = rd.velocity_slopes(model.velocity, dt, offset)
    transform = rd.Seislet(slopes)
    ours, setup = best(lambda: transform.forward(model.data), lambda: rd.Seislet(slopes), rounds=50)
    what = "seislet transform, 128 x 1000"
    stock = Path(os.environ.get("RSFROOT", "/nowhere"), "bin/sfseislet")
    if stock.exists():
        # Its start-up is taken out by running it on 21 gathers and on one.
        for count in (1, 21):
            axes = [rd.Axis(1000, 0, dt), rd.Axis(128, 0, 1)]
            rd.write_rsf(folder / f"in{count}.rsf", [model.data] * count, axes)
            rd.write_rsf(folder / f"dip{count}.rsf", [slopes] * count, axes)
        command = "OMP_NUM_THREADS=1 {} dip=dip{n}.rsf adj=y inv=y unit=y < in{n}.rsf > out.rsf"
        one, many = best(*(shell(command.format(stock, n=n), folder) for n in (1, 21)), rounds=3)
        peer = (many - one) / 20
        yield what, "`sfseislet`", f"{two_digits(peer / ours)} times faster", spelt(ours, peer)
    else:
        yield what, "`sfseislet`", "not measured", "RSFROOT names no Madagascar"
    operator = import_module("pylops").signalprocessing.Seislet(
        slopes.astype(float), sampling=(1.0, 1.0), kind="linear"
    )
    peer = once(lambda: operator @ model.data.astype(float).ravel())
    yield what, "PyLops `Seislet`", f"{two_digits(peer / ours)} times faster", spelt(ours, peer)
    yield "its set-up", "one transform", f"{two_digits(setup / ours)} times the cost", spelt(setup)


def _demultiple() -> Rows:
    """The whole default, on the gather of `scaling.costs`."""
    model, dt, (offset,) = rd.gather_model(
        "marine", sizes=(2000, 240), dt=0.002, spacing=12.5, snr=25, rough=True
    )
    run = partial(rd.seislet_pocs, model.data, dt, offset, ncomp=4, vmin=1300, vmax=4000)
    ours, pairs = best(run, partial(_there_and_back, model.data.astype("f4")), rounds=3)
    yield (
        "`seislet_pocs(ncomp=4)`, 240 x 2000",
        "NumPy's `rfftn` and `irfftn`",
        f"{two_digits(ours / pairs * _PAIRS)} times the cost",
        f"{spelt(ours, pairs / _PAIRS)}; {rd.snr(model.signal, run()):.1f} dB",
    )


def rimssa(folder: Path) -> Rows:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    literal = import_module("literal")
    model, dt, (x, y) = rd.gather_model("crossspread")
    offset, cube = np.hypot(x, y[:, None]), model.data.astype(float)
    ours, trace, square = best(
        partial(
            rd.rimssa, cube, dt, offset, vmin=230, vmax=650, velocity=model.velocity, paper=True
        ),
        lambda: literal.rissa(cube[20, 10], 7, 10, 20, 1152),
        lambda: literal.rimssa(cube[:5, :5].reshape(25, -1), 31, 21, 27000),
        rounds=3,
    )
    peer = offset.size * (trace + square)
    beside = "the literal version, from one trace and one square"
    yield (
        "`rimssa(paper=True)`, 40 x 40 x 1001",
        beside,
        f"{two_digits(peer / ours)} times faster",
        spelt(ours, peer),
    )


def pydrr3d(folder: Path) -> Rows:
    model, dt, _ = rd.gather_model("planes", sizes=(300, 32, 32))
    rd.write_rsf(folder / "cube.rsf", model.data, [rd.Axis(300, 0, dt)])
    peer, theirs = _pydrr("drr3d", model.data, model.signal, dt)
    run = partial(rd.rank_reduce, model.data, dt, filter="CC", rank=3, damp=3, tile=[300, 32, 32])
    command = "sfrankreduce filter=CC rank=3 damp=3 tile=300,32,32 threads=1 < cube.rsf > /dev/null"
    ours, process = best(run, shell(command, folder), rounds=7)
    measured = f"{spelt(ours, peer)}; {rd.snr(model.signal, run()):.2f} and {theirs:.2f} dB"
    yield (
        "`rank_reduce`, 32 x 32 x 300",
        "`pydrr.drr3d`",
        f"{two_digits(peer / ours)} times faster",
        measured,
    )
    yield (
        "the same as a whole process",
        "`pydrr.drr3d`",
        f"{two_digits(peer / process)} times faster",
        spelt(process, peer),
    )


def pydrr5d(folder: Path) -> Rows:
    model, dt, _ = rd.gather_model("planes", sizes=(100, 8, 8, 8, 8))
    peer, theirs = _pydrr("drr5d", model.data, model.signal, dt)
    run = partial(rd.rank_reduce, model.data, dt, filter="CCCC", rank=3, damp=3, tile=[100, 8])
    (ours,) = best(run)
    measured = f"{spelt(ours, peer)}; {rd.snr(model.signal, run()):.2f} and {theirs:.2f} dB"
    yield (
        "`rank_reduce`, 8 x 8 x 8 x 8 x 100",
        "`pydrr.drr5d`",
        f"{two_digits(peer / ours)} times faster",
        measured,
    )


def _pydrr(name: str, data: np.ndarray, truth: np.ndarray, dt: float) -> tuple[float, float]:
    """Seconds and decibels at rank 3 and damping 3."""
    vars(np).update(complex_=np.complex128, mat=np.asmatrix)  # it was written for NumPy 1
    function = getattr(import_module("pydrr"), name)
    results: list[Any] = []
    with (
        import_module("threadpoolctl").threadpool_limits(1),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        seconds = once(
            lambda: results.append(function(data.T.astype(float), 0, 0.5 / dt, dt, 3, 3))
        )
    return seconds, rd.snr(truth, results[0].T)
