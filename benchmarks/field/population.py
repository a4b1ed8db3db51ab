"""The ground-roll filters on many random mixes, which no constant can be tuned to."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import rsfdenoise as rd
from benchmarks.field.mixing import Mix, mixes
from benchmarks.field.peer import tuned_peer
from benchmarks.field.records import DT, Donor, Shot
from rsfdenoise.noises.blending.localfk import LocalFk

FIGURES = "median lead", "worst tenth", "clean records kept", "first arrivals kept"
_UNCHANGED = 99.0  # decibels that stand for no error at all
_ARRIVALS = 0.3  # seconds that the first arrivals last
_AHEAD = 0.1  # seconds by which they must run ahead of the surface waves to be scored
_LEAST_SAMPLES = 500  # of such arrivals
_TILE = 16, 48  # traces and samples in which an event is about straight
_COHERENT = 6.0  # times the median power over wavenumber; random noise passes it once in 64

Filter = Callable[[np.ndarray, Mix], np.ndarray]
FILTERS: dict[str, Filter] = {
    "ows": lambda data, mix: rd.ows(data, DT, mix.offset, vmin=mix.vmin, vmax=mix.vmax),
    "denoise": lambda data, mix: rd.denoise(data, DT, mix.offset),
}


class Score(NamedTuple):
    """In decibels: the lead over the peer, and how well the clean shot and its onset are kept."""

    lead: float
    clean: float
    arrivals: float


def figures(
    shots: Sequence[Shot],
    donors: Sequence[Donor],
    seed: int,
    count: int,
    filters: Mapping[str, Filter] = FILTERS,
) -> dict[str, list[float]]:
    """Each filter's `FIGURES`. What is kept is given for the worst twentieth."""
    scores: dict[str, list[Score]] = {name: [] for name in filters}
    for mix in mixes(shots, donors, seed, count):
        peer = tuned_peer(mix)
        for name, apply in filters.items():
            scores[name].append(score(apply, mix, peer))
    return {name: _summary(*np.transpose(rows)) for name, rows in scores.items()}


def _summary(lead: np.ndarray, clean: np.ndarray, arrivals: np.ndarray) -> list[float]:
    return [*np.quantile(lead, [0.5, 0.1]), *np.quantile([clean, arrivals], 0.05, axis=1)]


def score(apply: Filter, mix: Mix, peer: np.ndarray) -> Score:
    result, clean = (apply(data * mix.gain, mix) / mix.gain for data in (mix.data, mix.signal))
    behind = mix.times > mix.distance / mix.first_velocity + _ARRIVALS
    ahead = ~behind & (mix.times < mix.distance / mix.vmax - _AHEAD)

    # A clean shot's own hiss and bad traces may go, so only its coherent events are compared.
    frame = LocalFk(mix.signal.shape, *_TILE)
    cells = frame.forward(mix.signal)
    power = np.abs(cells) ** 2
    coherent = power > _COHERENT * np.median(power, axis=1, keepdims=True)
    events, kept = (frame.inverse(part * coherent) for part in (cells, frame.forward(clean)))
    return Score(
        _snr(mix.signal, result, mix.zone) - _snr(mix.signal, peer, mix.zone),
        _snr(events, kept, behind),
        _snr(mix.signal, result, ahead) if ahead.sum() > _LEAST_SAMPLES else _UNCHANGED,
    )


def _snr(truth: np.ndarray, result: np.ndarray, where: np.ndarray) -> float:
    return min(rd.snr(truth[where], result[where]), _UNCHANGED)
