"""The default: rank 1 over a whole side, then a filter of local slopes for what that leaves."""

import logging

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.overview import Overview
from rsfdenoise.estimation.scales import VELOCITY_MARGIN
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import PLAIN, share_removed, weighed
from rsfdenoise.noises.groundroll.cone import ConeScan
from rsfdenoise.noises.groundroll.scattered import ground_roll
from rsfdenoise.noises.picks import Pick
from rsfdenoise.noises.ringing.bent import bent_noise
from rsfdenoise.noises.ringing.detection import CLEAN_SHARE
from rsfdenoise.noises.ringing.rankone import Search, explained, rank_one
from rsfdenoise.operators.fan import faster_than

log = logging.getLogger(__name__)

_LINED_UP = 0.35  # of true linear noise, at least; statics scatter a reflection over all slopes
_SLOWEST_REFLECTION = 0.35  # of vmax, where no velocity is given; what is slower is ground roll


def linear_noise(spread: Spread, pick: Pick, search: Search, reflectors: Reflectors) -> np.ndarray:
    """The groups, then what is slower than any reflection, then the noise that bends."""
    velocity, sector = reflectors.velocity, pick.sector
    slow = search.protect if velocity is None else velocity.min() < sector.vmax
    strength = max(pick.strength, 1)
    fit = rank_one(spread, sector, search, strength, slow)
    noise, rest = fit.noise, spread.with_samples(spread.traces - fit.noise)
    if velocity is None and not search.protect:
        return noise + rest.by_side(lambda traces, place: _fanned(traces, place, sector))
    slowest = (
        _SLOWEST_REFLECTION * sector.vmax if velocity is None else VELOCITY_MARGIN * velocity.min()
    )
    if slowest > sector.vmin and rest.is_filterable:
        cone = sector._replace(vmax=min(slowest, sector.vmax))
        noise = noise + ground_roll(
            ConeScan.of(Overview.of(rest).ahead_of(cone.vmax)), cone, reflectors, strength
        )
        rest = spread.with_samples(spread.traces - noise)
    zone = fit.coda * spread.geometry.sector(*sector)
    held = explained(spread.traces, fit.groups, zone)
    # Of the first arrivals only the named group goes, and not the direct wave beside it.
    allowed = fit.allowed * fit.coda if search.named else fit.allowed
    return noise + allowed * _bent(rest, held, zone, sector, reflectors, strength)


def _bent(
    rest: Spread,
    held: float,
    zone: np.ndarray,
    sector: Sector,
    reflectors: Reflectors,
    strength: float,
) -> np.ndarray:
    """What bends in the `rest`, as far as the `zone` has linear noise; groups `held` that share."""
    noise, lined_up = bent_noise(rest, sector, reflectors, zone, strength)
    held += explained(rest.traces, noise, zone)
    # However loud the groups were, what they leave must itself line up.
    evidence = min(held / CLEAN_SHARE, PLAIN) * min(lined_up / _LINED_UP, 1)
    weight = share_removed(weighed(evidence, strength))
    if weight:
        log.info("%.0f%% of the noise that bends is removed", 100 * weight)
    return np.float32(weight) * noise


def _fanned(traces: np.ndarray, geometry: Geometry, sector: Sector) -> np.ndarray:
    """Everything in the sector that is slower than its fastest velocity."""
    fast = faster_than(sector.vmax, traces, geometry.dt, geometry.distance)
    return (traces - fast) * geometry.sector(*sector)
