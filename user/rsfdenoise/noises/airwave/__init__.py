"""The air wave: one brief arrival at the speed of sound."""

from rsfdenoise.estimation.band import SeismicBand, has_waves, levelled_by
from rsfdenoise.estimation.overview import overview_of
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.airwave.detection import find_air_wave
from rsfdenoise.noises.airwave.removal import air_wave
from rsfdenoise.noises.finding import Finding
from rsfdenoise.noises.picks import AIR_WAVE, Pick, graded_pick
from rsfdenoise.noises.safeguards import guarded

NAME = AIR_WAVE


def find(shot: Shot, strength: float = 1.0) -> Pick | None:
    """The speed of sound, if an arrival stands out there."""
    return graded_pick(NAME, finding_of(shot), strength)


def remove(shot: Shot, pick: Pick) -> Shot:
    """The shot without the arrival at the pick's `vmax`. Sound reaches above the seismic band."""
    if not has_waves(shot):
        return shot
    gains = shot.measured(SeismicBand.of).gains
    spread = levelled_by(gains, shot.spread)
    noise = air_wave(spread, pick.vmax, max(pick.strength, 1))
    noise = guarded(spread, noise, shot.measured(overview_of), pick.vmax)
    return shot - min(pick.strength, 1) * gains * noise


def finding_of(shot: Shot) -> Finding | None:
    return find_air_wave(shot.spread) if has_waves(shot) else None
