"""Ground roll: slow, low-frequency waves in a cone below the source."""

from dataclasses import replace

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.preprocessing import warn_of_preprocessing
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.groundroll.cone import find_cone
from rsfdenoise.noises.groundroll.modes import modes_by_side, radial_modes
from rsfdenoise.noises.groundroll.scattered import scattered_roll
from rsfdenoise.noises.picks import GROUND_ROLL, Pick

NAME = GROUND_ROLL


def find(shot: Shot, strength: float = 1.0) -> Pick | None:
    """The likeliest cone, however faint. `remove` weighs the evidence in it."""
    sector = find_cone(shot.spread) if shot.is_filterable else None
    return Pick.of(NAME, sector, strength) if sector else None


def remove(shot: Shot, pick: Pick, reflectors: Reflectors = Reflectors()) -> Shot:
    """The shot without the regular modes and the scattered waves in the picked cone."""
    if not shot.is_filterable:
        return shot
    if shot.is_cross_spread:
        grid = replace(shot, on_grid=True)
        noise = scattered_roll(grid.spread, pick.sector, reflectors, pick.strength, radial_modes)
        return replace(grid - noise, on_grid=False)
    warn_of_preprocessing(shot.spread)
    return shot - scattered_roll(shot.spread, pick.sector, reflectors, pick.strength, modes_by_side)
