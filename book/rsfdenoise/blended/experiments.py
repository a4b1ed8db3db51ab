"""The paper's Figs 1 and 2: one gather in four sparse domains."""

import sys
from typing import Any

import numpy as np
import pywt
from curvelets.numpy import UDCT

sys.path.append("..")
from laboratory import run

from rsfdenoise import Seislet, read_rsf
from rsfdenoise.plot import drawing
from rsfdenoise.plot.drawing import Colours
from rsfdenoise.plot.panels import Panel, Scale


def coefficients(gather: str, slopes: str) -> dict[str, np.ndarray]:
    """Each domain's magnitudes as a picture, (across, down)."""
    data = read_rsf(gather)[0].astype(float)
    seislet = Seislet(read_rsf(slopes)[0])
    curvelet = UDCT(shape=data.shape, num_scales=4)
    # A real curvelet takes two numbers for each complex coefficient, as f-k takes two halves.
    wedges = curvelet.vect(curvelet.forward(data))
    wedges = np.r_[wedges.real, wedges.imag]
    found = {
        "f-k": np.fft.fftshift(np.fft.fft2(data)),
        "wavelet": pywt.coeffs_to_array(pywt.wavedec2(data, "db4", "periodization", 4))[0],
        "curvelet": np.pad(wedges, (0, -wedges.size % len(data))).reshape(-1, len(data)).T,
        "seislet": seislet.forward(data)[np.argsort(-seislet.levels, kind="stable")],
    }
    return {name: np.abs(values) / np.abs(values).max() for name, values in found.items()}


def domains(small: bool, gather: str, slopes: str) -> Any:
    data, (time, offset) = read_rsf(gather)
    figure = drawing.new_figure(17, 4.8, "One gather in four domains (modelled)")
    first, *cells = figure.subplots(1, 5)
    seconds, none = Scale(time.points, "Time", "s"), Scale(np.zeros(1), "")
    shown = Panel(data, seconds, Scale(offset.points, "Offset", "m"), none, "(a) Data")
    drawing.image(first, shown, Colours.clipping(data, 99.5))
    edges = {
        "f-k": (
            Scale(np.fft.fftshift(np.fft.fftfreq(time.n, time.d or 1)), "Frequency", "Hz"),
            Scale(np.fft.fftshift(np.fft.fftfreq(offset.n, offset.d or 1)), "Wavenumber", "1/m"),
        ),
        "seislet": (seconds, Scale(np.arange(offset.n), "Coefficient, coarse to fine")),
    }
    colours = Colours(-60, 0, "magma")
    for axes, mark, (name, values) in zip(
        cells, "bcde", coefficients(gather, slopes).items(), strict=True
    ):
        rows, columns = (np.arange(n) for n in values.shape[::-1])
        down, across = edges.get(
            name, (Scale(rows, "Row, coarse to fine"), Scale(columns, "Column"))
        )
        levels = 20 * np.log10(values + 1e-9)
        drawing.image(axes, Panel(levels, down, across, none, f"({mark}) {name}"), colours)
    drawing.colour_bar(figure, cells, colours, "Amplitude (dB)")
    return figure


def decay(small: bool, gather: str, slopes: str) -> Any:
    figure = drawing.new_figure(7.5, 4.5, "Decay of the sorted coefficients (modelled)")
    axes = figure.subplots()
    for name, values in coefficients(gather, slopes).items():
        axes.plot(20 * np.log10(np.sort(values.ravel())[::-1][:8000] + 1e-9), label=name)
    axes.set_ylim(-80, 0)
    drawing.finish_graph(axes, "Coefficient", "Amplitude below the largest (dB)")
    return figure


def sparsity(small: bool, gather: str, slopes: str) -> dict[str, int]:
    """How many coefficients hold 99% of each domain's energy."""
    counts = {}
    for name, values in coefficients(gather, slopes).items():
        energy = np.cumsum(np.sort(values.ravel() ** 2)[::-1])
        counts[name.replace("-", "")] = int(np.searchsorted(energy, 0.99 * energy[-1])) + 1
    return counts


run(domains, decay, sparsity)
