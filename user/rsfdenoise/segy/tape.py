"""An open SEG-Y or SU file."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy.encoding import Encoding, detect

BATCH = 512  # traces that are read or written at a time


class Tape:
    def __init__(self, file: Any, encoding: Encoding, path: str) -> None:
        self.file, self.encoding, self.path = file, encoding, path
        self.nt = len(file.samples)

    def word(self, key: str) -> np.ndarray:
        """One header word of every trace, by its Seismic Unix name or first byte."""
        from segyio import TraceField
        from segyio.su import words

        byte = int(key) if key.isdecimal() else getattr(words, key, None)
        require(
            byte in [int(field) for field in TraceField.enums()],
            f"{key} is no trace header word; use a name such as fldr or cdp, or a first byte",
        )
        return self.file.attributes(byte)[:].astype(np.int64)

    @property
    def dt(self) -> float | None:
        """In seconds. The word is unsigned, though segyio reads it as signed."""
        microseconds = self.file.header[0][117] or self._binary(3217)
        return (microseconds & 0xFFFF) * 1e-6 or None

    @property
    def t0(self) -> float:
        return self.file.header[0][109] * 1e-3

    @property
    def length_unit(self) -> str:
        return {1: "m", 2: "ft"}.get(self._binary(3255), "")

    def coordinates(self, key: str) -> np.ndarray:
        scalar = self.word("scalco")
        return self.word(key) * np.where(
            scalar < 0, 1 / np.maximum(-scalar, 1), np.maximum(scalar, 1)
        )

    def read(self, traces: np.ndarray) -> np.ndarray:
        """The traces of those numbers, as float32; zeros for -1."""
        gather = np.zeros((traces.size, self.nt), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            for row, number in zip(gather, traces.ravel().tolist(), strict=True):
                if number >= 0:
                    row[:] = self.file.trace[number]
        return gather.reshape(*traces.shape, self.nt)

    def write(self, traces: np.ndarray, gather: np.ndarray, clip: bool) -> None:
        """Traces that have not changed are left alone, so their bytes survive any format."""
        changed = (traces >= 0) & (gather != self.read(traces)).any(-1)
        values = gather[changed].astype(float)
        if self.file.dtype.kind in "iu":
            limits, values = np.iinfo(self.file.dtype), np.rint(values)
            require(
                clip or ((values >= limits.min) & (values <= limits.max)).all(),
                f"the samples do not fit the template's {limits.bits}-bit integers; "
                "scale them down, or give clip=y",
            )
            values = np.clip(values, limits.min, np.nextafter(limits.max + 1.0, 0))
        for number, trace in zip(traces[changed].tolist(), values, strict=True):
            self.file.trace[number] = trace.astype(self.file.dtype)

    def _binary(self, byte: int) -> int:
        return 0 if self.encoding.su else self.file.bin[byte]


@contextmanager
def opened(path: str, partial: bool = False, mode: str = "r") -> Iterator[Tape]:
    """segyio needs a whole file that can seek, so a pipe or a cut file is first copied."""
    import segyio

    with ExitStack() as stack:
        try:
            file: BinaryIO = stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        name = path
        if not file.seekable():
            file, name = _copy(stack, file)
        try:
            encoding = detect(file)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        if encoding.whole_bytes != encoding.size:
            require(
                partial,
                f"{path} is cut short inside trace {encoding.traces + 1}: expected "
                f"{encoding.whole_bytes + encoding.trace_bytes} bytes, found {encoding.size}; "
                f"partial=y keeps the {encoding.traces} whole traces",
            )
            file.seek(0)
            file, name = _copy(stack, file)
            os.truncate(name, encoding.whole_bytes)
        try:
            with warnings.catch_warnings(action="ignore"):
                reader = segyio.su.open if encoding.su else segyio.open
                handle = reader(name, mode, ignore_geometry=True, endian=encoding.endian)
        except (RuntimeError, ValueError, IndexError, OSError) as error:
            raise InputError(f"{path}, read as {encoding}: {error}") from None
        yield Tape(stack.enter_context(handle), encoding, name)


def _copy(stack: ExitStack, file: BinaryIO) -> tuple[Any, str]:
    copy = stack.enter_context(tempfile.NamedTemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(file, copy)
    copy.flush()
    return copy, copy.name
