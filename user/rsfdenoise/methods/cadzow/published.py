"""Random-derangement f-x Cadzow filtering of one side of a shot, as Hu et al. (2021) give it."""

import logging
from collections.abc import Sequence

import numpy as np

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators import lowrank
from rsfdenoise.operators.fourier import TimeTransform, energy_band, phasors, power
from rsfdenoise.operators.hankel import Layout
from rsfdenoise.operators.tiles import Tiling

log = logging.getLogger(__name__)

ORDERS = ("derange", "permute", "none")


def filter_side(
    traces: np.ndarray,
    geometry: Geometry,
    groups: Sequence[tuple[float, float]],
    window: int,
    rank: int,
    order: str,
    rng: np.random.Generator,
) -> np.ndarray:
    """Eq. 7 for one group after another; each is scanned for between its two velocities."""
    distance = geometry.distance
    transform = TimeTransform.padded(geometry.nt, geometry.dt, geometry.duration)
    for vmin, vmax in groups:
        spectra, slowness = transform.forward(traces), 1 / vmin
        if vmin < vmax:
            slowness = flattest_slowness(spectra, transform, distance, vmin, vmax)
        log.info("linear noise at %.4g", 1 / slowness)
        advance = transform.delay(-slowness * distance)
        flat = flat_part(spectra * advance, window, rank, order, rng)
        traces = traces - transform.inverse(flat * advance.conj())
    return traces


def trace_order(count: int, order: str, rng: np.random.Generator) -> np.ndarray:
    """A derangement is drawn by rejection: about one permutation in e moves every trace."""
    natural = np.arange(count)
    if order == "none" or count < 2:
        return natural
    while True:
        drawn = rng.permutation(count)
        if order == "permute" or (drawn != natural).all():
            return drawn


def flat_part(
    spectra: np.ndarray, window: int, rank: int, order: str, rng: np.random.Generator
) -> np.ndarray:
    """Eq. 6 in overlapping windows of (trace, frequency), with each window's order undone."""
    windows = Tiling.of(len(spectra), window)
    orders = np.array([start + trace_order(windows.size, order, rng) for start in windows.starts])
    layout = Layout("C", (windows.size,))
    reducer = lowrank.RankReducer(layout, 2 * rank + 30, lowrank.truncation(rank))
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
    band = energy_band(power(spectra).sum(0), 0.9)
    spectra, frequencies = spectra[:, band], transform.frequencies[band]
    turns = np.outer(distance - distance.min(), frequencies)
    count = int(np.clip(2 * (1 / vmin - 1 / vmax) * turns.max(), 2, 2000))
    trials = np.linspace(1 / vmax, 1 / vmin, count)
    for _ in range(2):
        aligned = spectra * phasors(turns * trials[0])
        advance, values = phasors(turns * (trials[1] - trials[0])), []
        for _ in trials:
            values.append(first_singular_value(aligned))
            aligned *= advance
        best = int(np.argmax(values))
        slowness = float(trials[best])
        trials = np.linspace(trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)], 21)
    return slowness


def first_singular_value(spectra: np.ndarray) -> float:
    """Of the traces with these spectra, up to a constant: power iteration from a flat event."""
    rows = np.ascontiguousarray(spectra).view(np.float32)
    amplitudes = np.full(len(rows), len(rows) ** -0.5, np.float32)
    for _ in range(3):
        amplitudes = rows @ (amplitudes @ rows)
        square = np.linalg.norm(amplitudes)
        amplitudes /= square + np.float32(1e-30)
    return float(np.sqrt(square))
