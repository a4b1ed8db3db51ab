"""Ground roll, scattered and aliased: what reflections do not explain, as far as it is evident."""

import logging
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import PLAIN, share_removed, weighed
from rsfdenoise.noises.groundroll.evidence import evidence_of
from rsfdenoise.noises.groundroll.parted import Parted
from rsfdenoise.noises.groundroll.shares import Shares
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

log = logging.getLogger(__name__)

# A large spread is filtered in parts, which fit the processor's cache and can share the cores.
_PART_TRACES = 240  # at least; enough to measure the spectra of noise and reflections
_OVERLAP = 20  # traces, about one window of the stacks
# Periods of the noise ahead of its arrival, over which the filter fades out.
_FRONT, _LOW_FRONT, _LOW_CORE = (0.2, 0.8), (0.5, 1.1), (1.5, 2.5)
_LOW_PITCH = 1.3  # times the noise's mean frequency; below it, wavelets are long and come early
# A place that shows the noise counts by its own evidence, as that of its sector rises over these.
_PLACES_COUNT = (0.75, 1.25)
_CORE = 1.35  # the cone is loudest from this many times its front's time on
_CORRIDOR = (-3, -1.5, 5, 8)  # periods behind the first arrivals: the corners of their taper


@dataclass(frozen=True)
class Survey:
    """A spread and its evidence. That of a large one is read on the traces nearest the source."""

    spread: Spread
    sector: Sector
    reflectors: Reflectors
    parted: Parted
    evidence: float

    @classmethod
    def of(cls, spread: Spread, sector: Sector, reflectors: Reflectors) -> "Survey":
        near = spread.nearest(_PART_TRACES) if _parts(spread) else spread
        parted = Parted.of(near, sector, reflectors)
        return cls(spread, sector, reflectors, parted, evidence_of(parted).sector)

    def noise(self, strength: float) -> np.ndarray:
        noise, parted = self._noise(strength), self.parted
        if noise.any():
            log.info(
                "ground roll from %.4g to %.4g, about %.3g Hz, on evidence of %.2g, "
                "over reflections of %.4g to %.4g",
                self.sector.vmin, self.sector.vmax,
                parted.centre / self.spread.geometry.dt, self.evidence,
                parted.flat.velocity.min(), parted.flat.velocity.max(),
            )  # fmt: skip
        return noise

    def _noise(self, strength: float) -> np.ndarray:
        evidence = weighed(self.evidence, strength)
        spread, parted, noise = self.spread, self.parted, np.zeros_like(self.spread.traces)
        if evidence <= _PLACES_COUNT[0]:
            return noise
        count, parts = len(noise), _parts(spread)
        if not parts:
            return _subtracted(parted, self.sector, evidence, strength)
        reflectors = replace(self.reflectors, velocity=parted.flat.velocity)
        tiling = Tiling.evenly(count, math.ceil((count - _OVERLAP) / parts) + _OVERLAP, parts)
        in_part = partial(_in_part, self.sector, reflectors, evidence, strength)
        found = parallel.spread(in_part, (spread.part(p) for p, _ in tiling), parts, noise.size)
        for (place, taper), part in zip(tiling, found, strict=True):
            noise[place] += taper[:, None] * part
        return noise


def scattered_roll(
    spread: Spread, sector: Sector, reflectors: Reflectors, strength: float = 1.0
) -> np.ndarray:
    """The noise on each trace of the spread; zero if the sector shows none."""
    if not (spread.is_filterable and strength):
        return np.zeros_like(spread.traces)
    return Survey.of(spread, sector, reflectors).noise(strength)


def _parts(spread: Spread) -> int:
    """An even number, as the cores usually are; 0 if the spread is filtered whole."""
    return 0 if spread.grid is not None else 2 * (len(spread.traces) // (2 * _PART_TRACES))


def _in_part(
    sector: Sector, reflectors: Reflectors, evidence: float, strength: float, spread: Spread
) -> np.ndarray:
    return _subtracted(Parted.of(spread, sector, reflectors), sector, evidence, strength)


def _subtracted(parted: Parted, sector: Sector, evidence: float, strength: float) -> np.ndarray:
    """`evidence` is the sector's, already weighed by the `strength`."""
    geometry = parted.flat.spread.geometry
    share = np.float32(1)
    if evidence < PLAIN:
        most = np.interp(evidence, _PLACES_COUNT, (1, PLAIN))
        local = np.clip(strength * evidence_of(parted).tiles, evidence, most)
        share = share_removed(local).astype(np.float32)
    if not (parted.flat.recorded.any() and share.any()):
        return np.zeros_like(parted.gain)
    cells = share * Shares(parted).noise(strength)

    def arrived(velocity: float, front: tuple[float, float]) -> np.ndarray:
        early = (geometry.distance[:, None] / velocity - geometry.times) / parted.noise_period
        return np.interp(early, front, (1, 0)).astype(np.float32)

    behind = (geometry.times - parted.onset.times(geometry)[:, None]) / parted.signal_period
    corridor = np.interp(behind, _CORRIDOR, (0, 1, 1, 0)).astype(np.float32)

    def allowed(front: tuple[float, float], core: tuple[float, float]) -> np.ndarray:
        """The first arrivals stay, except near the source, where the cone's core overtakes them."""
        spared = corridor * (1 - arrived(sector.vmax / _CORE, core))
        return arrived(sector.vmax, front) * (1 - spared)

    pitch = parted.flat.frequencies[:, None] * parted.noise_period / geometry.dt
    low = parted.traces(cells / (1 + (pitch / _LOW_PITCH) ** 8).astype(np.float32))
    rest = parted.traces(cells) - low + np.float32(share_removed(evidence)) * parted.steady
    return low * allowed(_LOW_FRONT, _LOW_CORE) + rest * allowed(_FRONT, _FRONT)
