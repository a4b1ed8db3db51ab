"""What programs have in common, with its parameters.

A program's manual lists the parameters of each function here that its main calls, directly or
through a function above it.
"""

import math
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rsfdenoise.cli import auxiliary
from rsfdenoise.cli.delivery import Delivery
from rsfdenoise.cli.files import Files
from rsfdenoise.cli.geometry import header_offsets
from rsfdenoise.cli.loop import Job, Loop, Method
from rsfdenoise.cli.output import Output
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.cli.splitting import filtered_planes, or_unchanged, with_noise
from rsfdenoise.errors import require, require_at_least, require_choice
from rsfdenoise.runtime import parallel
from rsfdenoise.runtime.limits import memory_quota
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.reader import Input

if TYPE_CHECKING:
    from rsfdenoise.methods.rankreduce import RankReduction

WORKING_COPIES = 100  # about the most float32 copies of its gather that a method holds
_LEAST_COPIES = 3  # any program holds its input and its result, and the offsets beside them
_SHOT_COPIES, _PART_TRACES = 12, 520  # a larger shot is filtered in parts, and held so often whole


def filter_in_slabs(par: Parameters, rsf: Files, data: Input, plan: "RankReduction") -> None:
    """As `filter_gathers`, but a gather that is large need never be in memory whole."""
    memory_allows(par, plan.tile_bytes, "one tile")
    axes, size = len(plan.shape), 4 * math.prod(plan.shape)
    count = data.header.count(axes)
    if par.bool("verb", False):
        print(f"{rsf.placement.program}: {plan}", file=sys.stderr)
    # Slabs start their workers anew for each gather, which only a large one repays.
    whole = par.string("scheduler", None) or par.string("bad", "stop") != "stop"
    if whole or size <= (2**25 if count > 1 else 2**22):
        filter_gathers(par, rsf, data, axes, plan)
        return
    memory_allows(par, plan.tile_bytes + plan.slab_bytes, "one row of tiles")
    signal, noise = filter_outputs(rsf)
    loop = gather_loop(par, rsf, plan.tile_bytes)
    rsf.stop_if_dry_run()
    with parallel.threads(min(loop.threads, loop.most_at_once)), parallel.forking():
        planes = loop.progress(filtered_planes(data, plan), count * plan.shape[0], "line")
        for original, plane in planes:
            if noise:
                noise.write(original - plane)
            signal.write(plane)


def filter_gathers(
    par: Parameters,
    rsf: Files,
    data: Input,
    axes: int,
    method: Method,
    also: Sequence[Output | None] = (),
    copies: int = WORKING_COPIES,
    **each: Iterator[Any],
) -> None:
    """Write each gather's signal on stdout and the rest to `noise=`.

    Where `method` returns more than the signal, the further arrays go to `also`.
    """
    signal, noise = filter_outputs(rsf)
    count = data.header.count(axes)
    sizes = [math.prod(output.header.sizes) // count if output else 0 for output in also]
    split, finite = split_or_passed(par, method, sizes)
    map_gathers(par, rsf, data, axes, split, [noise, signal, *also], copies, finite, **each)


def split_or_passed(
    par: Parameters, method: Method, sizes: Sequence[int] = ()
) -> tuple[Method, bool]:
    """The method with the noise ahead of its results, and whether the input must be finite.

    A gather that is passed over has zeros for further results of these `sizes`, then the reason.
    """
    bad = par.string("bad", "stop")  # [stop,pass] pass names a gather that fails, and copies it
    require_choice("bad", bad, ["stop", "pass"])
    split: Method = partial(with_noise, method)
    return (split, True) if bad == "stop" else (partial(or_unchanged, split, sizes), False)


def filter_outputs(rsf: Files) -> tuple[Output, Output | None]:
    signal = rsf.Output("out")
    noise = rsf.Output("noise")  # what was removed; signal plus noise is the input
    return signal, noise


def map_gathers(
    par: Parameters,
    rsf: Files,
    data: Input,
    axes: int,
    method: Method,
    outputs: Sequence[Output | None],
    copies: int = WORKING_COPIES,
    finite: bool = True,
    /,
    **each: Iterator[Any],
) -> None:
    """Call `method(gather, **arguments)` on gathers of `axes` axes; `each` yields the arguments.

    The method holds that many `copies` of its gather, which is `finite` unless that is False.
    """
    keep = keeps_finished(par)
    shape, count = data.header.shape(axes), data.header.count(axes)
    loop = loop_for(par, rsf, data, axes, copies)
    rsf.stop_if_dry_run()
    jobs: Iterator[Job] = (
        (number, data.read(shape, finite), {key: next(values) for key, values in each.items()})
        for number in range(1, count + 1)
    )
    delivery = Delivery(rsf, outputs, count, keep)
    deque(delivery.taken_over(jobs), 0)
    for results in loop.run(method, delivery.rest, count, delivery.skipped):
        delivery.write(results)


def keeps_finished(par: Parameters) -> bool:
    resume = par.bool("resume", False)  # keep the finished gathers of even a short run that fails
    return resume


def shot_copies(data: Input, axes: int = 2) -> int:
    """In place of `WORKING_COPIES`, for the filters that take a large shot in parts."""
    share = min(1, _PART_TRACES / data.header.axis(2).n) if axes == 2 else 1
    return math.ceil(_SHOT_COPIES + (WORKING_COPIES - _SHOT_COPIES) * share)


def loop_for(
    par: Parameters,
    rsf: Files,
    data: Input,
    axes: int,
    copies: int = WORKING_COPIES,
    waiting: int = 0,
) -> Loop:
    """For a method that holds that many `copies` of its gather, while others are `waiting`."""
    held = copies + min(waiting, data.header.count(axes) - 1)
    return gather_loop(par, rsf, 4 * math.prod(data.header.shape(axes)) * held)


def gather_loop(par: Parameters, rsf: Files, bytes_each: int) -> Loop:
    """The loop for gathers that need `bytes_each` of memory; no more run at once than fit."""
    verb = par.bool("verb", False)  # say what was picked
    threads = par.int("threads", None)  # default: OMP_NUM_THREADS, else every usable core
    scheduler = par.string("scheduler", None)  # address of a Dask scheduler to send gathers to
    require_at_least(1, threads=threads)
    fit = memory_allows(par, bytes_each, "one gather")
    return Loop(rsf.placement.program, threads or parallel.cores(), fit, verb, scheduler)


def memory_allows(par: Parameters, needed: int, what: str) -> int:
    """How many times `needed` bytes fit in the limit; refuses what does not fit once."""
    memsize = par.int("memsize", 16384)  # memory limit in MiB; what needs more is refused
    require(
        needed <= memory_quota(),
        f"{what} needs about {math.ceil(needed / 2**20)} MiB, past this container's quota of "
        f"{memory_quota() / 2**20:.0f}; make it smaller",
    )
    require(
        needed <= memsize * 2**20,
        f"{what} needs about {math.ceil(needed / 2**20)} MiB, past memsize={memsize}; "
        "make it smaller or raise memsize=",
    )
    return int(min(memsize * 2**20, memory_quota())) // max(needed, 1)


def gather_axes(par: Parameters) -> int:
    kind = par.string("gather", "shot")  # [shot,crossspread] what axis 2, or axes 2 and 3, hold
    require_choice("gather", kind, ["shot", "crossspread"])
    return 2 if kind == "shot" else 3


def offsets(
    par: Parameters, rsf: Files, data: Input, axes: int = 2, known: Iterator[Any] | None = None
) -> Iterator[np.ndarray]:
    """Each gather's full offsets; on two spatial axes, the distances from their crossing.

    Those that are `known` stand in place of the header's.
    """
    file = rsf.Input("offset")  # offset of each trace, in place of the header's axes
    half = par.bool("half", False)  # the offsets are half offsets
    header, scale = data.header, 2.0 if half else 1.0
    # A header that claims too many traces is refused before their offsets are laid out.
    memory_allows(par, 4 * math.prod(header.shape(axes)) * _LEAST_COPIES, "one gather")
    if file:
        found = auxiliary.entries(file, header.count(axes), header.shape(axes)[:-1])
        return (scale * entry.astype(float) for entry in found if entry is not None)
    return (scale * entry for entry in known or header_offsets(header, axes, half))


def with_components(header: Header, count: int) -> Header:
    """The header with a new axis 3, ahead of those that count gathers."""
    axes = [header.axis(1), header.axis(2), Axis(count, 0, 1, "Component"), *header.axes[2:]]
    return header.with_axes(axes)
