"""The air wave: one brief arrival at the speed of sound."""

from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.airwave.detection import find_air_wave
from rsfdenoise.noises.airwave.removal import air_wave
from rsfdenoise.noises.picks import AIR_WAVE, Pick, graded_pick

NAME = AIR_WAVE


def find(shot: Shot, strength: float = 1.0) -> Pick | None:
    """The speed of sound, if an arrival stands out there."""
    return graded_pick(NAME, find_air_wave(shot.spread), strength) if shot.is_filterable else None


def remove(shot: Shot, pick: Pick) -> Shot:
    """The shot without the arrival at the pick's `vmax`."""
    if not shot.is_filterable:
        return shot
    return shot - air_wave(shot.spread, pick.vmax, pick.strength)
