"""Whole figures: panels side by side, and the page that checks a filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rsfdenoise.errors import require, require_choice
from rsfdenoise.plot import drawing
from rsfdenoise.plot.drawing import Colours
from rsfdenoise.plot.panels import Panel

VIEWS = ("inline", "crossline", "slice", "cube", "fk", "spectrum", "rms")
MOST_PANELS = 36


@dataclass(frozen=True)
class Style:
    """`sector` holds velocities to draw as lines from the shot; `curves` are (curve, time)."""

    view: str = "inline"
    at: float | None = None
    title: str = ""
    columns: int | None = None
    pclip: float = 99.0
    clip: float | None = None
    color: str = "gray"
    bar: str | None = None
    sector: Sequence[float] = ()
    curves: np.ndarray | None = None


def comparison(panels: Sequence[Panel], style: Style) -> Any:
    """Cubes, all shown in one view and at the first one's clip."""
    require_choice("view", style.view, VIEWS)
    require(len(panels) <= MOST_PANELS, f"a figure holds at most {MOST_PANELS} panels")
    require(all(v > 0 for v in style.sector), "the velocities in sector= must be positive")
    if style.view == "slice":  # no axis shows its time
        time = panels[0].down
        moment = f"at {time.points[time.nearest(style.at)]:g} {time.unit}".strip()
        style = replace(style, title=f"{style.title} {moment}".strip())
    if style.view not in ("cube", "spectrum"):
        panels = [panel.section(style.view, style.at) for panel in panels]
    if style.view in ("spectrum", "rms"):
        figure = drawing.new_figure(7.5, 4.2, style.title)
        graph = drawing.spectra if style.view == "spectrum" else drawing.trace_levels
        graph(figure.subplots(), panels)
        return figure

    columns = min(style.columns or (len(panels) if len(panels) <= 5 else 4), len(panels))
    rows = math.ceil(len(panels) / columns)
    width, height = {"cube": (5.5, 6), "slice": (3.6, 3.6)}.get(style.view, (3.4, 4.8))
    figure = drawing.new_figure(
        max(width * columns, height * 0.9) + 0.5, height * rows, style.title
    )
    projection = "3d" if style.view == "cube" else None
    # A short last row stands to the right, so that differences lie under their results.
    places = [
        n + (n > (rows - 1) * columns) * (-len(panels) % columns) for n in range(1, len(panels) + 1)
    ]
    cells = [figure.add_subplot(rows, columns, place, projection=projection) for place in places]
    if len(panels) > 1:
        marks = "abcdefghijklmnopqrstuvwxyz0123456789"
        panels = [replace(p, title=f"({m}) {p.title}") for m, p in zip(marks, panels, strict=False)]
    if style.view == "fk":
        drawing.fk_images(figure, cells, panels)
        return figure
    colours = Colours.clipping(panels[0].values, style.pclip, style.clip, style.color)
    for axes, panel in zip(cells, panels, strict=True):
        if style.view == "cube":
            drawing.cube(axes, panel, colours, style.at)
        else:
            drawing.image(axes, panel, colours)
        if style.view == "slice":
            axes.set_box_aspect(1)
    if style.view != "cube":
        _overlay(cells[0], panels[0], style)
    if style.bar is not None:
        drawing.colour_bar(figure, cells, colours, style.bar)
    return figure


def quality_page(
    data: Panel, signal: Panel, lost: np.ndarray, lines: Sequence[str], style: Style
) -> Any:
    """Input, signal and noise with their spectra, the `lost` map, and `lines` of figures."""
    noise = replace(data, values=data.values - signal.values, title="Noise")
    panels = [replace(data, title="Input"), replace(signal, title="Signal"), noise]
    figure = drawing.new_figure(15, 10.6, style.title)
    grid = figure.add_gridspec(3, 4, height_ratios=(6, 1.9, 1.9))
    colours = Colours.clipping(data.values, style.pclip, style.clip)
    for column, panel in enumerate(panels):
        drawing.image(figure.add_subplot(grid[0, column]), panel, colours)
    axes, heat = figure.add_subplot(grid[0, 3]), Colours(0, 1, "inferno")
    drawing.image(axes, replace(data, values=lost, title="Reflections in the noise"), heat)
    drawing.colour_bar(figure, [axes], heat, "Share of amplitude lost")
    drawing.fk_images(figure, [figure.add_subplot(grid[1:, i]) for i in range(3)], panels)
    drawing.spectra(figure.add_subplot(grid[1, 3]), panels)
    axes = figure.add_subplot(grid[2, 3])
    axes.set_axis_off()
    axes.text(0, 1, "\n".join(lines), va="top", family="monospace", size=8, in_layout=False)
    return figure


def _overlay(axes: Any, panel: Panel, style: Style) -> None:
    axes.set_autoscale_on(False)
    for velocity in style.sector:
        axes.plot(panel.across.points, np.abs(panel.across.points) / velocity, "r", linewidth=1)
    for curve in () if style.curves is None else style.curves:
        axes.plot(curve, panel.down.points, "r", linewidth=1)
