"""The default: long stacks take the regular modes, and a joint estimate takes the rest."""

from functools import partial

import numpy as np

from rsfdenoise.estimation.coupling import with_own_coupling
from rsfdenoise.estimation.flattened import Flattened, Reflectors
from rsfdenoise.estimation.levels import Levels
from rsfdenoise.estimation.scales import TILE_PERIODS
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.channels.bursts import bridged
from rsfdenoise.noises.groundroll.modes import regular_modes
from rsfdenoise.noises.groundroll.scattered import scattered_roll
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.moveout import Flattening
from rsfdenoise.operators.smoothing import above_floor, box, local_power

_PASSED = 0.25  # of the random noise's power gets through the stacks
_LEVEL_REACH = 1 / 4  # of a window, over which that of the stacks is


def ground_roll(
    spread: Spread, sector: Sector | None, reflectors: Reflectors, strength: float
) -> np.ndarray:
    """What the first stage subtracts."""
    return scattered_roll(spread, sector, reflectors, strength, _modes_by_side)


def _modes_by_side(spread: Spread, sector: Sector) -> np.ndarray:
    return spread.by_side(partial(regular_modes, sector=sector))


def all_noise(
    spread: Spread, sector: Sector | None, reflectors: Reflectors, strength: float
) -> np.ndarray:
    """What both stages subtract: all that does not stack along the reflections' velocity."""
    roll = ground_roll(spread, sector, reflectors, strength)
    rest = spread.holding(spread.traces - roll)
    if reflectors.velocity is None or not rest.is_filterable:
        return roll
    period = 1 / mean_frequency(rest.traces, 1.0)
    nmo = Flattening(spread.geometry, reflectors.velocity)
    mended = rest.holding(nmo.undo(bridged(nmo.apply(rest.traces), period)))
    gain = Levels.of(mended.traces, mended.recorded).gain(each_trace=False)
    levelled = mended.traces * gain
    flat = Flattened.of(rest.holding(levelled), reflectors.velocity, TILE_PERIODS * period)
    stacked = flat.tiles.inverse(flat.cells - flat.separated(reflectors).residual)
    # Between the reflections, the share of the noise that the stacks pass stands alone.
    removed = local_power(nmo.apply(levelled) - stacked, TILE_PERIODS * period)
    level = box(local_power(stacked, period / 2), int(_LEVEL_REACH * reflectors.window), 0)
    stacked = above_floor(stacked, level, np.float32(_PASSED) * np.median(removed, axis=0))
    signal = with_own_coupling(nmo.undo(stacked), levelled, rest.recorded, period)
    return spread.traces - signal / gain
