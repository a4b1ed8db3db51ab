"""Synthetic gathers whose parts are known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from rsfdenoise.errors import require, require_at_least, require_choice
from rsfdenoise.gathers.gather import require_positive, times_in_seconds
from rsfdenoise.gathers.ignored import Ignored, warns_of_ignored
from rsfdenoise.modeling import land, models
from rsfdenoise.modeling.models import Model, Setting
from rsfdenoise.modeling.waves import Canvas, at_level


@dataclass(frozen=True)
class Recipe:
    """A model and its defaults. `near` is None where the spread is centred on the shot."""

    build: Callable[[Setting], Model]
    sizes: tuple[int, ...]
    dt: float
    spacing: float
    near: float | None
    snr: float = np.inf
    speeds: tuple[float, ...] = ()

    def axes(
        self, sizes: Sequence[int], spacing: float | None, near: float | None
    ) -> tuple[np.ndarray, ...]:
        step, first = spacing or self.spacing, self.near if near is None else near
        return tuple(
            step * np.arange(n) + (step * (1 - n) / 2 if first is None else first)
            for n in sizes[1:]
        )


RECIPES = {
    "refractions": Recipe(models.refractions, (1400, 201), 0.002, 20, None, 30, (1600, 2200, 2900)),
    "buried": Recipe(
        models.buried_reflections, (3501, 255), 0.001, 20, None, 20, (1200, 1700, 2300)
    ),
    "groundroll": Recipe(models.ground_roll, (1100, 110), 0.002, 10, 20, 20, (480, 850)),
    "crossspread": Recipe(models.cross_spread, (1001, 40, 40), 0.002, 20, None, 0, (300, 500)),
    "marine": Recipe(models.marine, (1000, 100), 0.004, 25, 100),
    "planes": Recipe(models.planes, (256, 32, 32), 0.004, 25, 0, -6),
    "stack": Recipe(models.stack, (300, 96, 32), 0.004, 25, 0, -6),
    "hyperbolas": Recipe(models.hyperbolas, (512, 128), 0.004, 12.5, 0),
    "dips": Recipe(models.flat_and_dipping, (1001, 15), 0.001, 10, 0),
    "layers": Recipe(models.layers, (1001, 401), 0.001, 5, 0),
    "headwaves": Recipe(models.head_waves, (1001, 401), 0.001, 5, 0),
    "elastic": Recipe(land.land_shot, (500, 120), 0.004, 20, None, 20, (380, 950)),
}
_CAN_BE_ROUGH = ("refractions", "buried", "groundroll", "crossspread", "marine")
_CAN_BE_DENSE = (*_CAN_BE_ROUGH, "hyperbolas")


def recipe_for(kind: str, sizes: Sequence[int] | None) -> Recipe:
    """The recipe, with `sizes` in place of its own once they are checked."""
    require_choice("model", kind, list(RECIPES))
    recipe = RECIPES[kind]
    if sizes is None:
        return recipe
    fits = 2 <= len(sizes) <= 5 if kind == "planes" else len(sizes) == len(recipe.sizes)
    require(fits, f"model={kind} needs {len(recipe.sizes)} sizes, time first")
    require(min(sizes) >= 1 and sizes[0] >= 16, "a model needs 16 samples and one trace at least")
    return replace(recipe, sizes=tuple(sizes))


def _ignored(given: SimpleNamespace) -> Ignored:
    if given.kind != "marine":
        yield "water ncomp", "except in model=marine"
    if given.kind != "elastic":
        yield "depth", "except in model=elastic"
    if not RECIPES[given.kind].speeds:
        yield "speeds", f"in model={given.kind}"
    if given.kind not in _CAN_BE_ROUGH:
        yield "rough", f"in model={given.kind}"
    if given.kind not in _CAN_BE_DENSE:
        yield "dense", f"in model={given.kind}"


@warns_of_ignored(_ignored)
@times_in_seconds
def gather_model(
    kind: str,
    *,
    sizes: Sequence[int] | None = None,
    dt: float | None = None,
    spacing: float | None = None,
    near: float | None = None,
    speeds: Sequence[float] | None = None,
    snr: float | None = None,
    bad: float = 0.0,
    dead: float = 0.0,
    rough: bool = False,
    water: float = 0.6,
    ncomp: int = 4,
    seed: int = 1,
    depth: float = 0.0,
    dense: bool = False,
) -> tuple[Model, float, tuple[np.ndarray, ...]]:
    """Model a noisy gather whose signal is known.

    Args:
        kind: "groundroll", "elastic", "crossspread", "refractions", "buried", "layers",
            "headwaves", "marine", "planes", "stack", "hyperbolas" or "dips", as `sfgathermodel`
            describes them. Each has defaults of its own.
        sizes: Samples, then traces along each spatial axis.
        dt: Sample interval in seconds.
        spacing: Trace spacing in metres.
        near: First offset in metres.
        speeds: The refractions' velocities in m/s, or the ground roll's slowest and fastest; in an
            elastic model, those of S waves at the surface and in the rock.
        snr: Decibels by which the signal stands above the random noise.
        bad: Share of the traces that carry noise far louder than the data.
        dead: Share of the traces that are zero.
        rough: Add the troubles of field records.
        water: Two-way time to the sea floor in seconds.
        ncomp: Primaries and orders of multiple in a marine gather.
        seed: The seed of all that is random. `snr`, `bad` and `dead` do not change the rest.
        depth: Metres to the charge in an elastic model; at zero the source pushes on the surface.
        dense: Put dense reflectivity in place of a few distinct reflections.

    Returns:
        The model, its sample interval in seconds, and the coordinates of axes 2, 3, ... in metres.
        The model has the noisy `data`, the `signal` that a filter should keep, and its RMS
        `velocity` in m/s. A marine one also has its `components`, and a velocity for each.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("hyperbolas", sizes=(400, 60), snr=6)
        >>> model.data.shape, dt, round(rd.snr(model.signal, model.data))
        ((60, 400), 0.004, 6)
    """
    recipe = recipe_for(kind, sizes)
    require_positive(dt=dt, spacing=spacing, water=water, speeds=min(speeds or [1]))
    require_at_least(0, seed=seed)
    require(1 <= ncomp <= 12, f"ncomp={ncomp} must be from 1 to 12")
    require(0 <= bad <= 1 and 0 <= dead <= 1, "bad= and dead= are shares, from 0 to 1")
    require(snr is None or snr > -200, f"snr={snr} must be above -200")
    require(1e-5 <= (dt or recipe.dt) <= 0.016, f"dt={dt} must be from 1e-5 to 0.016 seconds")
    canvas = Canvas(recipe.sizes[0], dt or recipe.dt, seed)
    axes = recipe.axes(recipe.sizes, spacing, near)
    speeds = tuple(speeds or recipe.speeds)
    model = recipe.build(Setting(canvas, axes, speeds, rough, water, ncomp, depth, dense))

    shape, level = model.data.shape[:-1], recipe.snr if snr is None else snr
    data = model.data + at_level(canvas.random_noise(shape), model.signal, -level)
    loudness = canvas.rng.uniform(3, 9, shape) * data.std() * (canvas.rng.random(shape) < bad)
    data += canvas.random_noise(shape) * loudness[..., None]
    data[canvas.rng.random(shape) < dead] = 0
    return replace(model, data=data), canvas.dt, axes
