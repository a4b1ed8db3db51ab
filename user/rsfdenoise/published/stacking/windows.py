"""Optimum weighted stacking of one side of a shot, and the SVD filter that it is compared with."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.trains import dispersion
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.operators.fourier import TimeTransform, phasors, power
from rsfdenoise.operators.moveout import Flattening, hyperbolic_slopes
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.published.stacking.amplitudes import Stacks

log = logging.getLogger(__name__)

WINDOW = 11  # traces; the paper states no width
_DAMPING = 0.3  # B-9 is singular where both waves have one moveout
_AMPLITUDE_SPREAD = 0.15  # how far reflections' amplitudes may stray among neighbours
_DEPENDENT_SAMPLES = 10  # band-limited noise has about one independent sample in this many
_TILE, _TILE_PADDING = 0.3, 0.1  # seconds; the reflections' slopes hold for about that long
_SHORTEST_TILE = 16  # samples


@dataclass(frozen=True)
class Stacking:
    """By that `method`, over a `window` of traces. A `velocity` asks for the second stage."""

    window: int
    method: str
    velocity: np.ndarray | None


def filter_side(
    traces: np.ndarray, geometry: Geometry, sector: Sector, stacking: Stacking
) -> np.ndarray:
    """The traces less their ground roll; after a second stage, their weighted stack."""
    window, method, velocity = stacking.window, stacking.method, stacking.velocity
    distance, zone = geometry.distance, geometry.sector(*sector)
    transform = TimeTransform.padded(geometry.nt, geometry.dt, geometry.duration / 2)
    frequencies, spectra = transform.frequencies, transform.forward(traces * zone)
    slowness = dispersion.measure(spectra, frequencies, distance, sector.vmin, sector.vmax)
    log.info("%s", dispersion.described(slowness, frequencies, dispersion.level_traces(spectra)))
    advance = phasors(np.outer(distance, frequencies * slowness))
    aligned = spectra * advance
    roll = Stacks.measure(aligned, window, method)
    residual = traces - transform.inverse(roll.wave(aligned) * advance.conj()) * (zone > 0)
    if velocity is None:
        return residual

    nmo = Flattening(geometry, velocity)
    flat = nmo.apply(residual)
    reflections = Stacks.measure(flat, window, method)
    if method == "svd":
        return nmo.undo(reflections.wave(flat))
    reflections = _shrunk_amplitudes(reflections, flat)
    stacked = nmo.undo(reflections.wave(flat))
    roll = replace(roll, variances=reflections.variances)
    return _compensated(
        stacked, geometry, zone, velocity, roll, reflections, (frequencies, slowness)
    )


def _shrunk_amplitudes(stacks: Stacks, flat: np.ndarray) -> Stacks:
    """A noisy trace cannot tell its reflections' amplitude, so it takes its neighbours'."""
    weights = 1 / stacks.variances
    usual = (stacks.amplitudes * weights).sum(1, keepdims=True) / weights.sum(1, keepdims=True)
    prior = (_AMPLITUDE_SPREAD * usual) ** 2
    share = prior / (prior + stacks.variances * _DEPENDENT_SAMPLES / flat.shape[1])
    return replace(stacks, amplitudes=usual + share * (stacks.amplitudes - usual))


def _compensated(
    stacked: np.ndarray,
    geometry: Geometry,
    zone: np.ndarray,
    velocity: np.ndarray,
    roll: Stacks,
    reflections: Stacks,
    curve: tuple[np.ndarray, np.ndarray],
) -> np.ndarray:
    """The factor c_r / c of B-9, which recycles what the first stage took from the reflections.

    It depends on their delays, which change with time, so it is applied tile by tile.
    """
    tiles = Tiling.of(geometry.nt, max(_SHORTEST_TILE, round(_TILE / geometry.dt)))
    transform = TimeTransform.padded(tiles.size, geometry.dt, _TILE_PADDING)
    frequencies = transform.frequencies
    spectra = transform.forward(tiles.cut(stacked * zone) * np.sqrt(tiles.tapers))
    outward = replace(geometry, offset=geometry.distance)
    slopes = hyperbolic_slopes(outward, velocity)[:, tiles.starts + tiles.size // 2]
    wavenumbers = (slopes[..., None] - np.interp(frequencies, *curve)) * frequencies
    apart = geometry.distance[roll.traces] - geometry.distance[:, None]
    for k, spectrum in enumerate(spectra):
        share = overlap(
            reflections.amplitudes[k], roll.amplitudes[k], roll.variances[k],
            wavenumbers[k][..., None] * apart[k],
        )  # fmt: skip
        spectrum *= share * (1 - share) / ((1 - share) ** 2 + _DAMPING**2)
    return stacked + tiles.add(transform.inverse(spectra) * np.sqrt(tiles.tapers)) * zone


def overlap(b: np.ndarray, a: np.ndarray, variances: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """|c_rg|^2 / (c_r c_g) of B-9, for waves whose phases differ by `cycles` (..., trace)."""
    cross = phasors(cycles) @ (a * b / variances)
    return power(cross) / ((b**2 / variances).sum() * (a**2 / variances).sum() + 1e-300)
