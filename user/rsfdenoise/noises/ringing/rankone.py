"""Rank 1 on flattened traces, in two forms, and the choice between them.

Averaged over every order of the traces, the rank-1 filter tends to a flat stack. That limit has
no luck in it and can weight its samples; `groups.py` fits it. Ringing has rank 1 too, with each
trace's own first arrivals in place of a flat event; `echoes.py` fits that.

The sides are fitted apart, but every decision is made once for the whole shot.
"""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rsfdenoise.estimation.onset import Onset, first_arrivals
from rsfdenoise.estimation.trains.wavetrains import LEAST_TRACES
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.spread import Spread
from rsfdenoise.noises.finding import share_removed
from rsfdenoise.noises.ringing.detection import CLEAN_SHARE, find_ringing, first_breaks, steepness
from rsfdenoise.noises.ringing.echoes import FIRST_ARRIVALS, WAVELET, echoes
from rsfdenoise.noises.ringing.groups import Group, Side, find_groups
from rsfdenoise.noises.ringing.scan import WANDER
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.smoothing import TINY
from rsfdenoise.runtime import parallel

log = logging.getLogger(__name__)

_PERIODIC = 0.5  # the echoes' autocorrelation; a few reflections can look so periodic


@dataclass(frozen=True)
class Search:
    """Up to `groups` groups are sought, or one at each `named` velocity.

    `protect` says that reflections may be slower than the noise, and `breaks` that the first
    breaks are to stay even if they are as slow as it is.
    """

    named: Sequence[float] = ()
    groups: int = 6
    protect: bool = True
    breaks: bool = True


@dataclass(frozen=True)
class RankOne:
    """The `noise`, and the `groups` alone, as (trace, time).

    `coda` rises from 0 to 1 behind the sector's first event. `allowed` is 1, but falls on first
    arrivals that are to stay.
    """

    noise: np.ndarray
    groups: np.ndarray
    coda: np.ndarray
    allowed: np.ndarray | np.float32


def rank_one(
    spread: Spread, sector: Sector, search: Search, strength: float, slow_reflections: bool
) -> RankOne:
    """The form that explains more of the shot, or a blend where they tie."""
    places = [side for side in spread.sides if len(side) >= LEAST_TRACES and spread.is_filterable]
    # In threads: a fit is several times its side's size, and slow to fetch from a process.
    fits = list(
        parallel.spread(partial(_SideFit.of, spread, sector, search, slow_reflections), places)
    )

    def joined(parts: Iterable[np.ndarray]) -> np.ndarray:
        whole = np.zeros_like(spread.traces)
        for place, part in zip(places, parts, strict=True):
            whole[place] = part
        return whole * spread.recorded

    groups, coda = joined(fit.traces() for fit in fits), joined(f.behind(f.onset) for f in fits)
    by_groups = explained(spread.traces, groups, coda)
    # Echoes have one velocity on a trace, so at best they explain all but the groups that cross it.
    parallel_groups = joined(fit.traces(crossing=False) for fit in fits)
    by_crossing = by_groups - explained(spread.traces, parallel_groups, coda)
    if not fits or by_groups > 1 - by_crossing:
        return RankOne(groups, groups, coda, np.float32(1))

    found, repetitions = zip(*parallel.spread(_SideFit.echoes, fits), strict=True)
    ringing = joined(found)
    by_echoes = explained(spread.traces, ringing, coda)
    evidence = _evidence(spread, max(repetitions)) if by_echoes > 0 else 0.0
    rings = share_removed(strength * evidence)
    if not rings:
        return RankOne(groups, groups, coda, np.float32(1))
    log.info("echoes of the first arrivals hold %.0f%% of the record", 100 * by_echoes)
    # Echoes have more freedom than groups, and must lead by what they explain of a clean record.
    lead = np.clip((by_echoes - by_groups) / CLEAN_SHARE, 0, 1)
    weight = np.float32(rings * lead)
    # First arrivals that ring stay, unless they are a named group, or one of several that cross.
    alone = by_crossing <= CLEAN_SHARE
    kept = np.float32(0 if search.named else share_removed(evidence) * (1 if alone else lead))
    first = joined(
        1 - f.behind(first_breaks(f.side.traces, f.geometry, f.side.period)) for f in fits
    )
    allowed = 1 - kept * first
    return RankOne(groups * allowed * (1 - weight * coda) + weight * ringing, groups, coda, allowed)


def explained(traces: np.ndarray, noise: np.ndarray, zone: np.ndarray) -> float:
    """The share of the zone's energy that subtracting the noise removes from a usual trace."""
    before, after = (np.einsum("xt,xt->x", x * zone, x) for x in (traces, traces - noise))
    seen = before > 0
    return float(1 - np.median(after[seen] / before[seen])) if seen.any() else 0.0


def _evidence(spread: Spread, repetition: float) -> float:
    """Echoes are ringing if they have a period, or if they run the whole length of the sides."""
    found = find_ringing(spread)
    return max((repetition / _PERIODIC) ** 3, found.evidence if found else 0)


@dataclass(frozen=True)
class _SideFit:
    """A side's `groups`, and the `onset` of its first event in the sector."""

    side: Side
    geometry: Geometry
    groups: list[Group]
    onset: Onset

    @classmethod
    def of(
        cls,
        spread: Spread,
        sector: Sector,
        search: Search,
        slow_reflections: bool,
        place: np.ndarray,
    ) -> "_SideFit":
        traces, geometry = spread.traces[place], spread.geometry.select(place)
        side = Side(traces, geometry.distance - geometry.distance[0], 1 / mean_frequency(traces, 1))
        velocities, dt = (sector.vmin, sector.vmax), geometry.dt
        named = [(v / (1 + WANDER), v * (1 + WANDER)) for v in search.named]
        spans = [(vmin * dt, vmax * dt) for vmin, vmax in named or [velocities] * search.groups]
        groups = find_groups(side, spans, bool(named), slow_reflections)
        found = ", ".join(f"linear noise at {1 / (group.slowness * dt):.4g}" for group in groups)
        log.info("%s", found or "no straight group")
        return cls(
            side, geometry, groups, first_arrivals(traces, geometry, velocities, side.period)
        )

    def traces(self, crossing: bool = True) -> np.ndarray:
        """The groups together; without `crossing`, only those parallel to each trace's loudest.

        First arrivals that bend are fitted as several groups, which follow and do not cross.
        """
        total = np.zeros_like(self.side.traces)
        if not self.groups:
            return total
        counted = np.ones((len(self.groups), len(total)), bool)
        if not crossing:
            slowness = np.array([group.slowness for group in self.groups])
            loudest = np.argmax([np.einsum("xt,xt->x", g.traces, g.traces) for g in self.groups], 0)
            counted = np.abs(slowness[:, None] / slowness[loudest] - 1) < 2 * WANDER
        for group, rows in zip(self.groups, counted, strict=True):
            np.add(total, group.traces, out=total, where=rows[:, None])
        # A weak channel must not be given its neighbours' noise.
        own, fitted = (np.sqrt(np.einsum("xt,xt->x", x, x)) for x in (self.side.traces, total))
        return total * (own / np.maximum(fitted, own + TINY))[:, None]

    def behind(self, onset: Onset) -> np.ndarray:
        """From 0 to 1, whether the event that begins there has ended."""
        lags = np.arange(self.geometry.nt, dtype=np.float32) - self._samples(onset)[:, None]
        return np.clip(lags / self.side.period - FIRST_ARRIVALS, 0, 1)

    def echoes(self) -> tuple[np.ndarray, float]:
        """With their repetition, which does not count if they are flat, as even beds are."""
        traces, onsets, period = self.side.traces, self._samples(self.onset), self.side.period
        ringing, repetition = echoes(traces, onsets, period)
        return ringing, repetition * steepness(traces, onsets - WAVELET * period, period)

    def _samples(self, onset: Onset) -> np.ndarray:
        return ((onset.times(self.geometry) - self.geometry.t0) / self.geometry.dt).astype("f4")
