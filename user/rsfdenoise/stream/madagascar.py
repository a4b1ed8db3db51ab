"""The seam: where Madagascar's `rsf.api` imports, its Input and Output carry the samples.

Headers are parsed and checked before they get here, because the C library ends the process on
the first thing that it dislikes.
"""

import ctypes
import errno
import os
import tempfile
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

SWITCH = "RSFDENOISE_STREAMS"
_LONGEST_LINE = 4000  # the C library cuts header lines at 4096 bytes


@cache
def api() -> Any:
    """`rsf.api`, or None where the built-in reader and writer are to do the work."""
    wanted = os.environ.get(SWITCH) or "auto"
    require_choice(SWITCH, wanted, ["auto", "builtin", "madagascar"])
    module = None
    if wanted != "builtin":
        with suppress(ImportError):
            module = import_module("rsf.api")
    # Built without SWIG, rsf.api gives a second output the binary of the first.
    usable = getattr(module, "_swig_", False)
    require(usable or wanted != "madagascar", f"{SWITCH}=madagascar needs rsf.api built with SWIG")
    return module if usable else None


@contextmanager
def _trapped(*arguments: str) -> Iterator[None]:
    """Turn the C library's fatal errors into OSError; it allows that to a program named python."""
    api().Par(["python", "-", *arguments])
    saved = os.dup(2)
    with tempfile.TemporaryFile() as said:
        os.dup2(said.fileno(), 2)
        try:
            yield
        except RuntimeError:
            said.seek(0)
            cause = words.decode(said.read()).strip()
            code = next((c for c in errno.errorcode if cause.endswith(os.strerror(c))), None)
            raise OSError(code, os.strerror(code) if code else cause) from None
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _open_stub(text: str, binary: str) -> Any:
    """An rsf.api.Input whose header is `text`. Its copy of the header leaves no file behind."""
    with tempfile.TemporaryDirectory() as folder:
        stub = Path(folder, "stub.rsf")
        stub.write_bytes(words.encode(f'{text}\tdata_format="native_float" in="{binary}"\n'))
        with _trapped(f"tmpdatapath={folder}/"):
            return api().Input(str(stub))


def _close(file: Any) -> None:
    if file.file:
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
                api().c_rsf.sf_seek(self.file.file, self.stream.tell(), os.SEEK_SET)
        samples = np.frombuffer(buffer, np.float32)
        # A short read does not say how far it got: a NaN that no data hold marks the place.
        bits, unread = samples.view(np.uint32), 0x7FC5A5A5
        bits[:] = unread
        try:
            with _trapped():
                self.file.read(samples)
        except OSError:
            return 4 * int(np.count_nonzero(bits != unread))
        return len(buffer)

    def close(self) -> None:
        if self.file is not None:
            _close(self.file)


class ApiSink:
    """An rsf.api.Output, which places the binary and adds the history line."""

    def __init__(self, path: str | None, header: Header, placement: Placement) -> None:
        self.path = path
        self.start = 0 if path else os.fstat(1).st_size
        history = _open_stub(header.text, os.devnull)
        arguments = [f"datapath={placement.prefix()}"]
        arguments += [f"header={path}"] if path else []
        arguments += [f"--out={placement.out}"] if placement.out else []
        with _trapped(*arguments):
            self.file = api().Output("header" if path else "out", "native_float")
        self.binary = self.file.string("in")
        api().Par([placement.program, "-"])  # with no argument at all, it prints a manual
        api().c_rsf.sf_fileflush(self.file.file, history.file)
        _close(history)

    def write(self, samples: np.ndarray) -> None:
        with _trapped():
            self.file.write(samples)

    def finish(self) -> None:
        library = ctypes.CDLL(None, use_errno=True)
        if library.fflush(None):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        _close(self.file)

    def discard(self) -> None:
        ctypes.CDLL(None).fflush(None)
        _close(self.file)
        for name in (self.path, None if self.binary == "stdout" else self.binary):
            if name and os.path.isfile(name):
                os.unlink(name)
        if self.path is None:
            with suppress(OSError):
                os.ftruncate(1, self.start)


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
