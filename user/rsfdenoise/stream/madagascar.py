"""The seam: where Madagascar's `rsf.api` imports, its Input and Output carry the samples.

Headers are parsed and checked before they get here, because the C library ends the process on
the first thing that it dislikes.
"""

import ctypes
import errno
import fcntl
import os
import select
import signal
import stat
import sys
import tempfile
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from rsfdenoise.errors import require, require_choice
from rsfdenoise.stream import words
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.placement import Placement
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.writer import history

SWITCH = "RSFDENOISE_STREAMS"
_LIBC = ctypes.CDLL(None, use_errno=True)
_PIECE = 4096  # samples; a pipe that is ready takes so few without a long wait
_LONGEST_LINE = 4000  # the C library cuts header lines at 4096 bytes


@cache
def api() -> Any:
    """`rsf.api`, or None where the built-in reader and writer are to do the work."""
    wanted = os.environ.get(SWITCH) or "auto"
    require_choice(SWITCH, wanted, ["auto", "builtin", "madagascar"])
    module = None
    if wanted != "builtin":
        interrupt = signal.getsignal(signal.SIGINT)
        with suppress(ImportError):
            module = import_module("rsf.api")
        signal.signal(signal.SIGINT, interrupt)  # the import takes Ctrl-C for itself
    # Built without SWIG, rsf.api gives a second output the binary of the first.
    usable = getattr(module, "_swig_", False)
    require(usable or wanted != "madagascar", f"{SWITCH}=madagascar needs rsf.api built with SWIG")
    return module if usable else None


@cache
def _complaints() -> int:
    """A pipe that takes the C library's stderr from now on; Python keeps the real one."""
    sys.stderr = os.fdopen(os.dup(2), "w", 1, errors="backslashreplace")
    heard, said = os.pipe()
    for end in (heard, said):
        os.set_blocking(end, False)
    os.dup2(said, 2)
    os.close(said)
    return heard


@contextmanager
def _trapped(*arguments: str) -> Iterator[None]:
    """Turn the C library's fatal errors into OSError; it allows that to a program named python."""
    heard = _complaints()
    if arguments:
        api().Par(["python", *arguments])
    try:
        yield
    except RuntimeError:
        cause = words.decode(os.read(heard, 2**16)).strip()
        code = next((c for c in errno.errorcode if cause.endswith(os.strerror(c))), None)
        raise OSError(code, os.strerror(code) if code else cause) from None


def _open_stub(text: str, binary: str) -> Any:
    """An rsf.api.Input whose header is `text`. Its copy of the header leaves no file behind."""
    with tempfile.TemporaryDirectory() as folder:
        stub = Path(folder, "stub.rsf")
        stub.write_bytes(words.encode(f'{text}\tdata_format="native_float" in="{binary}"\n'))
        with _trapped(f"tmpdatapath={folder}/"):
            return api().Input(str(stub))


def _close(file: Any) -> None:
    if file.file:
        with _trapped():
            file.close()
        file.file = None  # or rsf.api closes it again when it is collected


class ApiSource:
    """The rest of a stream of native floats."""

    def __init__(self, data: Input) -> None:
        self.stream = data.stream
        self.file: Any = None

    def readinto(self, buffer: memoryview, /) -> int:
        if self.file is None:
            self.file = _open_stub("", f"/dev/fd/{self.stream.fileno()}")
            if self.stream.seekable():
                with _trapped():
                    api().c_rsf.sf_seek(self.file.file, self.stream.tell(), os.SEEK_SET)
        samples = np.frombuffer(buffer, np.float32)[: self._ready()]
        # A short read does not say how far it got: a NaN that no data hold marks the place.
        bits, unread = samples.view(np.uint32), 0x7FC5A5A5
        bits[:] = unread
        try:
            with _trapped():
                self.file.read(samples)
        except OSError:
            return 4 * int(np.count_nonzero(bits != unread))
        return samples.nbytes

    def _ready(self) -> int | None:
        """How many samples a pipe has now; None for all. While C waits, no other thread runs."""
        if self.stream.seekable():
            return None
        select.select([self.stream], [], [])
        waiting = int.from_bytes(
            fcntl.ioctl(self.stream, termios.FIONREAD, bytes(4)), sys.byteorder
        )
        return -(-waiting // 4) or None

    def close(self) -> None:
        if self.file is not None:
            _close(self.file)


class ApiSink:
    """An rsf.api.Output, which also places the binary."""

    def __init__(self, path: str | None, header: Header, placement: Placement) -> None:
        self.path, self.written = path, 0
        # The C library reopens stdout on the binary, so this is the only way back to the header.
        self.stdout, self.start = os.dup(1), os.fstat(1).st_size
        self.history = _open_stub(header.updated({}, history(placement.program)).text, os.devnull)
        arguments = [f"datapath={placement.prefix()}"]
        arguments += [f"header={path}"] if path else []
        arguments += [f"--out={placement.out}"] if placement.out else []
        with _trapped(*arguments):
            self.file = api().Output("header" if path else "out", "native_float")
            self.binary = self.file.string("in")

    def write(self, samples: np.ndarray) -> None:
        self._flush_header()
        for start in range(0, samples.size, _PIECE):
            if self.binary == "stdout" and self.path is None:
                self._wait_for_room()
            with _trapped():
                self.file.write(samples[start : start + _PIECE])
        self.written += samples.nbytes
        self._confirm()

    def finish(self) -> None:
        self._flush_header()
        self._confirm()
        _close(self.file)

    def discard(self) -> None:
        for name in (self.path, None if self.binary == "stdout" else self.binary):
            if name and os.path.isfile(name):
                os.unlink(name)
        if self.path is None:
            with suppress(OSError):
                os.ftruncate(self.stdout, self.start)

    def _flush_header(self) -> None:
        if self.history.file:
            with _trapped():
                api().c_rsf.sf_fileflush(self.file.file, self.history.file)
            _close(self.history)
            self._confirm()
            self.written = self._size() or 0

    def _confirm(self) -> None:
        """The C library does not look at whether its writes succeed."""
        if _LIBC.fflush(None):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        size = self._size()
        if size is not None and size < self.written:
            raise OSError(errno.ENOSPC, "the disk is full, or the file too large")

    def _wait_for_room(self) -> None:
        """Here and not in C, where neither Ctrl-C nor a closed pipe would be noticed."""
        pipe = select.poll()
        pipe.register(self.stdout, select.POLLOUT)
        if pipe.poll()[0][1] & (select.POLLERR | select.POLLHUP):
            raise BrokenPipeError

    def _size(self) -> int | None:
        status = os.stat(self.path or self.stdout if self.binary == "stdout" else self.binary)
        return status.st_size if stat.S_ISREG(status.st_mode) else None


def carries_input(data: Input) -> bool:
    """rsf.api has no short or double samples, and its ASCII reader skips what it cannot parse."""
    return api() is not None and data.dtype is not None and data.dtype == np.float32


def carries_output(header: Header, *names: str | None) -> bool:
    """rsf.api takes names in UTF-8, and header lines that are short and have paired quotes."""
    if api() is None:
        return False
    lines = words.encode(header.text).split(b"\n")
    readable = all(len(line) < _LONGEST_LINE and line.count(b'"') % 2 == 0 for line in lines)
    return readable and all(name.isprintable() and '"' not in name for name in names if name)
