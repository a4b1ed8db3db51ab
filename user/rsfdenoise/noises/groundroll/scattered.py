"""Ground roll, scattered and aliased: what reflections do not explain, where it is loud.

The joint estimate parts each cell into reflections and a residual. The residual holds the ground
roll, but also the rough part of the reflections: statics, coupling, diffractions. So a cell loses
only the share G / (G + Q) of its residual, where G is the power of the ground roll and Q that of
the rough part. G / Q is called the odds here.
"""

import logging
import math
from dataclasses import replace
from functools import partial

import numpy as np

from rsfdenoise.estimation.background import background
from rsfdenoise.estimation.excess import Excess, Levels
from rsfdenoise.estimation.flattened import Flattened, Reflectors
from rsfdenoise.estimation.reflections import Separation
from rsfdenoise.estimation.semblance import picked_traces, stacking_velocity
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.operators.fourier import power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import blurred, levelled
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

log = logging.getLogger(__name__)

# What must be shown before anything is removed. Clean field records stay below these.
_FAINTEST = 0.12  # excess energy in the sector, over the reflections' energy
_FAINTEST_RESIDUAL = 0.015  # the same, once the reflections are out
_UNEXPLAINED = 6.0  # in the noise's band, the residual's power over the reflections'

# A large spread is filtered in parts, which fit the processor's cache and can share the cores.
_PART_TRACES = 240  # at least; enough to measure the spectra of noise and reflections
_OVERLAP = 20  # traces, about one window of the stacks
_SURVEYED_TRACES = 100  # from which one velocity is picked for all parts

_GAIN_PERIODS = 3.0  # of the noise, in the gain control before velocities are picked
_PERIODS = 3.2  # of the noise, in a tile of time
_FRONT = 0.8  # periods by which a wavelet may begin before its arrival
_SLOWEST_REFLECTION = 0.9  # of vmax

# The rough part Q.
_ROUGH_TRACES = 30.0  # over which the residual's own background is averaged
_LEAST_ROUGH = 0.004  # of the record's background
_ROUGH_SHARE = 0.2  # of each reflection's power
_REFLECTION_BLUR = (1.0, 0.7, 0.5)  # traces, frequencies and tiles

# The ground roll G.
_TRACE_BLUR = 2.0  # traces
_PLACE_BLUR = (4.0, 0.0, 0.4)  # traces, frequencies and tiles
_SHARPNESS = 1.5  # of the fade to nothing, as the residual in the noise's band sinks to Q
_THRESHOLD = 0.33  # of Q; low, because G is read at its least over a band
_LOUD_TILES, _QUIET_TILES = 0.4, 0.5  # shares of the record, compared to find the band
_LEAST_CONTRAST = 0.55  # leaves small odds above the band, for noise that is there only in places

# Ground roll shakes single geophones at all frequencies.
_BURST_BLUR = (0.0, 2.0, 0.5)  # traces, frequencies and tiles
_BURST_NEIGHBOURS = 3  # on either side
_BURST = 10.0  # times their median residual
_BURST_ODDS = 0.12  # for each further multiple of that median
_QUIETEST_TRACE = np.float32(1e-3)  # of the background; silent neighbours make no burst


def scattered_roll(
    spread: Spread, sector: Sector, reflectors: Reflectors, strength: float = 1.0
) -> np.ndarray:
    """The noise on each trace of the spread; zero if the sector shows none."""
    noise, count = np.zeros_like(spread.traces), len(spread.traces)
    if not spread.is_filterable:
        return noise
    # An even number, as the cores usually are.
    parts = 2 * (count // (2 * _PART_TRACES))
    if not parts or spread.grid is not None:
        return _roll_in_part(spread, sector, reflectors)

    chosen = spread.outward(_SURVEYED_TRACES)
    geometry = spread.geometry.select(chosen)
    levels = Levels.of(spread.traces[chosen], spread.recorded[chosen])
    first = levels.excess(geometry.sector(*sector) * spread.recorded[chosen])
    if not _stands_out(first):
        return noise
    if reflectors.velocity is None:
        velocity = _picked_velocity(levels, levels.gain(), 1 / first.centre, geometry, sector)
        reflectors = replace(reflectors, velocity=velocity)
    tiling = Tiling.evenly(count, math.ceil((count - _OVERLAP) / parts) + _OVERLAP, parts)
    found = parallel.spread(
        partial(_roll_in_part, sector=sector, reflectors=reflectors),
        (spread.part(place) for place, _ in tiling),
        parts,
        noise.size,
    )
    for (place, taper), part in zip(tiling, found, strict=True):
        noise[place] += taper[:, None] * part
    return noise


def _stands_out(excess: Excess) -> bool:
    if excess.strength < _FAINTEST:
        log.info("no scattered ground roll stands out in the sector")
    return excess.strength >= _FAINTEST


def _picked_velocity(
    levels: Levels, gain: np.ndarray, period: float, geometry: Geometry, sector: Sector
) -> np.ndarray:
    """`period` is the noise's, in samples."""
    chosen = picked_traces(geometry)
    pilot = levelled(levels.quietened(chosen) * gain[chosen], _GAIN_PERIODS * period)
    return stacking_velocity(pilot, geometry.select(chosen), _SLOWEST_REFLECTION * sector.vmax)


def _roll_in_part(spread: Spread, sector: Sector, reflectors: Reflectors) -> np.ndarray:
    geometry, nothing = spread.geometry, np.zeros_like(spread.traces)
    inside = geometry.sector(*sector) * spread.recorded
    levels = Levels.of(spread.traces, spread.recorded)
    first = levels.excess(inside)
    if not _stands_out(first):
        return nothing
    gain, period = levels.gain(), 1 / first.centre
    velocity = reflectors.velocity
    if velocity is None:
        velocity = _picked_velocity(levels, gain, period, geometry, sector)
    steady = levels.steady_noise(spread.traces)
    tidy = spread.holding((spread.traces - steady) * gain)
    tidy = replace(tidy, recorded=spread.recorded & levels.sound)
    flat = Flattened.of(tidy, velocity, _PERIODS * period)
    parts = flat.separated(reflectors)
    excess = _unexplained(flat, parts, flat.mean(inside))
    if excess.strength < _FAINTEST_RESIDUAL:
        log.info("what is loud in the sector has the slopes of reflections")
        return nothing
    log.info(
        "scattered ground roll about %.3g Hz, over reflections of %.4g to %.4g",
        excess.centre / geometry.dt, velocity.min(), velocity.max(),
    )  # fmt: skip
    odds = _odds(flat, parts, excess)
    early = (geometry.distance[:, None] / sector.vmax - geometry.times) / (period * geometry.dt)
    arrived = np.clip(1 - early / _FRONT, 0, 1).astype(np.float32)
    return (flat.traces(parts.residual * (odds / (1 + odds))) / gain + steady) * arrived


def _unexplained(flat: Flattened, parts: Separation, sector: np.ndarray) -> Excess:
    """The residual's excess, at the frequencies where it far outweighs the reflections."""
    excess = Excess.of(parts.variance, flat.background, sector, flat.frequencies)
    reflected = (power(flat.cells - parts.residual) * sector).sum((0, 2))
    left = (parts.variance * sector).sum((0, 2)) + 1e-30
    share = np.maximum(1 - _UNEXPLAINED * reflected / left, 0)
    return Excess(excess.frequencies, excess.spectrum * share + 1e-30)


def _odds(flat: Flattened, parts: Separation, excess: Excess) -> np.ndarray:
    """G / Q in each cell, and zero in the tiles that hold no ground roll."""
    variance, rough = parts.variance, _rough_power(flat, parts)
    # Ground roll is on neighbouring traces too, and weakens steadily above its peak.
    roll = blurred(variance, _TRACE_BLUR)
    roll[:, excess.peak :] = np.minimum.accumulate(roll[:, excess.peak :], 1)
    odds = np.maximum(roll / rough - _THRESHOLD, 0) * roll / variance
    contrast = _contrast(flat, variance, excess)[:, None] + _LEAST_CONTRAST
    odds = contrast * (contrast * odds + _burst_odds(parts.residual, flat.background))
    loudness = _loudness(variance / rough, excess)
    return odds * np.maximum(1 - loudness**-_SHARPNESS, 0)


def _rough_power(flat: Flattened, parts: Separation) -> np.ndarray:
    """Q: the residual of the quiet tiles, and a share of the reflections that are there."""
    quiet = np.minimum(background(parts.variance, flat.recorded, _ROUGH_TRACES), flat.background)
    reflected = blurred(power(flat.cells - parts.residual), *_REFLECTION_BLUR)
    return quiet + _LEAST_ROUGH * flat.background + _ROUGH_SHARE * reflected


def _loudness(ratio: np.ndarray, excess: Excess) -> np.ndarray:
    """The mean of a ratio of powers over the noise's band, as (trace, 1, tile)."""
    band = (excess.spectrum / excess.strength).astype(np.float32)[:, None]
    return blurred((ratio * band).sum(1, keepdims=True), *_PLACE_BLUR) + np.float32(1e-6)


def _contrast(flat: Flattened, variance: np.ndarray, excess: Excess) -> np.ndarray:
    """At each frequency, the log of the residual in the noisiest tiles over that in the quiet.

    It falls to zero where the noise's band ends.
    """
    ratio = variance / flat.background
    trace, tile = np.nonzero(flat.recorded[:, 0] if flat.recorded.any() else ~flat.recorded[:, 0])
    order = np.argsort(_loudness(ratio, excess)[trace, 0, tile])
    logs = np.log(ratio[trace[order], :, tile[order]])
    loud, quiet = (1 + int(share * len(order)) for share in (_LOUD_TILES, _QUIET_TILES))
    contrast = logs[-loud:].mean(0) - logs[:quiet].mean(0)
    contrast[: excess.peak] = contrast[excess.peak]
    return np.maximum(np.minimum.accumulate(contrast), 0)


def _burst_odds(residual: np.ndarray, usual: np.ndarray) -> np.ndarray:
    own = blurred(power(residual), *_BURST_BLUR) + _QUIETEST_TRACE * usual
    return _BURST_ODDS * np.maximum(own / running_median(own, _BURST_NEIGHBOURS) - _BURST, 0)
