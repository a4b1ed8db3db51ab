"""Ringing refractions, and other groups of parallel linear events."""

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.picks import RINGING, Pick, graded_pick
from rsfdenoise.noises.ringing.detection import find_ringing
from rsfdenoise.noises.ringing.rankone import Search
from rsfdenoise.noises.ringing.removal import linear_noise

NAME = RINGING


def find(shot: Shot, strength: float = 1.0) -> Pick | None:
    """The velocities around those of the first arrivals, if these repeat down the record."""
    return graded_pick(NAME, find_ringing(shot.spread), strength) if shot.is_filterable else None


def remove(
    shot: Shot, pick: Pick, search: Search = Search(), reflectors: Reflectors = Reflectors()
) -> Shot:
    """The shot without the linear noise between the pick's velocities."""
    if not (shot.gather.scale and pick.strength):
        return shot
    return shot - linear_noise(shot.spread, pick, search, reflectors)
