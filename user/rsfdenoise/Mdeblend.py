"""Separate the overlapping shots of a continuous recording.

The input is one receiver's recording, cut at each firing time: axis 2 holds a line of shots, or
axes 2 and 3 a carpet of them, and further axes hold further receivers. With n1=, axis 1 is the
uncut recording and axis 2 on holds the receivers. Times need not fall on samples; those of a long
survey need a file in ASCII or double precision, as sfsegyin times= writes it.

    < receivers.rsf sfdeblend times=times.rsf > shots.rsf
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from rsfdenoise.cli import Files, Parameters, program
from rsfdenoise.cli.auxiliary import entries
from rsfdenoise.cli.common import WORKING_COPIES, filter_gathers, map_gathers
from rsfdenoise.cli.ignored import warn_of_ignored
from rsfdenoise.errors import InputError, require, require_at_least
from rsfdenoise.noises.blending.continuous import deblend
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.words import as_bool

_OWN_SHOTS = 0.9  # of a carpet's second line were fired at other times than its first
_FINEST = 1 / 8  # of a sample; a coarser clock leaves the high frequencies blended


@program
def main(par: Parameters, rsf: Files) -> None:
    data = rsf.Input("in")
    times = rsf.Input("times")  # each trace's firing time in seconds; required
    nt = par.int("n1", None)  # samples to give each shot, where the input is the uncut recording
    carpet = par.string("carpet", None)  # [y,n] axis 3 holds lines of shots; by default found
    niter = par.int("niter", 32)  # iterations
    if times is None:
        raise InputError("times= is required: a file with each trace's firing time in seconds")
    require_at_least(1, n1=nt, niter=niter)
    header = data.header
    separate = partial(deblend, dt=header.dt, nt=nt, niter=niter)

    if nt is None:
        told = as_bool("carpet", carpet) if carpet else None
        axes, each = _for_each_receiver(times, header, told)
        filter_gathers(par, rsf, data, axes, separate, times=_checked(rsf, times, each, header.dt))
        return
    require(not par.string("noise", None), "an uncut recording has no noise=; leave it out")
    warn_of_ignored(rsf, [("carpet", "with n1=, where the axes of times= decide")])
    shots, space = rsf.Output("out"), [axis for axis in times.header.axes if axis.n > 1]
    require(len(space) in (1, 2), f"{times.name} must hold one line of shots, or one carpet")
    time = header.axis(1)
    shots.header = header.with_axes([replace(time, n=nt, o=0), *space, *header.axes[1:]])
    each = entries(times, header.count(1), tuple(axis.n for axis in space[::-1]), exact=True)
    since_start = (fired - header.t0 for fired in _checked(rsf, times, each, header.dt))
    copies = WORKING_COPIES * math.ceil(times.size * nt / time.n)
    map_gathers(par, rsf, data, 1, separate, [shots], copies, times=since_start)


def _for_each_receiver(
    times: Input, data: Header, carpet: bool | None
) -> tuple[int, Iterator[np.ndarray | None]]:
    """The axes of one receiver, and its times. Receivers hear the same shots; lines do not."""
    lines, shots, _ = data.shape(3)
    if lines == 1 or times.size == shots or carpet is False:
        require(lines == 1 or not carpet, f"{times.name} needs a time for every shot of the carpet")
        return 2, entries(times, data.count(2), (shots,), exact=True)
    planes = entries(times, data.count(3), (lines, shots), exact=True)
    first = next(planes)
    assert first is not None
    fired = first[1][first[1] != 0]
    planes = chain([first], planes)
    if carpet or np.isin(fired, first[0], invert=True).sum() > _OWN_SHOTS * len(fired):
        return 3, planes
    return 2, (line for plane in planes if plane is not None for line in plane)


def _checked(
    rsf: Files, file: Input, each: Iterator[np.ndarray | None], dt: float
) -> Iterator[np.ndarray]:
    single = file.dtype is not None and file.dtype.kind == "f" and file.dtype.itemsize == 4
    for times in (entry for entry in each if entry is not None):
        if single and (step := np.spacing(np.float32(np.abs(times).max()))) > _FINEST * dt:
            rsf.say(f"{file.name} holds its times only to {step:.2g} s; store them as ASCII")
            single = False
        yield times
