"""The coherent noises that can be found without being told of, and where each was found."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from rsfdenoise.gathers.gather import require_positive
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.airwave.detection import air_velocity
from rsfdenoise.noises.groundroll.cone import find_cone
from rsfdenoise.noises.ringing.detection import ringing_velocity

log = logging.getLogger(__name__)

NOISES = GROUND_ROLL, AIR_WAVE, RINGING = "ground roll", "air wave", "ringing"
TAIL = 0.3  # seconds, where none is given or picked
_REFRACTIONS = (0.5, 1.3)  # of the first arrivals' velocity; slower refractors ring too
_USUAL_WIDTH = 3.0  # vmax over vmin, where one is given and the other's pick contradicts it


@dataclass(frozen=True)
class Pick:
    """One of the `NOISES` in one gather.

    It lies between the arrival at `vmax` and `tail` seconds after that at `vmin`. Four fifths of
    the energy that was removed lie between `flo` and `fhi` hertz.
    """

    noise: str
    vmin: float
    vmax: float
    tail: float = TAIL
    flo: float = 0.0
    fhi: float = 0.0


def rounded(value: float) -> float:
    """To four digits, so that a pick which is printed and read again gives the same samples."""
    return float(f"{value:.4g}")


def pick_of(noise: str, shot: Shot, picks: Sequence[Pick] | None = None) -> Pick | None:
    """That noise among the given picks; without any, as it is found in the shot."""
    if picks is not None:
        return next((pick for pick in picks if pick.noise == noise), None)
    sector = None
    if noise == GROUND_ROLL:
        sector = shot.found(find_cone)
    elif noise == RINGING and (velocity := shot.found(ringing_velocity)):
        sector = Sector(_REFRACTIONS[0] * velocity, _REFRACTIONS[1] * velocity, TAIL)
    elif noise == AIR_WAVE and (velocity := shot.found(air_velocity)):
        sector = Sector(velocity, velocity, TAIL)
    if sector is None:
        return None
    log.info("picked %s from %.4g to %.4g", noise, sector.vmin, sector.vmax)
    return Pick(noise, *map(rounded, sector))


def roll_sector(
    shot: Shot,
    vmin: float | None,
    vmax: float | None,
    tail: float | None,
    picks: Sequence[Pick] | None,
) -> Sector | None:
    """The checked sector of ground roll, with picks for what is not given; None if it has none."""
    require_positive(vmax=vmax, vmin=vmin, tail=tail)
    if vmin is None or vmax is None:
        pick = pick_of(GROUND_ROLL, shot, picks)
        if pick is None:
            return None
        if vmin is None:
            vmin = pick.vmin if vmax is None or pick.vmin < vmax else vmax / _USUAL_WIDTH
        if vmax is None:
            vmax = pick.vmax if pick.vmax >= vmin else vmin * _USUAL_WIDTH
        tail = tail or pick.tail
    shot.geometry.check_velocities(vmin, vmax)
    return Sector(vmin, vmax, tail or TAIL)
