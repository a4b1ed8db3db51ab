"""The ground-roll filter, step by step as docs/methods/estimator.md has it."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.scales import ENOUGH_TRACES
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import share_removed, weighed
from rsfdenoise.noises.groundroll.cone import ConeScan
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.noises.groundroll.mask import Masks
from rsfdenoise.noises.groundroll.modes import modes_by_side, radial_modes
from rsfdenoise.noises.groundroll.tapers import tapered
from rsfdenoise.noises.parts import in_parts, part_count

log = logging.getLogger(__name__)


def ground_roll(
    scan: ConeScan, sector: Sector, reflectors: Reflectors, strength: float
) -> np.ndarray:
    """The regular modes and the scattered waves in the sector, as far as they are evident."""
    spread, evidence = scan.overview.spread, scan.evidence(*sector[:2])
    share = share_removed(weighed(evidence, strength))
    if not share:
        return np.zeros_like(spread.traces)
    log.info("ground roll from %.4g to %.4g, on evidence of %.2g", *sector[:2], evidence)
    regular = radial_modes if spread.grid is not None else modes_by_side
    modes = in_parts(spread, partial(regular, sector=sector))
    if modes.any():
        held = np.vdot(modes, modes) / np.vdot(spread.traces, spread.traces)
        log.info("its regular modes hold %.0f%% of the record", 100 * held)
        modes *= np.float32(share * min(strength, 1))
        spread = spread.with_samples(spread.traces - modes)
        scan = ConeScan.of(replace(scan.overview, spread=spread))
        share = min(share, share_removed(weighed(scan.evidence(*sector[:2]), strength)))
        if not share:
            return modes
    if part_count(spread) and reflectors.velocity is None:
        few = spread.part(np.sort(spread.outward(ENOUGH_TRACES)))
        velocity = Decomposition.of(few, scan, sector, reflectors).flat.velocity
        reflectors = replace(reflectors, velocity=velocity)
    return modes + np.float32(share) * in_parts(
        spread, partial(_masked, scan, sector, reflectors, strength)
    )


def _masked(
    scan: ConeScan, sector: Sector, reflectors: Reflectors, strength: float, spread: Spread
) -> np.ndarray:
    """What the reflections leave of a spread, through the masks."""
    parts = Decomposition.of(spread, scan, sector, reflectors)
    if not parts.flat.recorded.any():
        return np.zeros_like(spread.traces)
    return tapered(parts, Masks(parts).noise(strength))
