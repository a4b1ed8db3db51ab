"""Ringing refractions, and other groups of parallel linear events."""

from rsfdenoise.estimation.band import SeismicBand, has_waves
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.overview import overview_of
from rsfdenoise.estimation.scales import AHEAD
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.finding import PLAIN, Finding
from rsfdenoise.noises.picks import RINGING, Pick, graded_pick
from rsfdenoise.noises.ringing.detection import find_ringing
from rsfdenoise.noises.ringing.rankone import Search
from rsfdenoise.noises.ringing.removal import linear_noise
from rsfdenoise.noises.safeguards import guarded

NAME = RINGING

_DOUBTED = 1 / PLAIN  # less evidence removes nothing at usual strengths, and needs no second look


def find(shot: Shot, strength: float = 1.0) -> Pick | None:
    """The velocities around those of the first arrivals, if these repeat down the record."""
    return graded_pick(NAME, shot.measured(finding_of), strength)


def remove(
    shot: Shot, pick: Pick, search: Search = Search(), reflectors: Reflectors = Reflectors()
) -> Shot:
    """The shot without the linear noise between the pick's velocities."""
    if not (pick.strength and has_waves(shot)):
        return shot
    band = shot.measured(SeismicBand.of)
    reflectors = reflectors.resampled(shot.geometry, band.spread.geometry)
    noise = linear_noise(band.spread, pick, search, reflectors)
    overview = shot.measured(overview_of)
    noise = guarded(band.spread, noise, overview, pick.vmax, search.breaks)
    return shot - band.on_shot(min(pick.strength, 1) * noise)


def is_plain(shot: Shot) -> bool:
    """Whether the first arrivals themselves ring plainly, through whatever other noise there is."""
    finding = shot.measured(finding_of)
    return finding is not None and finding.evidence >= PLAIN and _lead(shot, finding) <= 1


def finding_of(shot: Shot) -> Finding | None:
    finding = find_ringing(shot.measured(SeismicBand.of).spread) if has_waves(shot) else None
    if finding is None or finding.evidence < _DOUBTED:
        return finding
    # A long train of surface waves repeats itself too, but is slower than the first arrivals.
    return None if _lead(shot, finding) > AHEAD else finding


def _lead(shot: Shot, finding: Finding) -> float:
    """How many times faster the first arrivals are than anything that rings."""
    return shot.measured(overview_of).onset.velocity / finding.sector.vmax
