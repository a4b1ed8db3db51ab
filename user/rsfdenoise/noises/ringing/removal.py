"""The default: rank 1 on flattened groups, over a whole side at once.

Averaged over every order of the traces, the rank-1 filter tends to a flat stack. That limit has
no luck in it and can weight its samples. It takes groups that are straight. Ringing whose first
arrivals wander has rank 1 too, with each trace's own signature in place of a flat event. What is
neither is left to a filter of local slopes.

The sides are fitted apart, but every decision is made once for the whole shot.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.onset import first_arrivals
from rsfdenoise.estimation.trains import wavetrains
from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import share_removed, weighed
from rsfdenoise.noises.groundroll.scattered import scattered_roll
from rsfdenoise.noises.ringing.bent import bent_noise
from rsfdenoise.noises.ringing.detection import find_ringing
from rsfdenoise.noises.ringing.echoes import FIRST_ARRIVALS, echoes
from rsfdenoise.noises.ringing.limbs import MARGIN
from rsfdenoise.operators.fan import faster_than
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.runtime import parallel

log = logging.getLogger(__name__)

# What clean records reach. Each stands for an evidence of 1.
_ECHOES = 0.08  # the share of a usual trace's energy behind its first arrivals
_PERIODIC = 0.5  # the echoes' autocorrelation; a few reflections can look so periodic
_BENT = 0.07  # the share of the sector's energy behind the first arrivals

_LINED_UP = 0.35  # of true linear noise, at least; statics scatter a reflection over all slopes
_LEVEL = 0.05  # the two forms are blended where the shares that they explain are this close
_SLOWEST_REFLECTION = 0.35  # of vmax, where no velocity is given; what is slower is ground roll


@dataclass(frozen=True)
class Search:
    """Up to `groups` groups in the `sector`, or one at each `named` velocity.

    `protect` says that reflections may be slower than the noise.
    """

    sector: Sector
    named: Sequence[float]
    groups: int
    protect: bool
    strength: float = 1.0


def linear_noise(spread: Spread, search: Search, reflectors: Reflectors) -> np.ndarray:
    """The groups, then the noise that bends, then what is slower than any reflection."""
    velocity, sector = reflectors.velocity, search.sector
    slow = search.protect if velocity is None else velocity.min() < sector.vmax
    share, boldness = min(search.strength, 1), max(search.strength, 1)
    fits = _Fits.of(spread, search, slow)
    noise, echoed = fits.chosen(spread, boldness)
    rest = spread.holding(spread.traces - noise)
    if velocity is None and not search.protect:
        return share * (noise + rest.by_side(lambda traces, place: _fanned(traces, place, sector)))
    # The first arrivals stay where the noise is their echoes.
    noise += _bent(spread, rest, fits, sector, reflectors, boldness) * (
        1 - echoed * (1 - fits.behind)
    )
    slowest = _SLOWEST_REFLECTION * sector.vmax if velocity is None else MARGIN * velocity.min()
    if slowest > sector.vmin:
        cone = sector._replace(vmax=min(slowest, sector.vmax))
        noise += scattered_roll(spread.holding(spread.traces - noise), cone, reflectors, boldness)
    return share * noise


@dataclass(frozen=True)
class _Fits:
    """The `straight` groups, and the `echoes` with their `repetition`, of (trace, time).

    `behind` rises from 0 to 1 where the first arrivals end.
    """

    straight: np.ndarray
    echoes: np.ndarray
    repetition: float
    behind: np.ndarray

    @classmethod
    def of(cls, spread: Spread, search: Search, slow_reflections: bool) -> "_Fits":
        def one(side: np.ndarray) -> _Fits:
            geometry = spread.geometry.select(side)
            return cls._of_side(spread.traces[side], geometry, search, slow_reflections)

        sides = spread.sides if spread.geometry.nt >= wavetrains.LEAST_SAMPLES else []
        sides = [side for side in sides if len(side) >= wavetrains.LEAST_TRACES]
        straight, ringing, behind = np.zeros((3, *spread.traces.shape), np.float32)
        repetition = 0.0
        for side, fit in zip(sides, parallel.spread(one, sides, samples=behind.size), strict=True):
            straight[side], ringing[side], behind[side] = fit.straight, fit.echoes, fit.behind
            repetition = max(repetition, fit.repetition)
        return cls(straight * spread.recorded, ringing * spread.recorded, repetition, behind)

    @classmethod
    def _of_side(
        cls, traces: np.ndarray, geometry: Geometry, search: Search, slow_reflections: bool
    ) -> "_Fits":
        velocities = search.sector.vmin, search.sector.vmax
        side = Side.of(traces, geometry, velocities)
        trains = wavetrains.find_trains(side, search.groups, search.named)
        if slow_reflections and trains:
            trains = wavetrains.reaching_the_shot(side, trains, bool(search.named))
        log.info("%s", ", ".join(train.described(side) for train in trains) or "no straight group")
        period = 1 / mean_frequency(traces, 1.0)
        onset = first_arrivals(traces, geometry, velocities, period)
        late = (geometry.times - onset.times(geometry)[:, None]) / (period * geometry.dt)
        behind = np.clip(late - FIRST_ARRIVALS, 0, 1)
        straight = wavetrains.drawn(side, trains)
        # A weak channel must not be given its neighbours' noise.
        own, fitted = (np.linalg.norm(x, axis=1, keepdims=True) for x in (traces, straight))
        straight *= own / np.maximum(fitted, own + np.float32(1e-30))
        return cls(straight, *echoes(traces, geometry, onset, period), behind)

    def chosen(self, spread: Spread, strength: float) -> tuple[np.ndarray, float]:
        """The form that explains more, and the echoes' weight in it, from 0 to 1."""
        straight, echoed = (
            _explained(spread.traces, x, self.behind) for x in (self.straight, self.echoes)
        )
        # Echoes are ringing if they have a period, or if they run the whole length of the sides.
        rings = find_ringing(spread) if echoed > 0 else None
        evidence = max((self.repetition / _PERIODIC) ** 3, rings.evidence if rings else 0)
        evidence = min(echoed / _ECHOES, evidence)
        lead = float(np.clip((1 + (echoed - straight) / _LEVEL) / 2, 0, 1))
        weight = lead * share_removed(evidence * strength)
        if weight:
            log.info("echoes of the first arrivals hold %.0f%% of the record", 100 * echoed)
        return self.straight + np.float32(weight) * (self.echoes - self.straight), weight


def _bent(
    spread: Spread,
    rest: Spread,
    fits: _Fits,
    sector: Sector,
    reflectors: Reflectors,
    strength: float,
) -> np.ndarray:
    """What bends in the `rest`, as far as the shot has linear noise behind its first arrivals."""
    zone = fits.behind * spread.geometry.sector(*sector)
    noise, lined_up = bent_noise(rest, sector, reflectors, zone, strength)
    held = _explained(spread.traces, fits.straight, zone) + _explained(rest.traces, noise, zone)
    weight = share_removed(weighed(held / _BENT * min(lined_up / _LINED_UP, 1), strength))
    if weight:
        log.info("%.0f%% of the noise that bends is removed", 100 * weight)
    return weight * noise


def _explained(traces: np.ndarray, noise: np.ndarray, zone: np.ndarray) -> float:
    """The share of the zone's energy that subtracting the noise removes from a usual trace."""
    before, after = (np.sum(x**2 * zone, 1) for x in (traces, traces - noise))
    seen = before > 0
    return float(1 - np.median(after[seen] / before[seen])) if seen.any() else 0.0


def _fanned(traces: np.ndarray, geometry: Geometry, sector: Sector) -> np.ndarray:
    """Everything in the sector that is slower than its fastest velocity."""
    fast = faster_than(sector.vmax, traces, geometry.dt, geometry.distance)
    return (traces - fast) * geometry.sector(*sector)
