"""Random-derangement f-x Cadzow filtering of one side of a shot, as Hu et al. (2021) give it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.trains.dispersion import finer_trials
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators import lowrank
from rsfdenoise.operators.fourier import TimeTransform, energy_band, mean_frequency, phasors, power
from rsfdenoise.operators.hankel import Layout
from rsfdenoise.operators.smoothing import box, local_power
from rsfdenoise.operators.tiles import Tiling

log = logging.getLogger(__name__)

ORDERS = ("derange", "permute", "none")
GROUPS = 3  # as in the paper's field record
WINDOW = 21  # traces; the paper takes 25 on its model and 15 on its field record

_GATE = 2.0  # periods on either side of a sample
_GROUP_WINDOWS = 2  # over which a group must be flat; over more, real refractions curve too much
# The coherence at which the region begins; at twice that it is whole. Any lower, and the direct
# wave is let in where it crosses a group.
_GROUP, _LOCAL = 0.25, 0.15
_CROSSED = 0.5  # of those, where there are several groups, since each holds less of the energy
_OVERLAP = 0.85  # of the windows; the paper gives none, and with more each trace sees more orders
_SILENCE = 1e-9  # of the mean power
_EDGE = 2.0  # what is subtracted fades out only in the outer half of the region's taper

_SCAN_BAND = 0.9  # of the energy
_MOST_TRIALS = 2000
_POWER_STEPS = 3  # a flat start is near the answer wherever that matters


@dataclass(frozen=True)
class Cadzow:
    """A filter of that `rank` in windows of that many traces, taken in one of the `ORDERS`."""

    window: int = WINDOW
    rank: int = 1
    order: str = "derange"


def filter_side(
    traces: np.ndarray,
    geometry: Geometry,
    groups: Sequence[tuple[float, float]],
    cadzow: Cadzow,
    seed: int,
) -> np.ndarray:
    """Eq. 7 for one group after another; each is scanned for between its two velocities."""
    distance, rng = geometry.distance, np.random.default_rng(seed)
    transform = TimeTransform.padded(geometry.nt, geometry.dt, geometry.duration)
    periodic = replace(transform, nt=transform.length)  # moveout takes some samples before zero
    for vmin, vmax in groups:
        spectra, slowness = transform.forward(traces), 1 / vmin
        if vmin < vmax:
            slowness = flattest_slowness(spectra, transform, distance, vmin, vmax)
        log.info("linear noise at %.4g", 1 / slowness)
        advance = transform.delay(-slowness * distance)
        flattened = periodic.inverse(spectra * advance)
        region = contaminated_region(flattened, cadzow.window, len(groups) > 1)
        flat = flat_part(periodic.forward(flattened * region), cadzow, rng)
        found = periodic.forward(periodic.inverse(flat) * np.minimum(_EDGE * region, 1))
        traces = traces - transform.inverse(found * advance.conj())
    return traces


def contaminated_region(flattened: np.ndarray, window: int, crossed: bool = False) -> np.ndarray:
    """From 0 to 1, where a flat first eigenimage holds much of the energy around each sample.

    Its share is the squared singular value over the sum of all of them, which Montagne and
    Vasconcelos (2006) call the coherence index. For a flat eigenimage that is the semblance.
    """
    gate = _GATE / mean_frequency(flattened, 1.0)
    level = local_power(flattened, gate)
    balanced = flattened / np.sqrt(level + np.float32(_SILENCE) * level.mean() + np.float32(1e-30))
    # A reflection is flat where it is tangent, but only a group is flat for several windows.
    group = _coherence(balanced, _GROUP_WINDOWS * window // 2, gate)
    local = _coherence(flattened, window // 2, gate)
    excess = np.minimum(group / _GROUP, local / _LOCAL) / (_CROSSED if crossed else 1)
    return np.clip(excess - 1, 0, 1)


def _coherence(traces: np.ndarray, reach: int, gate: float) -> np.ndarray:
    flat, whole = local_power(box(traces, reach, 0), gate), box(local_power(traces, gate), reach, 0)
    return flat / (whole + np.float32(_SILENCE) * whole.mean() + np.float32(1e-30))


def trace_order(count: int, order: str, rng: np.random.Generator) -> np.ndarray:
    """A derangement is drawn by rejection: about one permutation in e moves every trace."""
    natural = np.arange(count)
    if order == "none" or count < 2:
        return natural
    while True:
        drawn = rng.permutation(count)
        if order == "permute" or (drawn != natural).all():
            return drawn


def flat_part(spectra: np.ndarray, cadzow: Cadzow, rng: np.random.Generator) -> np.ndarray:
    """Eq. 6 in overlapping windows of (trace, frequency), with each window's order undone."""
    windows = Tiling.of(len(spectra), cadzow.window, _OVERLAP)
    rank, order = cadzow.rank, cadzow.order
    orders = np.array([start + trace_order(windows.size, order, rng) for start in windows.starts])
    layout = Layout("C", (windows.size,))
    reducer = lowrank.RankReducer(layout, lowrank.converged_steps(rank), lowrank.truncation(rank))
    filtered = reducer(spectra[orders.T].reshape(windows.size, -1))
    filtered = filtered.reshape(windows.size, len(windows), -1)
    flat = np.zeros_like(spectra)
    for index, (place, taper) in enumerate(windows):
        flat[place] += filtered[np.argsort(orders[index]), index] * taper[:, None]
    return flat


def flattest_slowness(
    spectra: np.ndarray, transform: TimeTransform, distance: np.ndarray, vmin: float, vmax: float
) -> float:
    """The linear moveout that gives the gather its largest first singular value."""
    band = energy_band(power(spectra).sum(0), _SCAN_BAND)
    spectra, frequencies = spectra[:, band], transform.frequencies[band]
    cycles = np.outer(distance - distance.min(), frequencies)
    count = int(np.clip(2 * (1 / vmin - 1 / vmax) * cycles.max(), 2, _MOST_TRIALS))
    trials = np.linspace(1 / vmax, 1 / vmin, count)
    for _ in range(2):
        aligned = spectra * phasors(cycles * trials[0])
        advance, values = phasors(cycles * (trials[1] - trials[0])), []
        for _ in trials:
            values.append(first_singular_value(aligned))
            aligned *= advance
        best = int(np.argmax(values))
        slowness = float(trials[best])
        trials = finer_trials(trials, best)
    return slowness


def first_singular_value(spectra: np.ndarray) -> float:
    """Of the traces with these spectra, up to a constant: power iteration from a flat event."""
    rows = np.ascontiguousarray(spectra).view(np.float32)
    amplitudes = np.full(len(rows), len(rows) ** -0.5, np.float32)
    for _ in range(_POWER_STEPS):
        amplitudes = rows @ (amplitudes @ rows)
        square = np.linalg.norm(amplitudes)
        amplitudes /= square + np.float32(1e-30)
    return float(np.sqrt(square))
