"""The paper's Fig. 1, and its mute on ground roll as low as that of its own survey."""

import sys
from typing import Any

import numpy as np
from scipy.signal import resample_poly

sys.path.append("..")
from laboratory import run

from rsfdenoise import gather_model, read_rsf, rimssa
from rsfdenoise.plot import drawing


def geometry(small: bool, spread: str) -> Any:
    _, (_, receivers, shots) = read_rsf(spread)
    x, y = receivers.points, shots.points
    figure = drawing.new_figure(6.8, 6, "A cross-spread (modelled)")
    axes = figure.subplots()
    axes.plot(
        *np.reshape(np.meshgrid(x / 2, y / 2), (2, -1)), ".", c="0.6", ms=2, label="Midpoints"
    )
    axes.plot(x, 0 * x, "bv", ms=4, label="Receivers")
    axes.plot(0 * y, y, "r*", ms=5, label="Shots")
    circle = 0.4 * x.max() * np.exp(2j * np.pi * np.linspace(0, 1, 100))
    axes.plot(circle.real, circle.imag, "k", lw=1, label=f"Offset of {0.8 * x.max():.0f} m")
    axes.set_aspect("equal")
    drawing.finish_graph(axes, "Inline (m)", "Crossline (m)")
    return figure


def deep_roll(small: bool) -> dict[str, float]:
    """The share of the reflections' amplitude that the published mute keeps inside the cone.

    The model's ground roll is taken as it is, and played four times slower, which puts it below
    the paper's cut-off of 4 Hz.
    """
    side = 8 if small else 16
    model, dt, (x, y) = gather_model("crossspread", sizes=(1001, side, side), spacing=40, snr=300)
    distance, nt, kept = np.hypot(x, y[:, None]), model.data.shape[-1], {}
    for name, slower, fcut in (("kept_usual", 1, None), ("kept_deep", 4, 4.0)):
        roll = resample_poly(model.data - model.signal, slower, 1, axis=-1)[..., :nt]
        vmin, vmax = 230 / slower, 650 / slower
        muted = rimssa(
            model.signal + roll,
            dt,
            distance,
            vmin=vmin,
            vmax=vmax,
            fcut=fcut,
            paper=True,
            stage="mute",
        )
        times = dt * np.arange(nt)
        cone = (times > distance[..., None] / vmax) & (times < distance[..., None] / vmin)
        kept[name] = float(
            100 * np.sum((muted * model.signal)[cone]) / np.sum(model.signal[cone] ** 2)
        )
    return kept


run(geometry, deep_roll)
