"""Ground roll, scattered and aliased: what reflections do not explain, as far as it is evident."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import PLAIN, share_removed, weighed
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.noises.groundroll.evidence import evidence_of
from rsfdenoise.noises.groundroll.mask import Masks
from rsfdenoise.noises.groundroll.tapers import less_first_arrivals, tapered
from rsfdenoise.noises.parts import PART_TRACES, in_parts, part_count

log = logging.getLogger(__name__)

# A place that shows the noise counts by its own evidence, as that of its sector rises over these.
_PLACES_COUNT = (0.9, 1.5)


# From a spread and its sector to the regular modes there.
Modes = Callable[[Spread, Sector], np.ndarray]


@dataclass(frozen=True)
class Assessment:
    """A spread and its evidence. That of a large one is read on a sample near the source."""

    spread: Spread
    sector: Sector
    reflectors: Reflectors
    decomposed: Decomposition
    evidence: float

    @classmethod
    def of(cls, spread: Spread, sector: Sector, reflectors: Reflectors) -> "Assessment":
        reach = sector.vmax * spread.geometry.duration  # where the cone leaves the record
        near = spread.nearest(PART_TRACES, reach) if part_count(spread) else spread
        decomposed = Decomposition.of(near, sector, reflectors)
        return cls(spread, sector, reflectors, decomposed, evidence_of(decomposed).sector)

    def noise(self, strength: float, modes: Modes | None = None) -> np.ndarray:
        """The ground roll on each trace. Any regular `modes` are subtracted first."""
        spread, decomposed = self.spread, self.decomposed
        evidence = weighed(self.evidence, strength)
        if evidence <= _PLACES_COUNT[0]:
            return np.zeros_like(spread.traces)
        removal = _Removal(self.sector, self.reflectors, decomposed, modes, evidence, strength)
        if part_count(spread):
            reflectors = replace(self.reflectors, velocity=decomposed.flat.velocity)
            noise = in_parts(spread, replace(removal, reflectors=reflectors))
        else:
            noise = removal(spread, decomposed)
        if noise.any():
            log.info(
                "ground roll from %.4g to %.4g, about %.3g Hz, on evidence of %.2g, "
                "over reflections of %.4g to %.4g",
                self.sector.vmin, self.sector.vmax,
                decomposed.noise_frequency / spread.geometry.dt, self.evidence,
                decomposed.flat.velocity.min(), decomposed.flat.velocity.max(),
            )  # fmt: skip
        return noise


def scattered_roll(
    spread: Spread,
    sector: Sector | None,
    reflectors: Reflectors,
    strength: float = 1.0,
    modes: Modes | None = None,
) -> np.ndarray:
    """The noise on each trace of the spread, with its regular `modes`; zero if none is evident."""
    if sector is None or not (spread.is_filterable and strength):
        return np.zeros_like(spread.traces)
    return Assessment.of(spread, sector, reflectors).noise(strength, modes)


@dataclass(frozen=True)
class _Removal:
    """The filter of a spread or a part.

    `assessed` knows the first arrivals. `evidence` is the sector's, weighed by the `strength`.
    """

    sector: Sector
    reflectors: Reflectors
    assessed: Decomposition
    modes: Modes | None
    evidence: float
    strength: float

    def __call__(self, spread: Spread, decomposed: Decomposition | None = None) -> np.ndarray:
        share = float(share_removed(self.evidence)) * min(self.strength, 1)
        if self.modes and share and (regular := self.modes(spread, self.sector)).any():
            regular = less_first_arrivals(self.assessed, regular, spread.geometry, self.sector.vmax)
            regular *= np.float32(share)
            rest = spread.with_samples(spread.traces - regular)
            decomposed = Decomposition.of(rest, self.sector, self.reflectors)
            left = weighed(evidence_of(decomposed).sector, self.strength)
            return regular + replace(self, evidence=min(left, self.evidence))._masked(decomposed)
        return self._masked(decomposed or Decomposition.of(spread, self.sector, self.reflectors))

    def _masked(self, decomposed: Decomposition) -> np.ndarray:
        share = np.float32(1)
        if self.evidence < PLAIN:
            most = np.interp(self.evidence, _PLACES_COUNT, (1, PLAIN))
            local = np.clip(self.strength * evidence_of(decomposed).tiles, self.evidence, most)
            share = share_removed(local).astype(np.float32)
        if not (decomposed.flat.recorded.any() and share.any()):
            return np.zeros_like(decomposed.gain)
        cells = share * Masks(decomposed).noise(self.strength)
        steady = np.float32(share_removed(self.evidence)) * decomposed.steady
        return tapered(decomposed, cells, steady, self.sector.vmax)
