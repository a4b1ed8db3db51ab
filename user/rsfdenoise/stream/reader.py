"""Reading RSF: the header, then samples of any real type as float32."""

import io
import math
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream import tables, words
from rsfdenoise.stream.header import Axis, Header
from rsfdenoise.stream.text import AsciiSamples, parted

SEPARATOR = b"\x0c\x0c\x04"
MAX_HEADER_BYTES = 16 * 2**20
BLOCK = 2**16

# Madagascar tests for these names in this order, anywhere in data_format.
_TYPES = {
    "float": "f4", "int": "i4", "complex": "c8", "uchar": "u1", "byte": "u1",
    "short": "i2", "long": "i8", "double": "f8", "char": "i1",
}  # fmt: skip


class Source(Protocol):
    """Where the bytes of the samples come from."""

    def readinto(self, buffer: memoryview, /) -> int | None: ...
    def close(self) -> None: ...


class Input:
    """An RSF file or stream, open for reading from first sample to last.

    Where it `may_be_table` and is one, its samples are the numbers of `table` as (row, column),
    and `columns` holds their names, if it has any.
    """

    table: tables.Table | None = None
    columns: list[str] | None = None

    def __init__(self, stream: io.FileIO, name: str, may_be_table: bool = False) -> None:
        self.name = name
        self.stream = stream
        self.source: Source = stream
        self.identities = {identity(stream.fileno())}
        self.position = 0
        try:
            with self.blamed():
                raw, rest = _read_header(stream, may_be_table)
                if may_be_table and rest is None and not _has_sizes(raw):
                    self._open_table(tables.parse(tables.as_text(raw)))
                else:
                    self._open(raw, rest)
        except BaseException:
            self.close()
            raise

    def _open_table(self, table: tables.Table) -> None:
        self.table, kept = table, table.numeric
        self.columns = [table.columns[column] for column in kept] if table.columns else None
        self.header = Header().with_axes([Axis(len(kept)), Axis(len(table.lines))])
        self.size = len(kept) * len(table.lines)
        self.dtype: np.dtype | None = None
        self._ascii = AsciiSamples(_cells(table))

    def _open(self, raw: bytes, rest: bytes | None) -> None:
        require(len(raw) <= MAX_HEADER_BYTES, "the header is past the limit of 16 MiB")
        text = words.decode(raw)
        text, self._pending = parted(text) if rest is None else (text, rest)
        self.header = Header.parse(text)
        self.size = math.prod(self.header.sizes)
        self.dtype = _sample_type(self.header)
        binary = self.header.keys.get("in", "")
        require(binary, "the header has no in= to say where the samples are")
        require("\0" not in binary, "the header's in= is not a file name")
        if binary != "stdin":
            binary = _located(binary, self.stream.name)
            self.stream.close()
            try:
                self.source = self.stream = io.FileIO(binary)
            except OSError as error:
                raise InputError(f"cannot read the samples in={binary}: {error.strerror}") from None
            self._pending = b""
            self.identities.add(identity(self.stream.fileno()))
        status = os.fstat(self.stream.fileno())
        if self.dtype is None:
            self._ascii = AsciiSamples.of(self._pending, self.stream, self.size)
        elif stat.S_ISREG(status.st_mode):
            held = status.st_size - self.stream.seek(-len(self._pending), os.SEEK_CUR)
            self._pending = b""
            if held < self.size * self.dtype.itemsize:
                raise self._cut_short(held)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this file's name in front of any complaint."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def read(self, shape: tuple[int, ...], finite: bool = True, exact: bool = False) -> np.ndarray:
        """The next samples, as float32 unless they are to be `exact`.

        Unless `finite` is False, NaN and infinity are refused.
        """
        count = math.prod(shape)
        with self.blamed(), np.errstate(over="ignore"):
            samples = self._next(count).astype(float if exact else np.float32, copy=False)
            if finite and not np.isfinite(samples).all():
                first = int(np.isfinite(samples).argmin())
                raise InputError(self._not_finite(self.position + first))
        self.position += count
        return samples.reshape(shape)

    def close(self) -> None:
        self.source.close()
        self.stream.close()

    def _next(self, count: int) -> np.ndarray:
        return self._ascii.read(count) if self.dtype is None else self._read_binary(count)

    def _read_binary(self, count: int) -> np.ndarray:
        samples = np.empty(count, self.dtype)
        view = samples.view(np.uint8).data
        done = min(len(self._pending), len(view))
        view[:done], self._pending = self._pending[:done], self._pending[done:]
        while done < len(view):
            # Other sources deal in whole samples, so the stream completes a broken one.
            broken = -done % samples.itemsize
            source, part = (self.stream, broken) if broken else (self.source, len(view))
            got = source.readinto(view[done : done + part])
            if not got:
                raise self._cut_short(self.position * samples.itemsize + done)
            done += got
        return samples

    def _cut_short(self, held: int) -> InputError:
        size = self.dtype.itemsize if self.dtype else 1
        return InputError(
            f"the data are cut short: expected {self.size * size} bytes, found {held}; "
            "make the file again, or lower the last n# to the whole traces"
        )

    def _not_finite(self, index: int) -> str:
        n2, n1 = self.header.shape(2)
        return (
            f"NaN or infinity in gather {index // (n1 * n2) + 1}, trace {index // n1 % n2 + 1}, "
            f"sample {index % n1 + 1}; zero that trace, or give bad=pass"
        )


def identity(file: int | str) -> tuple[int, int]:
    """What tells a file from others, whatever its name."""
    status = os.stat(file)
    return status.st_dev, status.st_ino


def _located(binary: str, header: int | str) -> str:
    """Madagascar looks for a relative name from the current directory only. Here the header's own
    binary is found beside it, as is any other that is not in the current directory."""
    path = os.path.realpath(f"/dev/fd/{header}" if isinstance(header, int) else header)
    beside = os.path.join(os.path.dirname(path), binary)
    is_own = os.path.basename(binary) == os.path.basename(path) + "@"
    return beside if os.path.exists(beside) and (is_own or not os.path.exists(binary)) else binary


def _read_header(stream: io.FileIO, may_be_table: bool) -> tuple[bytes, bytes | None]:
    """The header's bytes, and those that were read past its separator; None without one."""
    raw = bytearray(b"\n")
    separator = re.compile(b"[\r\n]" + SEPARATOR)
    while block := stream.read(BLOCK):
        start = max(0, len(raw) - len(SEPARATOR))
        raw += block
        if found := separator.search(raw, start):
            return bytes(raw[1 : found.start() + 1]), bytes(raw[found.end() :])
        if b"\0" in block and not words.wide_encoding(bytes(raw[1:9])):
            require(may_be_table, "this is not an RSF header; convert SEG-Y or SU with sfsegyin")
            tables.as_text(bytes(raw[1:]))
        require(
            may_be_table or len(raw) <= MAX_HEADER_BYTES, "the header is past the limit of 16 MiB"
        )
        require(len(raw) <= tables.MAX_BYTES, "the table is past the limit of 64 MiB")
    require(raw.strip(), "the file is empty; did the program before this one fail?")
    return bytes(raw[1:]), None


def _has_sizes(raw: bytes) -> bool:
    return bool(re.search(r"(?<!\S)(?:n1|in|data_format)=", words.decode(raw)))


def _cells(table: tables.Table) -> Iterator[float]:
    yield from np.transpose([table.numbers(column) for column in table.numeric]).ravel()


def _sample_type(header: Header) -> np.dtype | None:
    """None stands for ASCII."""
    ascii_default = "ascii_float" if header.keys.get("esize") == "0" else ""
    form = header.keys.get("data_format") or ascii_default
    require(form, "the header has no data_format=; for floats add data_format=native_float")
    code = next((code for name, code in _TYPES.items() if name in form), None)
    require(code, f"data_format={words.brief(form)} names no known sample type")
    require(code != "c8", "complex samples cannot be filtered; take their real part with sfreal")
    if form.startswith("ascii_"):
        return None
    return np.dtype(f"{'>' if form.startswith('xdr_') else '='}{code}")
