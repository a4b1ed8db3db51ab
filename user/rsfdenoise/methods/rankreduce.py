"""Eigenimage, Cadzow and hybrid filters for random noise (Trickett and Burroughs 2009)."""

import math
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require, require_at_least
from rsfdenoise.estimation.ranksettings import Settings
from rsfdenoise.gathers.gather import Gather, real_array, require_positive, times_in_seconds
from rsfdenoise.noises.random import removal
from rsfdenoise.noises.random.level import NoiseLevel
from rsfdenoise.operators import lowrank
from rsfdenoise.operators.hankel import Layout
from rsfdenoise.operators.tiles import Tiling, grid, tile_length
from rsfdenoise.published import rankreduction
from rsfdenoise.runtime import parallel

# A tile's length in seconds. Damping against measured noise gains from a longer one.
_SECONDS_AT_A_GIVEN_RANK, _SECONDS = 0.19, 0.25
TILE_SAMPLES = (32, 128)  # at least and at most, whatever the sample interval
_TILE_TRACES = (14, 32, 12, 8)  # along each axis, for one to four axes
_NEARLY_ONE_TILE = 1.25  # an axis that is only a little longer than a tile is not worth two
_LINE_BLOCK = 16  # tile widths of a line that are filtered together, sharing their transforms
_RUN = 2**22  # samples; the noise of a larger gather is measured anew in each run of this size
# Working memory in bytes for each sample of a block, of a slab, and of a run that is read ahead.
_BLOCK_BYTES, _SLAB_BYTES, _RUN_BYTES = 128, 24, 12

# One thread's task: a block (*space, time), its taper, and the noise where the rank is chosen.
_Block = tuple[np.ndarray, np.ndarray, NoiseLevel | None]


@times_in_seconds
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
        fhi: Higher frequencies, in hertz, pass unchanged.
        tile: Tile sizes in samples and traces; the last is repeated for further spatial axes.
        paper: Plain truncation at `rank`, as published.

    Returns:
        The signal as float32, in the shape and unit of `data`. Dead traces stay dead without
        `fill`.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, _ = rd.gather_model("planes", sizes=(128, 24, 24))
        >>> signal = rd.rank_reduce(model.data, dt, filter="CC")
        >>> rd.snr(model.signal, signal) - rd.snr(model.signal, model.data) > 18
        True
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
        self.shape, self.fill = shape, fill
        self.sizes = _tile_sizes(shape, dt, tile, rank)
        self.layout = Layout(filter.upper()[::-1], self.sizes[:-1])
        band = (flo, fhi or np.inf)
        self.settings = Settings(self.layout, self.sizes[-1], dt, band, rank, damp, robust, paper)
        in_blocks = not rank and sum(n > 1 for n in self.sizes[:-1]) == 1
        self.blocks = list(map(_line_blocks if in_blocks else Tiling.of, shape, self.sizes[:-1]))

    def __str__(self) -> str:
        rank = self.settings.rank or f"up to {self.settings.steps}, by the noise"
        matrix = f"{self.layout.rows} x {self.layout.columns}"
        return f"tile={','.join(map(str, self.sizes[::-1]))}; matrices of {matrix}; rank {rank}"

    @property
    def tile_bytes(self) -> int:
        """The working memory of one thread: a block through all time, and its Lanczos vectors."""
        layout, traces = self.layout, math.prod(self.sizes[:-1])
        steps = min(self.settings.steps, layout.rows + 1, layout.columns)
        vectors, transforms = 2 * steps * (layout.rows + layout.columns), 8 * traces
        for_slice = np.dtype(np.complex64).itemsize * (vectors + transforms + 4 * steps**2)
        samples = math.prod(tiling.size for tiling in self.blocks) * self.shape[-1]
        return _BLOCK_BYTES * samples + for_slice * lowrank.batch_size(layout)

    @property
    def slab_bytes(self) -> int:
        ahead = 0 if self.settings.rank else min(_RUN, math.prod(self.shape))
        return _SLAB_BYTES * self.blocks[0].size * math.prod(self.shape[1:]) + _RUN_BYTES * ahead

    def __call__(self, data: np.ndarray) -> np.ndarray:
        out = np.empty(self.shape, np.float32)
        done = 0
        for slab in self.slabs(lambda start, stop: data[start:stop]):
            out[done : done + len(slab)] = slab
            done += len(slab)
        return out

    def slabs(self, read: Callable[[int, int], np.ndarray]) -> Iterator[np.ndarray]:
        """The result in pieces along the first axis; `read(start, stop)` is called in order."""
        outer, *inner = self.blocks
        places = list(grid(inner))
        with parallel.threads(None):
            blocks = self._blocks(read, outer, places)
            filtered = parallel.spread(
                self._filter_block, blocks, len(outer) * len(places), math.prod(self.shape)
            )
            total = np.zeros((outer.size, *self.shape[1:]), np.float32)
            for count in np.diff(outer.starts, append=outer.length):
                for place, _ in places:
                    total[(slice(None), *place)] += next(filtered)
                yield total[:count]
                total = np.concatenate([total[count:], np.zeros_like(total[:count])])

    def _blocks(
        self,
        read: Callable[[int, int], np.ndarray],
        outer: Tiling,
        places: list[tuple[tuple[slice, ...], np.ndarray]],
    ) -> Iterator[_Block]:
        """In order. The data are read a run of slabs at a time, and their noise is measured."""
        runs = len(outer) if self.settings.rank else math.ceil(math.prod(self.shape) / _RUN)
        held, stop = np.empty((0, *self.shape[1:]), np.float32), 0
        for slabs in np.array_split(np.arange(len(outer)), min(runs, len(outer))):
            start, end = outer.starts[slabs[0]], outer.starts[slabs[-1]] + outer.size
            overlap, fresh = held[len(held) - (stop - start) :], read(stop, end)
            held, stop = np.concatenate([overlap, fresh]) if len(overlap) else fresh, end
            noise = None if self.settings.rank else removal.measured_noise(held, self.settings)
            for slab in slabs:
                rows = held[outer.starts[slab] - start :][: outer.size]
                for place, taper in places:
                    weights = np.multiply.outer(outer.tapers[slab], taper)[..., None]
                    yield rows[(slice(None), *place)], weights, noise

    def _filter_block(self, block: _Block) -> np.ndarray:
        """The block's tapered share of the signal."""
        data, taper, noise = block
        gather = Gather.of(data)
        if not gather.scale or min(self.layout.rows, self.layout.columns) == 1:
            return data.astype(np.float32) * taper
        if noise:
            signal = removal.signal_of(gather, noise, self.settings)
        else:
            signal = rankreduction.truncated(gather, self.settings.rank or 1, self.settings)
        restored = gather.restored(signal)
        if self.fill:
            restored[~gather.live] = signal[~gather.live] * gather.scale
        return restored * taper


def _line_blocks(length: int, size: int) -> Tiling:
    """As few equal blocks as cover a line, overlapping by one tile of that size."""
    count = max(1, math.ceil((length - size) / (size * (_LINE_BLOCK - 1))))
    width = math.ceil((length + (count - 1) * size) / count)
    return Tiling.evenly(length, width, count) if size > 1 else Tiling.of(length, size)


def _tile_sizes(
    shape: tuple[int, ...], dt: float, tile: Sequence[int] | None, rank: int | None
) -> tuple[int, ...]:
    """In NumPy's order."""
    axes = len(shape) - 1
    given = [] if tile is None else list(tile)
    require(len(given) <= axes + 1, f"tile= has {len(given)} sizes for {axes + 1} axes")
    require(all(size >= 1 for size in given), "the sizes in tile= must be positive")
    if len(given) > 1:
        sizes = given + given[-1:] * (axes + 1 - len(given))
    else:
        seconds = _SECONDS_AT_A_GIVEN_RANK if rank else _SECONDS
        long_axes = max(1, sum(n > 1 for n in shape[:-1]))
        # A line's short tile suits a pilot. A given rank needs more traces to stand out of noise.
        usual = _TILE_TRACES[max(long_axes, 2 if rank else 1) - 1]
        samples = tile_length(seconds / dt, *TILE_SAMPLES)
        across = (n if n <= _NEARLY_ONE_TILE * usual else usual for n in shape[-2::-1])
        sizes = [*(given or [samples]), *across]
    return tuple(min(size, n) for size, n in zip(sizes[::-1], shape, strict=True))
