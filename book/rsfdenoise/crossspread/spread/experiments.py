"""The paper's Fig. 1, and the components that its mute acts on."""

import sys
from typing import Any

import numpy as np

sys.path.append("../..")
from laboratory import run

from rsfdenoise import read_rsf, rissa
from rsfdenoise.plot import drawing
from rsfdenoise.plot.figures import Style, comparison
from rsfdenoise.plot.panels import Panel, Scale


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


def bands(small: bool, spread: str) -> Any:
    """Each component of the central inline at its own scale, since the last holds nearly all."""
    cube, (time, receivers, _) = read_rsf(spread)
    parts, frequencies = rissa(cube[len(cube) // 2]), np.fft.rfftfreq(time.n, time.d or 1)
    spectra = np.sum(np.abs(np.fft.rfft(parts)) ** 2, 1)
    names = [*(f"Component {k}" for k in range(1, len(parts))), "Remainder"]
    seconds, metres = Scale(time.points, "Time", "s"), Scale(receivers.points, "Inline", "m")
    panels = [
        Panel(
            part[None] / part.std(), seconds, metres, Scale(np.zeros(1), ""), f"{name}: {f:.0f} Hz"
        )
        for part, name, f in zip(parts, names, spectra @ frequencies / spectra.sum(1), strict=True)
    ]
    return comparison(panels, Style(title="RI-SSA of the central inline (modelled)"))


run(geometry, bands)
