"""The arguments that say where ground roll lies, checked and completed by a pick."""

from collections.abc import Sequence

from rsfdenoise.errors import require
from rsfdenoise.gathers.gather import require_positive
from rsfdenoise.gathers.geometry import TAIL
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises import groundroll
from rsfdenoise.noises.picks import GROUND_ROLL, MOST_STRENGTH, Pick, given_pick

_USUAL_WIDTH = 3.0  # vmax over vmin, where one is given and the other's pick contradicts it


def roll_pick(
    shot: Shot,
    vmin: float | None,
    vmax: float | None,
    tail: float | None,
    picks: Sequence[Pick] | None,
    strength: float,
) -> Pick | None:
    """Where the ground roll lies, if the shot has any. Picks stand in for what is not given."""
    require_positive(vmax=vmax, vmin=vmin, tail=tail)
    check_strength(strength)
    if vmin is None or vmax is None:
        if picks is None:
            pick = groundroll.find(shot, strength)
        else:
            pick = given_pick(GROUND_ROLL, picks, strength)
        if pick is None:
            return None
        if vmin is None:
            vmin = pick.vmin if vmax is None or pick.vmin < vmax else vmax / _USUAL_WIDTH
        if vmax is None:
            vmax = pick.vmax if pick.vmax >= vmin else vmin * _USUAL_WIDTH
        tail, strength = tail or pick.tail, pick.strength
    shot.geometry.check_velocities(vmin, vmax)
    return Pick(GROUND_ROLL, vmin, vmax, tail or TAIL, strength=strength)


def check_strength(strength: float) -> None:
    require(
        0 <= strength <= MOST_STRENGTH, f"strength={strength:g} must be from 0 to {MOST_STRENGTH}"
    )
