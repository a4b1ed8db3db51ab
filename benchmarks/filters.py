"""The defaults on field-like gathers, beside Fourier transforms and beside themselves."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import rsfdenoise as rd
from benchmarks.clock import Rows, best, spelt, two_digits
from rsfdenoise.modeling.waves import Canvas, at_level

_PAIRS = 10  # of transforms in one timing; one alone is too short to time
_HAMMER_DT, _HAMMER_OFFSET = 0.00025, np.arange(1.0, 61)
_TURNS = 8  # a virtual machine often gets less than a whole second core


def fourier(folder: Path) -> Rows:
    shot = partial(rd.gather_model, sizes=(1250, 288), dt=0.004, rough=True)
    roll, dt, (x,) = shot("groundroll", spacing=20, near=-2870)
    ringing, _, (far,) = shot("refractions", spacing=30)
    land, _, (near,) = rd.gather_model("elastic")
    spread, _, (across, along) = rd.gather_model(
        "crossspread", sizes=(500, 48, 48), dt=dt, rough=True
    )
    cone = partial(rd.rimssa, dt=dt, offset=np.hypot(across, along[:, None]), vmin=230, vmax=650)
    hammer = partial(rd.denoise, dt=_HAMMER_DT, offset=_HAMMER_OFFSET)
    for what, data, method in (
        ("`ows`", roll.data, partial(rd.ows, dt=dt, offset=x, vmin=350, vmax=1100)),
        (
            "`cadzow_derange`",
            ringing.data,
            partial(rd.cadzow_derange, dt=dt, offset=far, vmax=3100),
        ),
        ("`rank_reduce`", roll.data, partial(rd.rank_reduce, dt=dt)),
        ("`denoise` with nothing to remove", roll.signal, partial(rd.denoise, dt=dt, offset=x)),
        ("`denoise` on an elastic shot", land.data, partial(rd.denoise, dt=dt, offset=near)),
        ("`denoise` on a hammer shot", _hammer_shot(), hammer),
        ("`rimssa`", spread.data, partial(cone, velocity=spread.velocity)),
    ):
        ours, pairs = best(partial(method, data), partial(_there_and_back, data.astype("f4")))
        yield (
            f"{what}, {' x '.join(map(str, data.shape))}",
            "NumPy's `rfftn` and `irfftn`",
            f"{two_digits(ours / pairs * _PAIRS)} times the cost",
            spelt(ours, pairs / _PAIRS),
        )


def _hammer_shot() -> np.ndarray:
    """A head wave under far louder ground roll, sampled much more finely than either needs."""
    canvas, offset = Canvas(4096, _HAMMER_DT, 1), _HAMMER_OFFSET
    breaks = canvas.arrivals(0.02 + offset[None] / 1800, np.ones((1, 1)), 90)
    roll = at_level(canvas.surface_wave(offset + 8, 30, 140, 210), breaks, 25)
    return breaks + roll + at_level(canvas.random_noise(offset.shape), breaks, -25)


def _there_and_back(gather: np.ndarray) -> None:
    # Once it has freed a large block, glibc reuses memory; until then this takes thrice as long.
    np.empty(30 * 2**20, np.uint8)
    for _ in range(_PAIRS):
        np.fft.irfftn(np.fft.rfftn(gather))


def picking(folder: Path) -> Rows:
    model, dt, (x,) = rd.gather_model("groundroll", sizes=(1000, 120), rough=True)
    picks = rd.denoise_with_picks(model.data, dt, x)[1]
    chain, alone = best(
        partial(rd.denoise, model.data, dt, x), partial(rd.ows, model.data, dt, x, picks=picks)
    )
    ratio = f"{two_digits(chain / alone)} times as long"
    yield "`denoise`, 120 x 1000", "the filter that it runs", ratio, spelt(chain, alone)


def threads(folder: Path) -> Rows:
    shot = partial(rd.gather_model, sizes=(2000, 1200), rough=True)
    roll, dt, (x,) = shot("groundroll", spacing=2, near=-1199)
    ringing, _, (far,) = shot("refractions", spacing=4)
    cube = rd.gather_model("planes", sizes=(300, 80, 80))[0].data
    spread, _, (across, along) = rd.gather_model("crossspread", sizes=(1000, 48, 48), rough=True)
    distance = np.hypot(across, along[:, None])
    lines, _, (inline, crossline) = rd.gather_model(
        "crossspread", sizes=(1000, 200, 12), spacing=10, rough=True
    )
    shot_3d = partial(
        rd.ows, offset=np.hypot(inline, crossline[:, None]).ravel(), vmin=230, vmax=650
    )
    for name, data, method in (
        ("ows", lines.data.reshape(-1, 1000), shot_3d),
        ("ows", roll.data, partial(rd.ows, offset=x, vmin=350, vmax=1100)),
        ("cadzow_derange", ringing.data, partial(rd.cadzow_derange, offset=far, vmax=3100)),
        ("rank_reduce", cube, partial(rd.rank_reduce, filter="CC")),
        ("rimssa", spread.data, partial(rd.rimssa, offset=distance, vmin=230, vmax=650)),
    ):
        two, one = best(
            *(partial(_on, n, partial(method, data, dt)) for n in (2, 1)), rounds=_TURNS
        )
        what = f"`{name}` on two cores, {' x '.join(map(str, data.shape))}"
        what += ", a 3-D shot" * (method is shot_3d)
        yield what, "one core", f"{two_digits(two / one)} of the time", spelt(two, one)


def _on(cores: int, call: Callable[[], object]) -> None:
    with rd.threads(cores):
        call()
