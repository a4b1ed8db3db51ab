"""Ground roll: slow, low-frequency waves in a cone below the source."""

from rsfdenoise.estimation.band import SeismicBand, has_waves
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.overview import overview_of
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.finding import Finding
from rsfdenoise.noises.groundroll.cone import ConeScan
from rsfdenoise.noises.groundroll.scattered import ground_roll
from rsfdenoise.noises.picks import GROUND_ROLL, Pick
from rsfdenoise.noises.safeguards import guarded

NAME = GROUND_ROLL

_FRONT_OVER_CORE = 1.3  # a cone is picked at its faint front, so far ahead of its loudest waves


def find(shot: Shot, strength: float = 1.0) -> Pick | None:
    """The likeliest cone, however faint. `remove` weighs the evidence in it."""
    finding = finding_of(shot)
    return Pick.of(NAME, finding.sector, strength) if finding else None


def remove(shot: Shot, pick: Pick, reflectors: Reflectors = Reflectors()) -> Shot:
    """The shot without the regular modes and the scattered waves in the picked cone."""
    if not (pick.strength and has_waves(shot)):
        return shot
    band = shot.measured(SeismicBand.of)
    reflectors = reflectors.resampled(shot.geometry, band.spread.geometry)
    scan = shot.measured(scan_of)
    if (overview := scan.overview.ahead_of(pick.vmax)) is not scan.overview:
        scan = ConeScan.of(overview)
    noise = ground_roll(scan, pick.sector, reflectors, pick.strength)
    noise = guarded(band.spread, noise, scan.overview, pick.vmax, core=pick.vmax / _FRONT_OVER_CORE)
    return shot - band.on_shot(noise)


def scan_of(shot: Shot) -> ConeScan:
    return ConeScan.of(shot.measured(overview_of))


def finding_of(shot: Shot) -> Finding | None:
    sector = shot.measured(scan_of).cone() if has_waves(shot) else None
    return Finding(sector, shot.measured(scan_of).evidence(*sector[:2])) if sector else None
