"""Model a noisy gather whose parts are known.

refractions: a split spread with groups of refraction multiples. buried: a longer one whose groups
are aliased and mask the reflections. groundroll: a shot with a dispersive surface wave.
crossspread: a cone of ground roll. marine: a CMP gather with water-layer multiples. planes: three
plane waves on one to four axes. stack: a cube of dense, folded beds with a fault. hyperbolas:
three reflections. dips: one flat event and two dipping ones. layers: the wave equation over a
slow layer. headwaves: the same with deeper reflections, so that the signal under its head waves
is known. elastic: a land shot by elastic finite differences, with a rough weathered layer over
dense, dipping beds; vel= holds the S velocities of the surface and the rock. Lengths are metres.

    sfgathermodel model=groundroll signal=truth.rsf > shot.rsf
"""

import math

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.common import memory_allows, with_components
from rsfdenoise.cli.ignored import warn_of_ignored
from rsfdenoise.errors import require
from rsfdenoise.gathers.ignored import Ignored, ignored_by, unwarned
from rsfdenoise.modeling import gather_model, recipe_for
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.words import as_floats, as_ints


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Output("out")
    signal = rsf.Output("signal")  # what a filter should keep
    velocity = rsf.Output("velocity")  # its RMS velocity; for marine, that of each component
    components = rsf.Output("components")  # for marine, the primaries and each order of multiple
    kind = par.string("model")  # one of the models named above
    size = par.string("size", None)  # samples, then traces along each axis, separated by commas
    dt = par.float("d1", None)  # sample interval in seconds
    spacing = par.float("d2", None)  # trace spacing
    near = par.float("o2", None)  # first offset
    vel = par.string("vel", None)  # velocities of the refractions, or range of the ground roll
    snr = par.float("snr", None)  # decibels of signal above random noise
    bad = par.float("bad", 0)  # share of traces with very loud noise
    dead = par.float("dead", 0)  # share of dead traces
    rough = par.bool("rough", False)  # add statics, coupling, scattering and further modes
    dense = par.bool("dense", False)  # dense reflectivity in place of a few reflections
    water = par.float("water", 0.6)  # for marine, two-way time to the sea floor in seconds
    ncomp = par.int("ncomp", 4)  # for marine, the primaries and ncomp-1 orders of multiple
    depth = par.float("depth", 0)  # for elastic, depth of the charge; 0 is a force on the surface
    gathers = par.int("gathers", 1)  # gathers to write, each with the next seed
    drift = par.float("drift", 1)  # factor by which vel= grows from the first gather to the last
    seed = par.int("seed", 1)  # seed of all that is random
    recipe = recipe_for(kind, as_ints("size", size))
    speeds = as_floats("vel", vel)
    require(gathers >= 1, f"gathers={gathers} must be at least 1")
    require(drift > 0, f"drift={drift:g} must be positive")
    require(kind == "marine" or not components, "only model=marine has components=")
    memory_allows(par, 200 * math.prod(recipe.sizes), "one gather")
    warn_of_ignored(rsf, _ignored(kind, gathers))

    for number in range(gathers):
        growth = drift ** (number / max(gathers - 1, 1))
        model, dt, points = unwarned(
            gather_model, kind, sizes=recipe.sizes, dt=dt, spacing=spacing, near=near,
            speeds=[growth * speed for speed in speeds or recipe.speeds], depth=depth, dense=dense,
            snr=snr, bad=bad, dead=dead, rough=rough, water=water, ncomp=ncomp, seed=seed + number,
        )  # fmt: skip
        time, outer = Axis(recipe.sizes[0], 0, dt, "Time", "s"), Axis(gathers, 1, 1, "Gather")
        labels = ["Offset"] if len(points) == 1 else ["Inline", "Crossline", "Axis 4", "Axis 5"]
        step = spacing or recipe.spacing
        space = [
            Axis(len(x), float(x[0]), step, label, "m")
            for x, label in zip(points, labels, strict=False)
        ]
        header = Header().with_axes([time, *space, outer])
        traces = Axis(len(np.atleast_2d(model.velocity)), 0, 1, "Component")
        for output, layout, samples in [
            (data, header, model.data),
            (signal, header, model.signal),
            (velocity, Header().with_axes([time, traces, outer]), model.velocity),
            (components, with_components(header, ncomp), model.components),
        ]:
            if output and samples is not None:
                output.header = layout
                output.write(samples)


def _ignored(kind: str, gathers: int) -> Ignored:
    for names, when in ignored_by(gather_model, {"kind": kind}):
        yield names.replace("speeds", "vel drift"), when
    if gathers == 1:
        yield "drift", "on one gather"
