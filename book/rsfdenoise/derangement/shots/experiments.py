"""The paper's Fig. 2: how the order of 15 traces changes a rank-1 Cadzow filter."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

sys.path.append("../..")
from laboratory import run

from rsfdenoise import read_rsf, snr
from rsfdenoise.plot import drawing
from rsfdenoise.plot.figures import Style, comparison
from rsfdenoise.plot.panels import Panel, Scale
from rsfdenoise.published.derangement import Cadzow, flat_part, trace_order

PAPER = {"none": [6.13], "permute": [7.63, 12.41], "derange": [18.84]}


def filtered(data: np.ndarray, order: str, seed: int) -> np.ndarray:
    spectra = np.fft.rfft(data)[:, :120]  # the wavelet has nothing above 120 Hz
    flat = flat_part(spectra, Cadzow(len(data), 1, order), np.random.default_rng(seed))
    return np.fft.irfft(flat, data.shape[1])


def orders(small: bool, noisy: str, flat: str) -> Any:
    (data, (time, _)), (truth, _) = read_rsf(noisy), read_rsf(flat)
    traces = Scale(np.arange(len(data)) + 1.0, "Trace")
    blank = Panel(data, Scale(time.points, "Time", "s"), traces, Scale(np.zeros(1), ""))
    rows: list[list[Panel]] = [[], [], []]
    for seed, order in enumerate(["none", "permute", "permute", "derange"]):
        result = filtered(data, order, seed)
        shuffled = data[trace_order(len(data), order, np.random.default_rng(seed))]
        titles = [f"order={order}", f"Filtered: {snr(truth, result):.1f} dB", "Difference"]
        for row, values, title in zip(rows, [shuffled, result, data - result], titles, strict=True):
            row.append(replace(blank, values=values[None], title=title))
    style = Style(title="One draw of each order (modelled)", columns=4, pclip=99.7)
    return comparison([panel for row in rows for panel in row], style)


def draws(small: bool, noisy: str, flat: str) -> dict[str, list[float]]:
    data, truth = read_rsf(noisy)[0], read_rsf(flat)[0]
    count = 40 if small else 500
    return {
        order: [
            snr(truth, filtered(data, order, seed))
            for seed in range(1 if order == "none" else count)
        ]
        for order in PAPER
    }


def distribution(small: bool, results: str) -> Any:
    values = json.loads(Path(results).read_text())
    figure = drawing.new_figure(8, 4.5, "Many draws beside the single ones of the paper (modelled)")
    axes = figure.subplots()
    bins = np.arange(-2, 22, 0.5)
    for order, colour in (("none", "k"), ("permute", "C0"), ("derange", "C3")):
        if order == "none":
            axes.axvline(values[order][0], color=colour, label="order=none")
        else:
            axes.hist(values[order], bins, color=colour, alpha=0.5, label=f"order={order}")
        for index, value in enumerate(PAPER[order]):
            axes.axvline(value, color=colour, ls="--", label=None if index else f"paper: {order}")
    drawing.finish_graph(axes, "Signal-to-noise ratio (dB)", "Draws")
    return figure


run(orders, draws, distribution)
