"""Draws the picture of docs/methods/estimator.md: the steps of the estimator on one trace."""

import numpy as np
from draw import FIGURES, modelled
from matplotlib.figure import Figure

import rsfdenoise as rd
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.overview import Overview
from rsfdenoise.gathers.geometry import TAIL, Sector
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.groundroll.cone import ConeScan
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.noises.groundroll.mask import Masks
from rsfdenoise.operators.fourier import power

_OFFSET = 400.0  # metres; the ground roll and its coda cross most of the record there

data, (time, offset) = rd.read_rsf(
    modelled("sfgathermodel model=elastic depth=10 > shot.rsf") / "shot.rsf"
)
overview = Overview.of(Shot.of(data, time.d, offset.points, time.o).spread)
scan = ConeScan.of(overview)
parts = Decomposition.of(overview.spread, scan, Sector(280, 900, TAIL), Reflectors())
flat, trace = parts.flat, np.abs(offset.points - _OFFSET).argmin()
unit, seen = flat.background[trace].max(), flat.recorded[trace, 0]
removed = power(Masks(parts).noise(1.0)[trace]) / (power(flat.cells[trace]) + 1e-30)
decibels = {"cmap": "magma", "vmin": -20, "vmax": 20}
panels = {
    "input, dB": (10 * np.log10(power(flat.cells[trace]) / unit + 1e-9), decibels),
    "background, dB": (10 * np.log10(flat.background[trace] / unit), decibels),
    "modelled reflections, dB": (10 * np.log10(parts.stack_power[trace] / unit), decibels),
    "share subtracted": (np.sqrt(removed), {"cmap": "Blues", "vmin": 0, "vmax": 1}),
}
figure = Figure(figsize=(10, 3.6), layout="constrained")
row = figure.subplots(1, len(panels), sharey=True)
for axes, (title, (values, style)) in zip(row, panels.items(), strict=True):
    times = flat.at_centres(np.broadcast_to(time.points, data.shape))[trace, 0, seen]
    figure.colorbar(axes.pcolormesh(flat.frequencies / time.d, times, values.T[seen], **style))
    axes.set(title=title, xlabel="frequency, Hz", xlim=(0, 45))
row[0].set(ylabel="time, s", ylim=(times.max(), times.min()))
figure.savefig(FIGURES / "estimator.jpg", dpi=100)
