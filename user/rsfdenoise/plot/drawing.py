"""Panels on Matplotlib's axes."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rsfdenoise.errors import require, require_choice
from rsfdenoise.operators.fourier import energy_band
from rsfdenoise.operators.smoothing import triangle
from rsfdenoise.plot.panels import Panel

FORMATS = ("png", "pdf", "svg")
RANGE_DB = 50  # of spectra, below the first panel's peak


@dataclass(frozen=True)
class Colours:
    """One scale of values for all the panels that are compared."""

    low: float
    high: float
    map: str = "gray"

    @classmethod
    def clipping(
        cls, values: np.ndarray, pclip: float, clip: float | None = None, map: str = "gray"
    ) -> "Colours":
        """Symmetric about zero, or from zero for values that are never negative."""
        import matplotlib

        require(map in matplotlib.colormaps, f"color={map} is not one of Matplotlib's colour maps")
        require(0 < pclip <= 100, f"pclip={pclip:g} must be above 0 and at most 100")
        require(clip is None or clip > 0, f"clip={clip} must be positive")
        sizes = np.abs(values)
        top = clip or float(np.percentile(sizes, pclip) or sizes.max() or 1)
        return cls(-top if values.min() < 0 or not values.any() else 0, top, map)


def new_figure(width: float, height: float, title: str = "") -> Any:
    import matplotlib
    from matplotlib.figure import Figure

    # Users' text is text: $ starts no formula.
    matplotlib.rcParams.update({"text.parse_math": False, "font.size": 9, "axes.titlesize": 10})
    matplotlib.rcParams["axes.titley"] = 1.0  # or every layout searches for room above the axes
    figure = Figure((width, height), dpi=130, layout="constrained")
    if title:
        figure.suptitle(printable(title), fontweight="bold")
    return figure


def rendered(figure: Any, format: str = "png") -> bytes:
    require_choice("format", format, FORMATS)
    buffer = io.BytesIO()
    undated = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}[format]
    figure.savefig(buffer, format=format, metadata=undated)
    return buffer.getvalue()


def printable(text: str) -> str:
    return text.encode("utf-8", "replace").decode()


def label(axes: Any, across: str, down: str, title: str = "") -> None:
    axes.set(xlabel=printable(across), ylabel=printable(down), title=printable(title))


def image(axes: Any, panel: Panel, colours: Colours) -> None:
    label(axes, panel.across.caption, panel.down.caption, panel.title)
    axes.locator_params("x", nbins=5)
    axes.imshow(
        panel.values.T,
        cmap=colours.map,
        vmin=colours.low,
        vmax=colours.high,
        aspect="auto",
        extent=(*panel.across.edges, *panel.down.edges[::-1]),
        interpolation_stage="data",
    )


def fk_images(figure: Any, cells: Sequence[Any], panels: Sequence[Panel]) -> None:
    """In decibels below the first panel's peak, as far up as that panel has energy."""
    spectra = [panel.fk() for panel in panels]
    peak, top = spectra[0].values.max() or 1, _top_frequency(panels[0])
    colours = Colours(-RANGE_DB, 0, "magma")
    for axes, spectrum in zip(cells, spectra, strict=True):
        levels = 20 * np.log10(spectrum.values / peak + 1e-10)
        shown = replace(spectrum, values=levels)
        image(axes, shown.between(None, top), colours)
    colour_bar(figure, cells, colours, "Amplitude (dB)")


def colour_bar(figure: Any, cells: Sequence[Any], colours: Colours, caption: str) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    scale = ScalarMappable(Normalize(colours.low, colours.high), colours.map)
    figure.colorbar(
        scale, ax=list(cells), label=printable(caption), shrink=0.7, pad=0.02, aspect=30
    )


def spectra(axes: Any, panels: Sequence[Panel]) -> None:
    curves = [panel.amplitude_spectrum() for panel in panels]
    peak = curves[0].max() or 1
    for panel, curve in zip(panels, curves, strict=True):
        levels = 20 * np.log10(np.maximum(triangle(curve / peak, 2), 1e-10))
        axes.plot(panel.frequencies.points, levels, label=printable(panel.title), linewidth=1.2)
    axes.set(xlim=(0, _top_frequency(panels[0])), ylim=(-RANGE_DB - 10, 3))
    finish_graph(axes, "Frequency (Hz)", "Amplitude (dB)")


def trace_levels(axes: Any, panels: Sequence[Panel]) -> None:
    for panel in panels:
        levels = np.sqrt(np.mean(panel.values.astype(float) ** 2, -1))
        axes.plot(panel.across.points, levels, label=printable(panel.title), linewidth=1.2)
    finish_graph(axes, panels[0].across.caption, "RMS amplitude")


def finish_graph(axes: Any, across: str, down: str, title: str = "") -> None:
    label(axes, across, down, title)
    axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[1]:
        axes.legend()


def cube(axes: Any, panel: Panel, colours: Colours, time: float | None) -> None:
    """The central inline and crossline and a time slice, on the faces of a box."""
    import matplotlib

    x, y, t = panel.across, panel.behind, panel.down
    faces = [
        (panel.section("inline", None).values, x.points[:, None], y.points[0], t.points),
        (panel.section("crossline", None).values, x.points[-1], y.points[:, None], t.points),
        (panel.section("slice", time).values, x.points[:, None], y.points, t.points[0]),
    ]
    for values, *place in faces:
        shades = matplotlib.colormaps[colours.map](
            (values - colours.low) / (colours.high - colours.low)
        )
        axes.plot_surface(
            *np.broadcast_arrays(*place, values)[:3], facecolors=shades, rstride=1,
            cstride=1 + values.shape[1] // 600, shade=False, linewidth=0, antialiased=False,
            rasterized=True,
        )  # fmt: skip
    top = f"top: slice at {t.points[t.nearest(time)]:g} {t.unit}"
    label(axes, x.caption, y.caption, f"{panel.title}\n(sides: central lines; {top})")
    axes.set(zlabel=printable(t.caption), xlim=x.edges, ylim=y.edges, zlim=t.edges[::-1])
    axes.locator_params(nbins=4, prune="both")
    axes.set_box_aspect((1, 1, 1.4), zoom=0.9)
    axes.view_init(22, -55)


def _top_frequency(panel: Panel) -> float:
    spectrum = panel.amplitude_spectrum()
    frequencies = panel.frequencies.points
    top = 1.2 * frequencies[energy_band((spectrum / (spectrum.max() or 1)) ** 2, 0.998)][-1]
    return float(max(min(top, frequencies[-1]), frequencies[-1] / 8, 1e-9))
