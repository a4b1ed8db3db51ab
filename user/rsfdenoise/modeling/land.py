"""A land shot whose noise comes from the physics: a weathered layer over dense, dipping beds.

It is modelled twice, with the beds and without them. The difference is the signal: every wave that
has met a bed, with its statics, conversions and reverberations. Lengths are in metres.
"""

import math
from dataclasses import replace

import numpy as np

from rsfdenoise.errors import require
from rsfdenoise.modeling.elastic import Grid, Medium, elastic_shot
from rsfdenoise.modeling.models import Model, Setting
from rsfdenoise.operators.smoothing import blurred
from rsfdenoise.runtime import parallel

_PEAK = 24.0  # Hz
_CELLS_PER_WAVE = 5.0  # along the shortest S wave, at the peak frequency
_TOP_CELL = 0.7  # its height over its width; surface waves die out quickly with depth
_MOST_UPDATES = 5e10  # cells times steps; about five minutes

# The weathered layer.
_THICKNESS = 28.0
_RELIEF = ((40.0, 0.06), (250.0, 0.18))  # the length of a bump, and its share of the thickness
_COMPACTION = 0.25  # by which its velocities grow from top to bottom
_LOOSE_VP_VS, _LOOSE_Q = 2.5, 22.0
_SCATTERER_SPACING, _SCATTERER_RADIUS, _SCATTERER_CONTRAST = 110.0, 5.0, 0.28

# The rock.
_ROCK_VP_VS, _ROCK_Q = 2.1, 250.0
_GRADIENT = 0.9  # of the P velocity with depth, per second
_FIRST_BED = 150.0
_BED_THICKNESS = 14.0  # on average
_BED_CONTRAST = 0.035  # the mean step of P velocity
_BED_VS_SHARE = 0.4  # of that step is in the S velocity
_DIP = 6.0  # degrees, at a depth of 1 km
_FOLD = (20.0, 1700.0)  # height and wavelength

_COUPLING = 0.12  # the scatter of the geophones' gains


def land_shot(setting: Setting) -> Model:
    """The speeds are those of S waves at the surface and at the top of the rock."""
    canvas, offset = setting.canvas, setting.axes[0]
    slow, fast, nt = min(setting.speeds), max(setting.speeds), len(canvas.times)
    require(0 <= setting.depth < _FIRST_BED, f"depth= must be from 0 to {_FIRST_BED:g} m")
    grid = _grid(offset, canvas.duration, slow, _ROCK_VP_VS * fast)
    bare = _weathered(grid, slow, fast, canvas.rng)
    bedded = _bedded(bare, canvas.rng)
    step = min(bare.stable_step, bedded.stable_step)

    def shot(medium: Medium) -> np.ndarray:
        return elastic_shot(medium, offset, nt, canvas.dt, step, _PEAK, setting.depth)

    data, noise = parallel.spread(shot, [bedded, bare])
    gains = 1 + _COUPLING * canvas.rng.standard_normal((len(offset), 1))
    # Scaled like this, a record that has been gained for spreading has reflections of about 1.
    gains = gains * np.sqrt(canvas.times + 1 / _PEAK)
    gains = (gains / (np.std((data - noise) * gains) or np.std(data * gains))).astype(np.float32)
    return Model(data * gains, (data - noise) * gains, _rms_velocity(bare, canvas.times))


def _grid(offset: np.ndarray, duration: float, slow: float, rock: float) -> Grid:
    """Fine in the weathered layer, and as deep as a reflection can come from in that time."""
    cell = slow / _PEAK / _CELLS_PER_WAVE
    if spacing := np.ptp(offset[:2]):
        cell = spacing / math.ceil(spacing / cell) if spacing > cell / 2 else cell
    bottom = rock / _GRADIENT * math.expm1(min(_GRADIENT * duration / 2, 5))
    left, right = (round(x / cell) for x in (min(offset.min(), 0), max(offset.max(), 0)))
    coarsest = rock / _ROCK_VP_VS / _PEAK / _CELLS_PER_WAVE
    steps = duration * 1.5 * (rock + _GRADIENT * bottom) / cell
    require(
        (right - left) * bottom / coarsest * steps < _MOST_UPDATES,
        "model=elastic would take over five minutes; make it shorter, narrower or faster",
    )
    z = [0.0]
    while z[-1] < max(bottom, 2 * _THICKNESS):
        fine = _TOP_CELL * cell * (1 + (z[-1] / (2 * _THICKNESS)) ** 2)
        z.append(z[-1] + min(fine, coarsest * (1 + _GRADIENT * z[-1] / rock)))
    return Grid.around(np.array(z), cell * np.arange(left - 10, right + 11))


def _weathered(grid: Grid, slow: float, fast: float, rng: np.random.Generator) -> Medium:
    """The weathered layer with its boulders and pockets, over rock that has no beds."""
    z, x, cell = grid.z[:, None], grid.x, np.diff(grid.x).min()
    base = np.full(len(x), _THICKNESS)
    for length, share in _RELIEF:
        bumps = blurred(rng.standard_normal(len(x)), length / 2 / cell)
        base += _THICKNESS * share * np.tanh((bumps - bumps.mean()) / bumps.std())
    loose = slow * (1 + _COMPACTION * np.minimum(z / base, 1))
    for _ in range(round(np.ptp(x) / _SCATTERER_SPACING)):
        apart = np.hypot(x - rng.uniform(x[0], x[-1]), z - rng.uniform(0, 0.6 * _THICKNESS))
        loose *= 1 + _SCATTERER_CONTRAST * rng.choice([-0.7, 1.5]) * np.exp(
            -((apart / _SCATTERER_RADIUS) ** 4)
        )
    # A cell that the base cuts is a mixture, so that the grid's steps do not scatter.
    in_rock = np.clip((z - base) / np.gradient(grid.z)[:, None] + 0.5, 0, 1)

    def mixed(above: np.ndarray | float, below: np.ndarray | float) -> np.ndarray:
        return 1 / ((1 - in_rock) / above + in_rock / below)

    rock = fast + _GRADIENT / _ROCK_VP_VS * z
    vp = mixed(_LOOSE_VP_VS * loose, _ROCK_VP_VS * rock)
    viscosity = 1 / (2 * np.pi * _PEAK * mixed(_LOOSE_Q, _ROCK_Q))
    return Medium(grid, vp, mixed(loose, rock), _gardner(vp), viscosity)


def _bedded(medium: Medium, rng: np.random.Generator) -> Medium:
    """With beds of random thickness and contrast, whose dip grows with depth."""
    z, x = medium.grid.z[:, None], medium.grid.x
    height, wavelength = _FOLD
    fold = height * np.sin(2 * np.pi * (x / wavelength + rng.random()))
    level = z - z / 1000 * (np.tan(np.radians(_DIP)) * x + fold)
    metres = np.arange(math.ceil(level.max()) + 1)
    bed = np.cumsum(rng.random(len(metres)) < 1 / _BED_THICKNESS)
    contrast = np.clip(rng.laplace(0, 1, bed[-1] + 1), -4, 4)[bed] * (metres > _FIRST_BED)
    # Each cell takes the mean of the beds in it.
    height, total = np.gradient(medium.grid.z)[:, None], np.cumsum(contrast)
    above, below = (np.interp(level + side * height / 2, metres, total) for side in (-1, 1))
    change = _BED_CONTRAST * (below - above) / height
    vp = medium.vp * (1 + change)
    return replace(medium, vp=vp, vs=medium.vs * (1 + _BED_VS_SHARE * change), density=_gardner(vp))


def _gardner(vp: np.ndarray) -> np.ndarray:
    return 310 * vp**0.25


def _rms_velocity(medium: Medium, times: np.ndarray) -> np.ndarray:
    """Of P reflections under the source."""
    vp = medium.vp[:, np.abs(medium.grid.x).argmin()]
    spent = 2 * np.gradient(medium.grid.z) / vp
    rms = np.sqrt(np.cumsum(vp**2 * spent) / np.cumsum(spent))
    beds = medium.grid.z >= min(_FIRST_BED, medium.grid.z[-1])
    return np.interp(times, np.cumsum(spent)[beds], rms[beds])
