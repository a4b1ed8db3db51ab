"""Eigenimage, Cadzow and hybrid filters for random noise (Trickett and Burroughs 2009)."""

import math
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.estimation import shrinkage
from rsfdenoise.gathers.gather import Gather, real_array, require_positive
from rsfdenoise.operators import lowrank
from rsfdenoise.operators.fourier import TimeTransform, power
from rsfdenoise.operators.hankel import Layout
from rsfdenoise.operators.smoothing import above_floor, local_power
from rsfdenoise.operators.tiles import Tiling, grid
from rsfdenoise.runtime import parallel

_TILE_SECONDS = 0.19
_TILE_TRACES = {1: 32, 2: 32, 3: 12, 4: 8}  # along each axis, by the number of axes
_REWEIGHTINGS = 6


def rank_reduce(
    data: ArrayLike,
    dt: float,
    *,
    filter: str = "C",
    rank: int | None = None,
    damp: float | None = None,
    robust: bool = False,
    fill: bool = False,
    flo: float = 0.0,
    fhi: float | None = None,
    tile: Sequence[int] | None = None,
    paper: bool = False,
) -> np.ndarray:
    """Suppress random noise in one to four spatial dimensions, and return the signal.

    `filter` and `tile` follow RSF's order, the reverse of NumPy's: `filter[0]` is for the axis
    next to time, and `tile[0]` is for time.

    Args:
        data: Samples, time last, with one spatial axis for each letter of `filter`.
        dt: Sample interval in seconds.
        filter: C (Cadzow) or E (eigenimage) for each spatial axis, with at most two E.
        rank: Eigenimages to keep; by default chosen for each tile and frequency.
        damp: Exponent K of the damping 1 - (noise / singular value)^K.
        robust: Give little weight to erratic traces.
        fill: Rebuild dead traces.
        flo: Lower frequencies, in hertz, pass unchanged.
        fhi: So do higher ones.
        tile: Tile sizes in samples and traces; the last is repeated for further spatial axes.
        paper: Plain truncation at `rank`, as published.
    """
    array = real_array("data", data)
    plan = RankReduction(
        array.shape, dt, filter=filter, rank=rank, damp=damp, robust=robust, fill=fill,
        flo=flo, fhi=fhi, tile=tile, paper=paper,
    )  # fmt: skip
    return plan(array)


def spatial_axes(filter: str) -> int:
    require(
        re.fullmatch("[CE]{1,4}", filter.upper()) and filter.upper().count("E") <= 2,
        f"filter={filter} must be one to four letters, C or E, with at most two E",
    )
    return len(filter)


class RankReduction:
    """`rank_reduce` for one shape of data, which may also arrive slab by slab."""

    def __init__(
        self,
        shape: tuple[int, ...],
        dt: float,
        *,
        filter: str = "C",
        rank: int | None = None,
        damp: float | None = None,
        robust: bool = False,
        fill: bool = False,
        flo: float = 0.0,
        fhi: float | None = None,
        tile: Sequence[int] | None = None,
        paper: bool = False,
    ) -> None:
        axes = spatial_axes(filter)
        require(
            len(shape) == axes + 1 and all(shape),
            f"filter={filter} needs data with {axes + 1} axes, time last, not of shape {shape}",
        )
        require_positive(dt=dt, damp=damp)
        require_at_least(1, rank=rank)
        require(flo >= 0 and (fhi is None or fhi > flo), f"need 0 <= flo={flo:g} < fhi={fhi}")
        require(flo < 0.5 / dt, f"flo={flo:g} is above the data's {0.5 / dt:g} Hz")
        require(rank or not paper, "paper=y truncates at rank=; give one")
        require(
            not (paper and (damp or robust or fill)),
            "damp=, robust= and fill= are not in the paper; drop them or paper=y",
        )
        self.shape, self.dt, self.band = shape, dt, (flo, fhi or np.inf)
        self.rank, self.damp, self.robust, self.fill, self.paper = rank, damp, robust, fill, paper
        self.sizes = _tile_sizes(shape, dt, tile)
        self.layout = Layout(filter.upper()[::-1], self.sizes[:-1])
        # The paper's truncation is carried to convergence; the weak values need many more steps.
        self.steps = shrinkage.STEPS if rank is None else 2 * rank + 30 if paper else rank + 9
        # Tapered tiles of time gain from a third overlap; space costs too much for one.
        self.time_overlap = 0.5 if paper else 0.66

    def __str__(self) -> str:
        rank = self.rank or f"up to {self.steps}, by the noise in each"
        matrix = f"{self.layout.rows} x {self.layout.columns}"
        return f"tile={','.join(map(str, self.sizes[::-1]))}; matrices of {matrix}; rank {rank}"

    @property
    def tile_bytes(self) -> int:
        """The working memory of one thread: a tile through all time, and its Lanczos vectors."""
        layout, traces = self.layout, math.prod(self.sizes[:-1])
        steps = min(self.steps, layout.rows + 1, layout.columns)
        for_slice = 8 * (2 * steps * (layout.rows + layout.columns) + 8 * traces + 4 * steps**2)
        return 128 * traces * self.shape[-1] + for_slice * lowrank.batch_size(layout)

    @property
    def slab_bytes(self) -> int:
        return 24 * self.sizes[0] * math.prod(self.shape[1:])

    def __call__(self, data: np.ndarray) -> np.ndarray:
        out = np.empty(self.shape, np.float32)
        done = 0
        for slab in self.slabs(lambda start, stop: data[start:stop]):
            out[done : done + len(slab)] = slab
            done += len(slab)
        return out

    def slabs(self, read: Callable[[int, int], np.ndarray]) -> Iterator[np.ndarray]:
        """The result in pieces along the first axis; `read(start, stop)` is called in order."""
        outer, *inner = map(Tiling.of, self.shape[:-1], self.sizes[:-1])
        places = list(grid(inner))

        def tiles() -> Iterator[np.ndarray]:
            slab, stop = np.empty((0, *self.shape[1:]), np.float32), 0
            for rows, _ in outer:
                slab = np.concatenate(
                    [slab[len(slab) - (stop - rows.start) :], read(stop, rows.stop)]
                )
                stop = rows.stop
                yield from (slab[(slice(None), *place)] for place, _ in places)

        with parallel.threads(None):
            filtered = parallel.spread(
                self._filter_tile, tiles(), len(outer) * len(places), math.prod(self.shape)
            )
            total = np.zeros((outer.size, *self.shape[1:]), np.float32)
            finished = np.diff(outer.starts, append=outer.length)
            for row_taper, count in zip(outer.tapers, finished, strict=True):
                for place, taper in places:
                    weights = np.multiply.outer(row_taper, taper)[..., None]
                    total[(slice(None), *place)] += next(filtered) * weights
                yield total[:count]
                total = np.concatenate([total[count:], np.zeros_like(total[:count])])

    def _filter_tile(self, data: np.ndarray) -> np.ndarray:
        gather = Gather.of(data)
        if not gather.scale or min(self.layout.rows, self.layout.columns) == 1:
            return data.astype(np.float32)
        time = Tiling.of(self.shape[-1], self.sizes[-1], self.time_overlap)
        before = np.float32(1) if self.paper else np.sqrt(time.tapers)
        # Padding averages the damping's noise over more frequencies.
        padding = time.size * self.dt * 0.55 if self.damp else 0
        transform = (
            TimeTransform.padded(time.size, self.dt, padding)
            if padding
            else TimeTransform(time.size, self.dt, time.size)
        )
        spectra = transform.forward(time.cut(gather.samples) * before)
        frequencies = transform.frequencies
        inside = np.flatnonzero((frequencies >= self.band[0]) & (frequencies <= self.band[1]))
        if inside.size:
            band = slice(inside[0], inside[-1] + 1)
            spectra[..., band] = self._estimate(spectra[..., band], gather.live)
        signal = time.add(transform.inverse(spectra) * (time.tapers / before))
        if self.rank is None and inside.size == frequencies.size:
            signal = _quietened(signal, gather, time.size)
        restored = gather.restored(signal)
        if self.fill:
            restored[~gather.live] = signal[~gather.live] * gather.scale
        return restored

    def _estimate(self, spectra: np.ndarray, live: np.ndarray) -> np.ndarray:
        """The signal in spectra of shape (*space, time tile, frequency)."""
        if self.rank is None:
            gains = shrinkage.against_noise(self.layout, self.damp or 2.5)
        else:
            gains = lowrank.truncation(self.rank, self.damp)
        reducer = lowrank.RankReducer(self.layout, self.steps, gains)
        weighted = self.robust or not (self.paper or live.all())
        signal, trusted = np.zeros_like(spectra), spectra
        for turn in range(_REWEIGHTINGS if weighted else 1):
            if weighted:
                misfit = spectra - signal
                weights = self._trace_weights(misfit, live)
                # Stretching the first steps by the share of traces that count saves iterations.
                share = weights.mean(tuple(range(live.ndim)), keepdims=True)
                trusted = signal + weights * misfit / np.maximum(share, 0.5) ** (turn < 3)
            signal = reducer(trusted.reshape(*live.shape, -1)).reshape(spectra.shape)
        return signal if self.rank else signal + shrinkage.coherent_rest(trusted - signal)

    def _trace_weights(self, misfit: np.ndarray, live: np.ndarray) -> np.ndarray:
        weights = live[..., None, None].astype(np.float32)
        if self.robust:
            energy = power(misfit).sum(-1, keepdims=True)
            usual = np.median(energy[live], axis=0)
            weights = weights * np.minimum(1, (2 * usual + 1e-12) / (energy + 1e-12))
        return weights


def _quietened(signal: np.ndarray, gather: Gather, samples: int) -> np.ndarray:
    """Events are shorter than a tile, and between them stands only noise that has got through."""
    removed = np.median(local_power((gather.samples - signal)[gather.live], samples), axis=0)
    level = local_power(signal, samples / 20)
    return above_floor(signal, level, removed * np.float32(0.6 / math.sqrt(gather.live.sum())))


def _tile_sizes(shape: tuple[int, ...], dt: float, tile: Sequence[int] | None) -> tuple[int, ...]:
    """In NumPy's order."""
    axes = len(shape) - 1
    given = [] if tile is None else list(tile)
    require(len(given) <= axes + 1, f"tile= has {len(given)} sizes for {axes + 1} axes")
    require(all(size >= 1 for size in given), "the sizes in tile= must be positive")
    if len(given) > 1:
        sizes = given + given[-1:] * (axes + 1 - len(given))
    else:
        usual = _TILE_TRACES[max(1, sum(n > 1 for n in shape[:-1]))]
        samples = 8 * int(np.clip(round(_TILE_SECONDS / dt / 8), 4, 16))
        # An axis that is only a little longer than a tile is not worth two.
        sizes = [*(given or [samples]), *(n if n <= 1.25 * usual else usual for n in shape[-2::-1])]
    return tuple(min(size, n) for size, n in zip(sizes[::-1], shape, strict=True))
