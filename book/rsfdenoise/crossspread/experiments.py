"""The paper's Fig. 1: the geometry of a cross-spread."""

import sys
from typing import Any

import numpy as np

sys.path.append("..")
from laboratory import run

from rsfdenoise import read_rsf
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


run(geometry)
