"""The clearest reflections on one side of a shot, fitted in turn with the trains of noise.

Near its tangent a reflection looks like a train, and an aliased train looks like a reflection. Over
the whole spread neither does, so each is fitted again with the other out of the way.
"""

import logging
from functools import partial

import numpy as np

from rsfdenoise.estimation.events import Pursuit
from rsfdenoise.estimation.semblance import curvature, scan_step, slowness_trials
from rsfdenoise.estimation.wavetrains import Spread
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.smoothing import local_power

log = logging.getLogger(__name__)

_STEADINESS = 1.8  # an event's mean amplitude over its scatter from trace to trace
_WEAKEST = 0.15  # of the strong events
_MOST_TURNS = 6
_SETTLED = 0.1  # a turn that explains less than this share of the residual is the last


def separate(
    spread: Spread, geometry: Geometry, muted: np.ndarray, slowest: float
) -> tuple[np.ndarray, np.ndarray]:
    """The traces without their trains, and the hyperbolas in them that are `slowest` or faster."""
    rest = (spread.traces - spread.noise) * ~muted
    period = 1 / mean_frequency(rest[:: scan_step(len(rest))], geometry.dt)
    source = Firing(np.zeros(len(rest)), geometry.nt, geometry.dt)
    pursuit = Pursuit(rest, geometry, [source], ~muted, period / geometry.dt)
    if not pursuit.has_enough_traces or geometry.duration < 8 * period:
        return rest, np.zeros_like(rest)

    scan = partial(
        _scan,
        pursuit,
        slowness_trials(geometry, slowest, 20 * slowest, period),
        spread.velocities[1],
    )
    # The first few events teach the wavelet, before any are spent on its errors.
    if scan(0.5):
        scan(0.3)
        if spread.trains:
            _take_turns(pursuit, spread, 1)
        # Trains have taken the middle of some events, which only the turns can give back.
        scan(0.3, _STEADINESS / 2 if spread.trains else _STEADINESS)
    if spread.trains and len(pursuit.table):
        _take_turns(pursuit, spread, _MOST_TURNS)
        pursuit.drop(_doubtful(pursuit, spread.velocities[1], _STEADINESS))
        if len(pursuit.table) and spread.find_beside(pursuit.explained):
            _take_turns(pursuit, spread, _MOST_TURNS)
    log.info("%d clear reflections", len(pursuit.table))
    return pursuit.record, pursuit.explained * ~muted


def _scan(
    pursuit: Pursuit, trials: np.ndarray, vmax: float, share: float, steadiness: float = _STEADINESS
) -> bool:
    """Add the events that are beyond doubt, and say whether there are now more."""
    count = len(pursuit.table)
    _weigh(pursuit)
    if not pursuit.add_events(trials, share, scan_step(len(pursuit.record))):
        return False
    pursuit.refit(3)
    pursuit.drop(_doubtful(pursuit, vmax, steadiness))
    if len(pursuit.table):
        pursuit.learn_wavelet()
        pursuit.refit(3)
    return len(pursuit.table) > count


def _take_turns(pursuit: Pursuit, spread: Spread, most: int) -> None:
    for _ in range(most):
        before = np.sum(pursuit.weights * pursuit.residual**2)
        spread.refit_beside(pursuit.explained)
        pursuit.change_record((spread.traces - spread.noise) * pursuit.recorded)
        pursuit.refit(3)
        pursuit.learn_wavelet()
        if np.sum(pursuit.weights * pursuit.residual**2) > (1 - _SETTLED) * before:
            return


def _doubtful(pursuit: Pursuit, vmax: float, steadiness: float) -> np.ndarray:
    """The events that are weak, seen on part of the spread only, or as straight as the noise."""
    geometry, events = pursuit.geometry, pursuit.events(0)
    period, ends = pursuit.period * geometry.dt, geometry.distance[[0, -1], None]
    near, far = np.hypot(events.times, ends / events.velocities)
    straight = curvature(geometry, events.times, events.velocities) < 0.7 * period
    steep = far - near > 0.7 * np.ptp(ends) / vmax
    traces = pursuit.weights.mean(1).sum()
    weak = events.strengths < _WEAKEST * np.quantile(np.r_[0, events.strengths], 0.9)
    unsteady = pursuit.significance < steadiness * np.sqrt(traces)
    return weak | unsteady | (straight & steep) | (events.times < 4 * period)


def _weigh(pursuit: Pursuit) -> None:
    """Let loud traces and what is left of the noise count little."""
    level = local_power(pursuit.residual, 8 * pursuit.period) + np.float32(1e-20)
    # The second term keeps the reflections that are still to be found at full weight.
    usual = 2 * np.quantile(level[:, ::16], 0.6) + np.median(np.mean(pursuit.record**2, 1)) / 2
    pursuit.weights = pursuit.recorded * np.minimum(1, np.float32(usual) / level)
