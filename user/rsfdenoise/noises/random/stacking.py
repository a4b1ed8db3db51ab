"""The second stage of `sfows`: whatever does not stack along the reflections is noise."""

import numpy as np

from rsfdenoise.estimation.coupling import with_own_coupling
from rsfdenoise.estimation.flattened import Flattened, Reflectors
from rsfdenoise.estimation.levels import Levels
from rsfdenoise.estimation.scales import TILE_PERIODS
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.channels.bursts import bridged
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.moveout import Flattening
from rsfdenoise.operators.smoothing import above_floor, box, local_power

_PASSED = 0.25  # of the random noise's power gets through the stacks
_LEVEL_REACH = 1 / 4  # of a window, over which that of the stacks is


def unstacked(rest: Spread, velocity: np.ndarray, reflectors: Reflectors) -> np.ndarray:
    """All of a spread that does not stack along the reflections' `velocity`."""
    period = 1 / mean_frequency(rest.traces, 1.0)
    nmo = Flattening(rest.geometry, velocity)
    mended = rest.with_samples(nmo.undo(bridged(nmo.apply(rest.traces), period)))
    gain = Levels.of(mended.traces, mended.recorded).gain(each_trace=False)
    levelled = mended.traces * gain
    flat = Flattened.of(rest.with_samples(levelled), velocity, TILE_PERIODS * period)
    stacked = flat.tiles.inverse(flat.cells - flat.separated(reflectors).residual)
    # Between the reflections, the share of the noise that the stacks pass stands alone.
    removed = local_power(nmo.apply(levelled) - stacked, TILE_PERIODS * period)
    level = box(local_power(stacked, period / 2), int(_LEVEL_REACH * reflectors.window), 0)
    stacked = above_floor(stacked, level, np.float32(_PASSED) * np.median(removed, axis=0))
    signal = with_own_coupling(nmo.undo(stacked), levelled, rest.recorded, period)
    return rest.traces - signal / gain
