"""Whole RSF files to NumPy and back."""

import io
import os
from collections.abc import Sequence
from contextlib import closing

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.writer import BuiltinSink


def read_rsf(path: str | os.PathLike[str]) -> tuple[np.ndarray, list[Axis]]:
    """A file's samples as float32, time last, and its axes from axis 1 (time) on."""
    with closing(Input(io.FileIO(path), os.fspath(path))) as data:
        return data.read(data.header.sizes[::-1]), data.header.axes


def write_rsf(path: str | os.PathLike[str], samples: ArrayLike, axes: Sequence[Axis] = ()) -> None:
    """Write header and samples to one file. `axes` start at axis 1, the array's last."""
    require(not np.iscomplexobj(samples), "complex samples cannot be written")
    array = np.ascontiguousarray(samples, np.float32)
    sizes = array.shape[::-1] + (1,) * (len(axes) - array.ndim)
    described = [*axes, *map(Axis, sizes[len(axes) :])]
    require(
        array.size and tuple(axis.n for axis in described) == sizes,
        f"axes of sizes {[axis.n for axis in axes]} do not describe an array of {array.shape}",
    )
    sink = BuiltinSink(os.fspath(path), None, Header().with_axes(described), "write_rsf")
    try:
        sink.write(array.reshape(-1))
        sink.finish()
    except BaseException:
        sink.discard()
        raise
