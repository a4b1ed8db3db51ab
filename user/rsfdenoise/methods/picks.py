"""The coherent noises that can be found without being told of, and where each was found."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rsfdenoise.errors import require
from rsfdenoise.gathers.gather import require_positive
from rsfdenoise.gathers.geometry import TAIL, Sector
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.airwave.detection import find_air_wave
from rsfdenoise.noises.finding import Finding, share_removed, weighed
from rsfdenoise.noises.groundroll.cone import find_cone
from rsfdenoise.noises.ringing.detection import find_ringing

log = logging.getLogger(__name__)

NOISES = GROUND_ROLL, AIR_WAVE, RINGING = "ground roll", "air wave", "ringing"
MOST_STRENGTH = 100
_USUAL_WIDTH = 3.0  # vmax over vmin, where one is given and the other's pick contradicts it


@dataclass(frozen=True)
class Pick:
    """One coherent noise in one gather: where it lies, and how strongly it is to be filtered.

    It lies between the arrival at `vmax` and `tail` seconds after that at `vmin`.

    Args:
        noise: "ground roll", "air wave" or "ringing".
        vmin: Its slowest velocity, in the offsets' unit per second.
        vmax: Its fastest velocity.
        tail: How many seconds it lasts after its slowest arrival.
        flo: The low end, in hertz, of the band that held four fifths of the removed energy.
        fhi: The high end of that band. The band is a result, which no filter reads.
        strength: The `strength` that the noise's filter is run with.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("groundroll", sizes=(400, 60), dt=0.004)
        >>> signal = rd.ows(model.data, dt, offset, picks=[rd.Pick("ground roll", 350, 1100)])
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 22
        True
    """

    noise: str
    vmin: float
    vmax: float
    tail: float = TAIL
    flo: float = 0.0
    fhi: float = 0.0
    strength: float = 1.0

    def times(self, strength: float) -> "Pick":
        """With its strength multiplied."""
        return replace(self, strength=min(rounded(self.strength * strength), MOST_STRENGTH))


def rounded(value: float) -> float:
    """To four digits, so that a pick which is printed and read again gives the same samples."""
    return float(f"{value:.4g}")


def pick_of(
    noise: str, shot: Shot, picks: Sequence[Pick] | None = None, strength: float = 1.0
) -> Pick | None:
    """That noise among the given picks; without any, as it is found in the shot."""
    if picks is not None:
        return next((pick.times(strength) for pick in picks if pick.noise == noise), None)
    if noise == GROUND_ROLL:
        sector = shot.found(find_cone)
        return pick_in(noise, sector, strength) if sector else None
    found = shot.found(find_air_wave if noise == AIR_WAVE else find_ringing)
    if pick := found and graded_pick(noise, found, strength):
        log.info("picked %s from %.4g to %.4g", noise, pick.vmin, pick.vmax)
    return pick or None


def graded_pick(noise: str, finding: Finding, strength: float) -> Pick | None:
    """For a filter that weighs no evidence itself; None where there is too little."""
    share = share_removed(weighed(finding.evidence, strength))
    return pick_in(noise, finding.sector, share * strength) if share else None


def pick_in(noise: str, sector: Sector, strength: float) -> Pick:
    vmin, vmax, tail = map(rounded, sector)
    return Pick(noise, vmin, vmax, tail, strength=rounded(strength))


def roll_sector(
    shot: Shot,
    vmin: float | None,
    vmax: float | None,
    tail: float | None,
    picks: Sequence[Pick] | None,
    strength: float,
) -> tuple[Sector | None, float]:
    """The checked sector of ground roll, if it has one, and the strength for its filter.

    Picks stand in for what is not given.
    """
    require_positive(vmax=vmax, vmin=vmin, tail=tail)
    check_strength(strength)
    if vmin is None or vmax is None:
        pick = pick_of(GROUND_ROLL, shot, picks, strength)
        if pick is None:
            return None, strength
        if vmin is None:
            vmin = pick.vmin if vmax is None or pick.vmin < vmax else vmax / _USUAL_WIDTH
        if vmax is None:
            vmax = pick.vmax if pick.vmax >= vmin else vmin * _USUAL_WIDTH
        tail, strength = tail or pick.tail, pick.strength
    shot.geometry.check_velocities(vmin, vmax)
    return Sector(vmin, vmax, tail or TAIL), strength


def check_strength(strength: float) -> None:
    require(
        0 <= strength <= MOST_STRENGTH, f"strength={strength:g} must be from 0 to {MOST_STRENGTH}"
    )
