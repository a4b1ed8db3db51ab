"""Truncation at a given rank: as published, or with damping and weights for bad traces."""

import numpy as np

from rsfdenoise.estimation.ranksettings import Settings
from rsfdenoise.estimation.reweighting import reduced, reweighted
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.operators import lowrank
from rsfdenoise.operators.fourier import TimeTransform
from rsfdenoise.operators.tiles import Tiling

_OVERLAP = 0.66  # tapered tiles of time gain from a third overlap; the paper's have two
_DAMPED_PADDING = 0.55  # of a tile; averages the damping's noise over more frequencies
_OVERRELAXED_ITERATIONS = 3  # longer steps speed the first ones, and would unsettle the last


def truncated(tile: Gather, rank: int, settings: Settings) -> np.ndarray:
    """The signal in a tile (*space, time), at the tile's unit scale."""
    paper, dt, (low, high) = settings.paper, settings.dt, settings.band
    time = Tiling.of(tile.samples.shape[-1], settings.samples, 0.5 if paper else _OVERLAP)
    before = np.float32(1) if paper else np.sqrt(time.tapers)
    transform = TimeTransform(time.size, dt, time.size)
    if settings.damp:
        transform = TimeTransform.padded(time.size, dt, _DAMPED_PADDING * time.size * dt)
    spectra = transform.forward(time.cut(tile.samples) * before)
    inside = (transform.frequencies >= low) & (transform.frequencies <= high)
    if inside.any():
        gains = lowrank.truncation(rank, settings.damp)
        reducer = lowrank.RankReducer(settings.layout, settings.steps, gains)
        cells = spectra[..., inside].swapaxes(-1, -2)
        if settings.robust or not (paper or tile.live.all()):
            cells = reweighted(reducer, cells, tile.live, settings.robust, _OVERRELAXED_ITERATIONS)[
                0
            ]
        else:
            cells = reduced(reducer, cells)
        spectra[..., inside] = cells.swapaxes(-1, -2)
    return time.add(transform.inverse(spectra) * (time.tapers / before))
