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
from rsfdenoise.noises.groundroll.tapers import tapered
from rsfdenoise.operators.tiles import Tiling
from rsfdenoise.runtime import parallel

log = logging.getLogger(__name__)

# A large spread is filtered in parts, which fit the processor's cache and can share the cores.
_PART_TRACES = 240  # at least; enough to measure the spectra of noise and reflections
_OVERLAP = 20  # traces, about one window of the stacks
# A place that shows the noise counts by its own evidence, as that of its sector rises over these.
_PLACES_COUNT = (0.9, 1.5)


@dataclass(frozen=True)
class Assessment:
    """A spread and its evidence. That of a large one is read on the traces nearest the source."""

    spread: Spread
    sector: Sector
    reflectors: Reflectors
    parted: Parted
    evidence: float

    @classmethod
    def of(cls, spread: Spread, sector: Sector, reflectors: Reflectors) -> "Assessment":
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
    return Assessment.of(spread, sector, reflectors).noise(strength)


def _parts(spread: Spread) -> int:
    """An even number, as the cores usually are; 0 if the spread is filtered whole."""
    return 0 if spread.grid is not None else 2 * (len(spread.traces) // (2 * _PART_TRACES))


def _in_part(
    sector: Sector, reflectors: Reflectors, evidence: float, strength: float, spread: Spread
) -> np.ndarray:
    return _subtracted(Parted.of(spread, sector, reflectors), sector, evidence, strength)


def _subtracted(parted: Parted, sector: Sector, evidence: float, strength: float) -> np.ndarray:
    """`evidence` is the sector's, already weighed by the `strength`."""
    share = np.float32(1)
    if evidence < PLAIN:
        most = np.interp(evidence, _PLACES_COUNT, (1, PLAIN))
        local = np.clip(strength * evidence_of(parted).tiles, evidence, most)
        share = share_removed(local).astype(np.float32)
    if not (parted.flat.recorded.any() and share.any()):
        return np.zeros_like(parted.gain)
    cells = share * Shares(parted).noise(strength)
    steady = np.float32(share_removed(evidence)) * parted.steady
    return tapered(parted, cells, steady, sector.vmax)
