"""Draw gathers, spectra or cubes side by side, at one clip.

The picture goes to stdout. The input is the first panel and sets the clip. Of a file with three
axes, the middle gather is shown unless at= or each=y says otherwise.

    < shot.rsf sfgatherplot with=signal.rsf:noise.rsf titles=Input:Signal:Noise > shot.png
"""

import math
from dataclasses import replace

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.auxiliary import on_time_axis
from rsfdenoise.cli.common import memory_allows
from rsfdenoise.cli.ignored import warn_of_ignored
from rsfdenoise.cli.panels import panel_of
from rsfdenoise.errors import require, require_at_least
from rsfdenoise.gathers.gather import require_positive
from rsfdenoise.gathers.ignored import Ignored
from rsfdenoise.plot.drawing import rendered
from rsfdenoise.plot.figures import Style, comparison
from rsfdenoise.stream.words import as_floats


@program
def main(par: Parameters, rsf: Files) -> None:
    first = rsf.Input("in")
    curves = rsf.Input("curves")  # functions of time, such as picks, to draw on the first panel
    others = par.string("with", None)  # further RSF files, separated by colons
    titles = par.string("titles", "")  # titles of the panels, separated by colons
    title = par.string("title", "")  # title of the whole figure
    view = par.string("view", "inline")  # [inline,crossline,slice,cube,fk,spectrum,rms] to show
    at = par.float("at", None)  # coordinate of the line, or time of the slice; default the middle
    each = par.bool("each", False)  # a panel for each gather along axis 3
    removed = par.bool("removed", False)  # add a row of the first panel less each other one
    columns = par.int("columns", None)  # panels in a row
    min1 = par.float("min1", None)  # first time to show, in seconds
    max1 = par.float("max1", None)  # last time to show
    vred = par.float("vred", None)  # show reduced time: less the distance over this velocity
    agc = par.float("agc", None)  # window of an automatic gain, in seconds
    pclip = par.float("pclip", 99)  # percentile of the first panel at which all are clipped
    clip = par.float("clip", None)  # or the value at which they are
    color = par.string("color", "gray")  # a Matplotlib colour map
    bar = par.string("barlabel", None)  # draw a colour bar with this label
    sector = par.string("sector", None)  # velocities to draw as lines on the first panel
    form = par.string("format", "png")  # [png,pdf,svg] kind of picture
    require_at_least(1, columns=columns)
    require_positive(agc=agc, vred=vred)
    warn_of_ignored(rsf, _ignored(view, clip))

    files = [
        first,
        *(rsf.open(path, path, False) for path in (others.split(":") if others else [])),
    ]
    memory_allows(par, sum(32 * math.prod(file.header.shape(3)) for file in files), "the figure")
    panels = [panel_of(file.header, file.read(file.header.shape(3))) for file in files]
    if each:
        panels = [panel for cube in panels for panel in cube.gathers()]
    names = titles.split(":") + [""] * 2 * len(panels)
    panels = [
        replace(p, title=name).between(min1, max1) for p, name in zip(panels, names, strict=False)
    ]
    if removed:
        require(len({p.values.shape for p in panels}) == 1, "removed=y needs files of one size")
        columns = columns or len(panels)
        pairs = zip(panels[1:], names[len(panels) :], strict=False)
        panels += [panels[0].less(panel, name) for panel, name in pairs]
    if vred:
        panels = [panel.reduced(vred) for panel in panels]
    if agc:
        panels = [panel.with_agc(agc) for panel in panels]
    lines = None
    if curves:
        lines = on_time_axis(curves, curves.read(curves.header.shape(2)), panels[0].down.points)
    style = Style(
        view, at, title, columns, pclip, clip, color, bar, as_floats("sector", sector) or (), lines
    )
    rsf.draft(None).write(rendered(comparison(panels, style), form))


def _ignored(view: str, clip: float | None) -> Ignored:
    graph = view in ("spectrum", "rms")
    if graph or view == "fk":
        yield "pclip clip color barlabel sector curves", f"with view={view}"
    if graph:
        yield "columns", f"with view={view}"
    if view == "spectrum":
        yield "at", "with view=spectrum"
    if view == "cube":
        yield "sector curves", "with view=cube"
    if clip is not None:
        yield "pclip", "beside clip="
