"""Where a coherent noise was found in a gather, and how strongly it is to be filtered."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from rsfdenoise.gathers.geometry import TAIL, Sector
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.finding import Finding, share_removed, weighed

log = logging.getLogger(__name__)

NOISES = GROUND_ROLL, AIR_WAVE, RINGING = "ground roll", "air wave", "ringing"
MOST_STRENGTH = 100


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

    @classmethod
    def of(cls, noise: str, sector: Sector, strength: float) -> "Pick":
        vmin, vmax, tail = map(rounded, sector)
        return cls(noise, vmin, vmax, tail, strength=rounded(strength))

    @property
    def sector(self) -> Sector:
        return Sector(self.vmin, self.vmax, self.tail)

    def times(self, strength: float) -> "Pick":
        """With its strength multiplied."""
        return replace(self, strength=min(rounded(self.strength * strength), MOST_STRENGTH))


def rounded(value: float) -> float:
    """To four digits, so that a pick which is printed and read again gives the same samples."""
    return float(f"{value:.4g}")


class CoherentNoise(Protocol):
    """What the package of each coherent noise offers."""

    NAME: str

    def find(self, shot: Shot, strength: float = 1.0) -> Pick | None: ...

    def finding_of(self, shot: Shot) -> Finding | None: ...

    def remove(self, shot: Shot, pick: Pick) -> Shot: ...


def given_pick(noise: str, picks: Sequence[Pick], strength: float = 1.0) -> Pick | None:
    """That noise among the picks, with its strength multiplied."""
    return next((pick.times(strength) for pick in picks if pick.noise == noise), None)


def graded_pick(noise: str, finding: Finding | None, strength: float) -> Pick | None:
    """The pick for a filter that weighs no evidence itself; None where there is too little."""
    if finding is None or not (share := share_removed(weighed(finding.evidence, strength))):
        return None
    log.info("picked %s from %.4g to %.4g", noise, finding.sector.vmin, finding.sector.vmax)
    return Pick.of(noise, finding.sector, share * strength)
