"""Fits the weights of the ground roll's masks again, and prints them as Python.

    python -m benchmarks.fit_mask records=FOLDER seed=1 count=240

The weights make the mean error least, in decibels, over 2-D mixes, their clean halves and 3-D
shots. The error is taken on the traces after NMO. Mixes of the next seed, which the fit never
sees, check it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.command import main, parsed, seed_and_count
from benchmarks.field import records
from benchmarks.field.mixing import Mix, mixes
from benchmarks.field.shots3d import shots_3d
from rsfdenoise.errors import require
from rsfdenoise.estimation.band import SeismicBand
from rsfdenoise.estimation.flattened import Reflectors
from rsfdenoise.estimation.overview import overview_of
from rsfdenoise.gathers.geometry import TAIL, Sector
from rsfdenoise.gathers.shot import Shot
from rsfdenoise.noises.groundroll.cone import ConeScan
from rsfdenoise.noises.groundroll.decomposition import Decomposition
from rsfdenoise.noises.groundroll.mask import (
    RESIDUAL_WEIGHTS,
    STACK_WEIGHTS,
    Masks,
    ResidualTerms,
    StackTerms,
    logistic_sum,
)
from rsfdenoise.operators.spectrogram import Spectrogram

DEFAULTS = {"records": "", "seed": "1", "count": "240"}
_UNSEEN = 0.003  # of the signal's energy; a smaller error is no gain
# A clean record is filtered only by mistake, and the 3-D shots all come from two records.
_COUNTS = {"2-D mixes": 1.0, "clean records": 0.005, "3-D shots": 0.15}
_SETTLED = 2e-6  # the change of the error, over the error, at which the fit ends
_DECIBELS = 10 / np.log(10)


@dataclass(frozen=True)
class Case:
    """One mix: what its masks are made of, and its true `noise` on the traces after NMO.

    The error of each sample there counts by its `weight`.
    """

    residual_terms: Sequence[np.ndarray]
    stack_terms: Sequence[np.ndarray]
    bursts: np.ndarray
    residual: np.ndarray
    stack: np.ndarray
    tiles: Spectrogram
    noise: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, mix: Mix) -> "Case":
        shot = Shot.of(mix.data * mix.gain, records.DT, mix.offset, 0.0)
        band, sector = shot.measured(SeismicBand.of), Sector(mix.vmin, mix.vmax, TAIL)
        scan = ConeScan.of(overview_of(shot).ahead_of(mix.vmax))
        parts = Decomposition.of(band.spread, scan, sector, Reflectors())
        flat, masks = parts.flat, Masks(parts)
        signal, zone, raw = (
            np.broadcast_to(values, mix.data.shape)[shot.order, shot.gather.span].astype("f4")
            for values in (mix.signal * mix.gain / shot.gather.scale, mix.zone, mix.gain)
        )
        signal, kept = band.decimation.coarse(signal) * parts.gain, band.decimation.kept
        weight = zone[:, kept] / (raw[:, kept] * parts.gain) ** 2
        weight /= np.sum(weight * signal**2)
        source = np.clip(np.rint(flat.nmo.source), 0, signal.shape[1] - 1).astype(int)
        stretch = np.gradient(flat.nmo.source, axis=1) * (np.abs(flat.nmo.source - source) < 1)
        return cls(
            masks.residual_terms(1.0), masks.stack_terms(), masks.bursts(),
            parts.residual, parts.stack, flat.tiles, flat.nmo.apply(flat.spread.traces - signal),
            np.take_along_axis(weight, source, 1) * stretch,
        )  # fmt: skip

    def error(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The energy of the error in decibels, and its gradient over the weights."""
        first, second = (part.tolist() for part in np.split(weights, [len(RESIDUAL_WEIGHTS)]))
        mask = logistic_sum(first, self.residual_terms)
        false = logistic_sum(second, self.stack_terms)
        masked = (1 - self.bursts) * self.residual + false * self.stack
        error = self.tiles.inverse(mask * masked + self.bursts * self.residual) - self.noise
        energy = float(np.sum(self.weight * error**2)) + _UNSEEN
        # The adjoint of the tiles' inverse is their transform, with each frequency's share.
        pull = self.tiles.forward(self.weight * error)[:, : mask.shape[1]].conj() * mask
        pull[:, 1 : self.tiles.hop] *= 2
        of_first, of_second = (pull * masked).real * (1 - mask), (pull * self.stack).real
        gradient = _products(of_first, self.residual_terms)
        gradient += _products(of_second * false * (1 - false), self.stack_terms)
        return _DECIBELS * np.log(energy), np.array(gradient) * _DECIBELS / energy / self.tiles.hop


def _products(cells: np.ndarray, terms: Sequence[np.ndarray]) -> list[float]:
    return [float(np.einsum("xft,xft", cells, np.broadcast_to(x, cells.shape))) for x in terms]


def mean_error(weights: np.ndarray, cases: Sequence[Case]) -> np.ndarray:
    """The error and then its gradient, in one array."""
    return np.mean([np.r_[case.error(weights)] for case in cases], 0)


def drawn_cases(folder: Path, seed: int, count: int) -> list[list[Case]]:
    """The cases of each kind in `_COUNTS`."""
    noisy = list(mixes(records.shots(folder), records.donors(folder), seed, count))
    clean = [replace(mix, data=mix.signal) for mix in noisy[: 1 + count // 4]]
    areal = shots_3d(records.cross_spread(folder), records.stack(folder), seed, 1 + count // 4)
    return [list(map(Case.of, kind)) for kind in (noisy, clean, areal)]


def lines(words: list[str]) -> Iterator[str]:
    given = parsed(words, DEFAULTS)[1]
    require(given["records"], "give records=FOLDER; docs/quality.md lists its files")
    (seed, count), folder = seed_and_count(given), Path(given["records"]).expanduser()
    records.require_all(folder, records.CROSS_SPREAD, records.STACK)
    seen, unseen = (drawn_cases(folder, own, count) for own in (seed, seed + 1))

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        total = np.dot([*_COUNTS.values()], [mean_error(weights, cases) for cases in seen])
        return total[0], total[1:]

    present = np.r_[RESIDUAL_WEIGHTS, STACK_WEIGHTS]
    fitted = minimize(loss, present, method="L-BFGS-B", jac=True, tol=_SETTLED).x.round(2)
    yield repr(ResidualTerms(*fitted[: len(RESIDUAL_WEIGHTS)].tolist()))
    yield repr(StackTerms(*fitted[len(RESIDUAL_WEIGHTS) :].tolist()))
    for kind, cases in zip(_COUNTS, unseen, strict=True):
        old, new = (-mean_error(weights, cases)[0] for weights in (present, fitted))
        yield f"Other {kind}: {old:.2f} dB with the present weights, {new:.2f} with these"


if __name__ == "__main__":
    main(lines)
