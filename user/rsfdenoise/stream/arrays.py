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
    """Read a whole RSF file.

    Args:
        path: Its header, which names the samples' file or holds them itself.

    Returns:
        The samples as float32, time last, and a list of their `Axis` from axis 1 (time) on.

    Examples:
        >>> import rsfdenoise as rd
        >>> rd.write_rsf("pair.rsf", [[1, 2, 3], [4, 5, 6]], [rd.Axis(3, 0, 0.004, "Time", "s")])
        >>> samples, (time, traces) = rd.read_rsf("pair.rsf")
        >>> samples[1].tolist(), time.d, traces.n
        ([4.0, 5.0, 6.0], 0.004, 2)
    """
    with closing(Input(io.FileIO(path), os.fspath(path))) as data:
        return data.read(data.header.sizes[::-1]), data.header.axes


def write_rsf(path: str | os.PathLike[str], samples: ArrayLike, axes: Sequence[Axis] = ()) -> None:
    """Write an array as RSF, with header and samples in one file.

    Args:
        path: The file to write.
        samples: Real numbers, time last. They are stored as float32.
        axes: From axis 1, the array's last, on. Those that are left out get only their sizes.

    Returns:
        Nothing. The file is written whole or not at all.

    Examples:
        >>> import rsfdenoise as rd
        >>> model, dt, (offset,) = rd.gather_model("hyperbolas", sizes=(400, 60))
        >>> axes = [rd.Axis(400, 0, dt, "Time", "s"), rd.Axis(60, 0, 12.5, "Offset", "m")]
        >>> rd.write_rsf("shot.rsf", model.data, axes)
        >>> rd.read_rsf("shot.rsf")[1] == axes
        True
    """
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
