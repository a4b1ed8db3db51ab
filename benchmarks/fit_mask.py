"""Fits the weights of the ground roll's masks again, and prints them as Python.

    python -m benchmarks.fit_mask records=FOLDER seed=1 count=240

The weights make the mean error of the mixes least, in decibels. The error is taken in the cells of
the masks, which form a tight frame. Mixes of the next seed, which the fit never sees, check it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.command import main, parsed, seed_and_count
from benchmarks.field import records
from benchmarks.field.mixing import Mix, mixes
from rsfdenoise.errors import require
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.gathers.geometry import TAIL, Sector
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.noises.groundroll.mask import RESIDUAL_WEIGHTS, STACK_WEIGHTS, Masks
from rsfdenoise.operators.smoothing import logistic

DEFAULTS = {"records": "", "seed": "1", "count": "240"}
_MOST_CELLS = 20000  # of a mix, drawn at random
_DECIBELS = 10 / np.log(10)


@dataclass(frozen=True)
class Cells:
    """Cells of one mix. The terms are (cell, term), and each error counts by its `weight`."""

    residual_terms: np.ndarray
    stack_terms: np.ndarray
    bursts: np.ndarray
    residual: np.ndarray
    stack: np.ndarray
    noise: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, mix: Mix) -> "Cells":
        shot = Shot.of(mix.data * mix.gain, records.DT, mix.offset, 0.0)
        parts = Decomposition.of(shot.spread, Sector(mix.vmin, mix.vmax, TAIL), Reflectors())
        flat, masks = parts.flat, Masks(parts)
        gain = np.broadcast_to(mix.gain, mix.data.shape)[shot.order] * parts.gain
        signal = (mix.signal[shot.order] * gain / shot.gather.scale).astype(np.float32)
        signal_cells = flat.tiles.forward(flat.nmo.apply(signal))[:, : len(flat.frequencies)]
        weight = flat.mean(mix.zone[shot.order]) / flat.at_centres(gain) ** 2
        scored = np.flatnonzero(np.broadcast_to(weight, flat.cells.shape))
        chosen = np.random.default_rng(0).permutation(scored)[:_MOST_CELLS]

        def drawn(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values, flat.cells.shape).flat[chosen]

        return cls(
            np.stack([drawn(term) for term in masks.residual_terms(1.0)], 1),
            np.stack([drawn(term) for term in masks.stack_terms()], 1),
            drawn(masks.bursts()), drawn(parts.residual), drawn(parts.stack),
            drawn(flat.cells - signal_cells), drawn(weight / weight.max()),
        )  # fmt: skip

    def error(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The energy of the error in decibels, and its gradient over the weights."""
        first, second = np.split(weights.astype(np.float32), [len(RESIDUAL_WEIGHTS)])
        mask, false = logistic(self.residual_terms @ first), logistic(self.stack_terms @ second)
        masked = (1 - self.bursts) * self.residual + false * self.stack
        error = mask * masked + self.bursts * self.residual - self.noise
        energy = float(self.weight @ np.abs(error) ** 2)
        pull = 2 * _DECIBELS / energy * self.weight * mask * error.conj()
        gradient = np.r_[
            ((pull * masked).real * (1 - mask)) @ self.residual_terms,
            ((pull * self.stack).real * false * (1 - false)) @ self.stack_terms,
        ]
        return _DECIBELS * np.log(energy), gradient


def mean_error(weights: np.ndarray, cases: Sequence[Cells]) -> tuple[float, np.ndarray]:
    errors, gradients = zip(*(case.error(weights) for case in cases), strict=True)
    return float(np.mean(errors)), np.mean(gradients, 0, dtype=float)


def lines(words: list[str]) -> Iterator[str]:
    given = parsed(words, DEFAULTS)[1]
    require(given["records"], "give records=FOLDER; docs/quality.md lists its files")
    (seed, count), folder = seed_and_count(given), Path(given["records"]).expanduser()
    records.require_all(folder)
    shots, donors = records.shots(folder), records.donors(folder)
    seen, unseen = (
        [Cells.of(mix) for mix in mixes(shots, donors, own, count)] for own in (seed, seed + 1)
    )
    shipped = np.r_[RESIDUAL_WEIGHTS, STACK_WEIGHTS]
    fitted = minimize(mean_error, shipped, (seen,), "L-BFGS-B", jac=True).x.round(2)
    yield repr(RESIDUAL_WEIGHTS._make(fitted[: len(RESIDUAL_WEIGHTS)].tolist()))
    yield repr(STACK_WEIGHTS._make(fitted[len(RESIDUAL_WEIGHTS) :].tolist()))
    for name, cases in (("the fitted mixes", seen), ("as many others", unseen)):
        gain = mean_error(shipped, cases)[0] - mean_error(fitted, cases)[0]
        yield f"gain over the present weights on {name}: {gain:.2f} dB"


if __name__ == "__main__":
    main(lines)
