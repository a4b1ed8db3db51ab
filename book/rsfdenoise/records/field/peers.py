"""The usual filter for each mix, tuned against its known signal."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from shots import DT, SAMPLES, Shot, low_pass

from rsfdenoise import fan_filter, snr
from rsfdenoise.noises.blending.localfk import LocalFk, garrote
from rsfdenoise.operators.blending import Firing

_TILES = (12, 48), (24, 64)  # traces and samples


def tuned_peer(mix: Shot) -> Shot:
    """A low cut and a band-limited f-k fan."""

    def results() -> Iterator[np.ndarray]:
        for velocity in np.geomspace(700, 6000, 10):
            slow = mix.data - fan_filter(mix.data, DT, mix.offset, vmax=velocity)
            for top, cut in product((12, 18, 25, 40, 120), (1, 6, 9, 12, 15, 18, 21)):
                kept = mix.data - low_pass(slow, top)
                yield kept - low_pass(kept, cut)

    return _best(mix, results())


def random_noise_peer(mix: Shot) -> Shot:
    """A threshold in local f-k, in proportion to the median power at each frequency."""

    def results() -> Iterator[np.ndarray]:
        for frame in (LocalFk(mix.data.shape, *tile) for tile in _TILES):
            cells = frame.forward(mix.data)
            usual = np.median(np.abs(cells) ** 2, (0, 1, 2))
            for factor in np.geomspace(0.5, 8, 9):
                yield frame.inverse(garrote(cells, factor * usual))

    return _best(mix, results())


def deblending_peer(mix: Shot) -> Shot:
    """A hard threshold in local f-k that falls step by step, stopped at its best step."""
    assert mix.delay is not None
    firings = [Firing(delays, SAMPLES, DT) for delays in mix.delay]

    def results() -> Iterator[np.ndarray]:
        for frame in (LocalFk(mix.data.shape, *tile) for tile in _TILES):
            sources, misfit = np.zeros((len(firings), *mix.data.shape)), mix.data.copy()
            for level in np.abs(frame.forward(mix.data)).max() * np.geomspace(0.9, 0.003, 50):
                for source, firing in zip(sources, firings, strict=True):
                    cells = frame.forward(source + firing.comb(misfit))
                    change = frame.inverse(cells * (np.abs(cells) > level)) - source
                    source += change
                    misfit -= firing.blend(change)
                yield sources[0] + misfit / len(firings)

    return _best(mix, results())


def _best(mix: Shot, results: Iterable[np.ndarray]) -> Shot:
    assert mix.signal is not None
    truth = mix.signal[mix.zone]
    best = max(results, key=lambda result: snr(truth, result[mix.zone]))
    return replace(mix, data=best, signal=None, delay=None)
