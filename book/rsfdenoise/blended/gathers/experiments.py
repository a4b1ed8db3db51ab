"""One gather in four sparse domains (Figs 1 and 2), two ways to its slopes, and equation 4."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from curvelets.numpy import UDCT

sys.path.append("../..")
from laboratory import run

from rsfdenoise import Seislet, read_rsf, seislet_pocs, snr
from rsfdenoise.noises.multiples.frames import refined
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.smoothing import triangle
from rsfdenoise.plot import drawing
from rsfdenoise.plot.drawing import Colours
from rsfdenoise.plot.panels import Panel, Scale
from rsfdenoise.published.pocs import keep_largest

PWD_STEPS = 25  # of Gauss-Newton; the slopes of the unblended gather have settled by then
PWD_RADII = 1, 2, 4, 8, 16
POCS_STEPS = 15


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


def destruction_slopes(gather: np.ndarray, radius: int) -> np.ndarray:
    """Plane-wave destruction from flat slopes, smoothed over that many samples and traces."""
    field, period = np.zeros_like(gather), 1 / mean_frequency(gather, 1.0)
    for _ in range(PWD_STEPS):
        field = triangle(triangle(refined(field, gather, period), radius), radius, 0)
    return field


def slope_error(field: np.ndarray, truth: np.ndarray, signal: np.ndarray) -> float:
    """In percent, as an RMS over the events."""
    weight = signal.astype(float) ** 2
    return 100 * float(np.sqrt(np.sum(weight * (field - truth) ** 2) / np.sum(weight * truth**2)))


def tuned_slopes(
    gather: np.ndarray, truth: np.ndarray, signal: np.ndarray, radii: Sequence[int] = PWD_RADII
) -> np.ndarray:
    """With the smoothing that brings them nearest to the truth."""
    trials = (destruction_slopes(gather, radius) for radius in radii)
    return min(trials, key=lambda field: slope_error(field, truth, signal))


def slopes(small: bool, clean: str, blended: str, true: str, converted: str) -> Any:
    data, (time, offset) = read_rsf(blended)
    scales = Scale(time.points, "Time", "s"), Scale(offset.points, "Offset", "m")
    figure = drawing.new_figure(17, 4.8, "Two ways to the slopes (modelled)")
    first, *cells = figure.subplots(1, 5)
    none, colours = Scale(np.zeros(1), ""), Colours(-0.5, 2, "turbo")
    drawing.image(first, Panel(data, *scales, none, "(a) Blended"), Colours.clipping(data, 99))
    signal, truth = read_rsf(clean)[0], read_rsf(true)[0]
    fields = [truth, *(tuned_slopes(gather, truth, signal) for gather in (signal, data))]
    fields.append(read_rsf(converted)[0].reshape(-1, *data.shape)[0])
    titles = "(b) True", "(c) PWD, unblended", "(d) PWD, blended", "(e) From picks, blended"
    events = np.abs(signal).T
    for axes, field, title in zip(cells, fields, titles, strict=True):
        drawing.image(axes, Panel(field, *scales, none, title), colours)
        axes.contour(offset.points, time.points, events, [0.3], colors="k", linewidths=0.3)
    drawing.colour_bar(figure, cells, colours, "Samples per trace")
    return figure


def slope_scores(
    small: bool, clean: str, blended: str, true: str, converted: str, delays: str
) -> dict[str, float]:
    """The error of each way's slopes, and the published form's result with them."""
    (signal, (time, offset)), record = read_rsf(clean), read_rsf(blended)[0]
    truth, delay, dt = read_rsf(true)[0], read_rsf(delays)[0], time.d or 1
    combed, picked = Firing(delay[1], time.n, dt).comb(record), read_rsf(converted)[0]

    def deblended(pair: Any) -> float:
        options = {"ncomp": 1, "delay": delay, "paper": True}
        slope = np.reshape(pair, (2, 1, *record.shape))
        return snr(signal, seislet_pocs(record, dt, offset.points, slope=slope, **options))

    radii = PWD_RADII[2:3] if small else PWD_RADII
    pairs = [[destruction_slopes(side, radius) for side in (record, combed)] for radius in radii]
    unblended = tuned_slopes(signal, truth, signal, PWD_RADII[:1] if small else PWD_RADII)
    return {
        "error_clean": slope_error(unblended, truth, signal),
        "error_pwd": min(slope_error(own, truth, signal) for own, _ in pairs),
        "error_picked": slope_error(picked.reshape(2, *record.shape)[0], truth, signal),
        "deblended_pwd": max(map(deblended, pairs)),
        "deblended_picked": deblended(picked),
    }


def steps(small: bool, blended: str, delays: str, slopes: str) -> dict[str, float]:
    """The misfit of equation 4 as printed, and with a shorter step, in dB above the record."""
    record, (time, _) = read_rsf(blended)
    firings = [Firing(source, time.n, time.d or 1) for source in read_rsf(delays)[0]]
    frames = [[Seislet(field) for field in source] for source in read_rsf(slopes)[0]]
    misfits = {}
    for name, step in (("printed", 1 / len(frames)), ("short", 1 / len(frames) / len(frames[0]))):
        parts, misfit = np.zeros((len(frames), len(frames[0]), *record.shape), np.float32), record
        for _ in range(POCS_STEPS):
            for source, firing, own in zip(parts, firings, frames, strict=True):
                for part, frame in zip(source, own, strict=True):
                    target = part + step * firing.comb(misfit)
                    part[:] = frame.inverse(keep_largest(frame.forward(target), 1))
            misfit = record - sum(f.blend(p.sum(0)) for f, p in zip(firings, parts, strict=True))
        misfits[f"misfit_{name}"] = -snr(record, record - misfit)
    return misfits


run(domains, decay, sparsity, slopes, slope_scores, steps)
