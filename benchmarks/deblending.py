"""Deblending beside PyLops: patched f-k and FISTA, timed to the same decibels."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import rsfdenoise as rd
from benchmarks.clock import Rows, best, spelt, two_digits
from rsfdenoise.modeling.waves import Canvas, at_level

_STEPS = 100
_FEW_STEPS = 12  # of ours, which already pass the best of PyLops
_NEARLY = 0.5  # dB; if PyLops never reaches ours, its time is that to this much below its best


def two_records(folder: Path) -> Rows:
    pylops = import_module("pylops")
    first, dt, (x,) = rd.gather_model("marine", sizes=(1000, 120), spacing=20)
    second = rd.gather_model("marine", sizes=(1000, 120), spacing=20, water=0.7, seed=2)[0]
    delay = np.random.default_rng(0).uniform(-0.5, 0.5, (2, 120)) * [[0], [1]]
    record = rd.blend([first.data, second.data], dt, delay)
    velocity = [first.velocity, second.velocity]
    ours = partial(
        rd.seislet_pocs, record, dt, x, ncomp=4, velocity=velocity, delay=delay, keep="all"
    )
    patches = _patches(pylops, 120)
    shift = pylops.signalprocessing.Shift(
        (120, 1000), delay[1], axis=1, nfft=1280, sampling=dt, real=True, engine="scipy"
    )
    operator = pylops.HStack([patches, shift @ patches], dtype="complex128")
    solve = partial(_fista(pylops), operator, record.ravel().astype(float), eps=4.0, alpha=0.5)
    yield _row("`seislet_pocs`, deblending 120 x 1000", ours, solve, patches, first.data)


def continuous(folder: Path) -> Rows:
    pylops, canvas, dt = import_module("pylops"), Canvas(1000, 0.004, 1), 0.004
    shots = canvas.reflections(25.0 * np.arange(60), np.linspace(1800, 3200, 1000), 80, 25, 0.3)
    shots = canvas.receiver_effects(shots[None], 0.0003, 0.03)[0]
    shots += at_level(canvas.random_noise((60,)), shots, -30)
    times = 2.0 * np.arange(60) + canvas.rng.uniform(0, 1, 60)
    blending = pylops.waveeqprocessing.BlendingContinuous(1000, 1, 60, dt, times, dtype="float64")
    recording = (blending @ shots[:, None].astype(float)).ravel()
    ours = partial(rd.deblend, recording, dt, times, nt=1000)
    patches = _patches(pylops, 60)
    # The step is 1 over the most shots that are heard at once.
    solve = partial(_fista(pylops), blending @ patches, recording, eps=4.0, alpha=1 / 3)
    yield _row("`deblend`, 60 x 1000 between samples", ours, solve, patches, shots)
    fewer = partial(ours, niter=_FEW_STEPS)
    yield _row(f"the same with `niter={_FEW_STEPS}`", fewer, solve, patches, shots)


def _patches(pylops: Any, traces: int) -> Any:
    """Of 24 x 64, half overlapping, over a gather with its time padded to fit them."""
    shape, patch, overlap, bins = (traces, 1024), (24, 64), (12, 32), (48, 33)
    signal = pylops.signalprocessing
    _, model_shape, _, _ = signal.patch2d_design(shape, patch, overlap, bins)
    transform = signal.FFT2D(patch, nffts=(48, 64), real=True, engine="scipy")
    return pylops.Pad((traces, 1000), ((0, 0), (0, 24))).H @ signal.Patch2D(
        transform.H, model_shape, shape, patch, overlap, bins, tapertype="cosine"
    )


def _fista(pylops: Any) -> Callable[..., object]:
    decay = np.geomspace(1, 0.003, _STEPS)
    return partial(pylops.optimization.sparsity.fista, niter=_STEPS, tol=0, decay=decay)


def _row(
    what: str,
    ours: Callable[[], np.ndarray],
    solve: Callable[..., object],
    patches: Any,
    truth: np.ndarray,
) -> tuple[str, str, str, str]:
    (seconds,), reached = best(ours), rd.snr(truth, ours())
    scores, times, resumed = [], [0.0], [time.perf_counter()]

    def watch(model: np.ndarray) -> None:
        times.append(times[-1] + time.perf_counter() - resumed[0])
        scores.append(
            rd.snr(truth, (patches @ model[: patches.shape[1]]).real.reshape(truth.shape))
        )
        resumed[0] = time.perf_counter()

    with warnings.catch_warnings(action="ignore"):
        solve(callback=watch)
    enough = next(i for i, s in enumerate(scores) if s >= min(reached, max(scores) - _NEARLY))
    peer = times[enough + 1]
    measured = f"{spelt(seconds)} to {reached:.0f} dB; {spelt(peer)} to {scores[enough]:.0f} dB"
    return (
        what,
        "PyLops: patched f-k and FISTA",
        f"{two_digits(peer / seconds)} times faster",
        measured,
    )
