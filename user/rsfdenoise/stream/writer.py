"""Writing RSF so that a failed run leaves nothing that looks whole."""

import fcntl
import getpass
import io
import os
import re
import socket
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from rsfdenoise import __version__
from rsfdenoise.errors import InputError
from rsfdenoise.stream import words
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.reader import SEPARATOR, identity


class Sink(Protocol):
    """An RSF output whose header is settled."""

    def write(self, samples: np.ndarray) -> None: ...
    def finish(self) -> None: ...
    def discard(self) -> None: ...


class Draft:
    """A file that takes its name only when it is complete. `None` names stdout.

    Until then it is `unfinished`: the same name at every run, so that a rerun finds what a killed
    one left. That is the path and ".unfinished", unless `kept_as` gives another; "" is the path.
    """

    def __init__(self, path: str | None, kept_as: str | None = None) -> None:
        self.path = path
        self.unfinished: Path | None = None
        if path is None:
            self.stream = io.FileIO(1, "w", closefd=False)
        elif os.path.exists(path) and not os.path.isfile(path):
            self.stream = io.FileIO(path, "w")
        else:
            self.path = os.path.realpath(path)
            self.unfinished = Path(
                f"{self.path}.unfinished" if kept_as is None else kept_as or path
            )
            try:
                self.stream = io.FileIO(
                    os.open(self.unfinished, os.O_RDWR | os.O_CREAT, 0o666), "r+"
                )
            except OSError as error:
                raise OSError(error.errno, error.strerror, path) from None
            _lock(self.stream, path)
        self.start = os.fstat(self.stream.fileno()).st_size

    def ahead(self, count: int) -> bytes:
        """What an earlier run wrote where the next bytes will go."""
        return os.pread(self.stream.fileno(), min(count, self.start), self.stream.tell())

    def write(self, data: bytes | memoryview) -> None:
        view = memoryview(data).cast("B")
        while view:
            view = view[self.stream.write(view) :]

    def finish(self) -> None:
        if self.unfinished and self.path:
            self.stream.truncate()
            os.replace(self.unfinished, self.path)
        self.stream.close()

    def discard(self) -> None:
        with suppress(OSError):
            if self.path is None:
                os.ftruncate(1, self.start)
            self.stream.close()
        if self.unfinished:
            self.unfinished.unlink(missing_ok=True)


def _lock(stream: io.FileIO, path: str) -> None:
    try:
        fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        stream.close()
        raise InputError(f"another run is writing {path}; wait for it, or rename one") from None
    except OSError:  # some shared disks have no locks
        pass


class BuiltinSink:
    """Native floats behind the header, or in `binary`, in which case the header goes out last."""

    def __init__(self, path: str | None, binary: str | None, header: Header, program: str) -> None:
        place = binary or "stdin"
        keys: dict[str, str | float] = {"data_format": "native_float", "esize": 4, "in": place}
        self.text = words.encode(header.updated(keys, history(program)).text + "\n")
        self.head = self.body = Draft(path)
        try:
            if binary:
                self.body = Draft(binary, _kept_as(path, binary, program))
            else:
                self.head.write(self.text + SEPARATOR)
        except BaseException:
            self.head.discard()
            raise

    def write(self, samples: np.ndarray) -> None:
        self.body.write(samples.data)

    def finish(self) -> None:
        if self.body is not self.head:
            self.head.write(self.text)
            self.body.finish()
        self.head.finish()

    def discard(self) -> None:
        self.head.discard()
        self.body.discard()


def ascii_header(header: Header) -> bytes:
    """What stands before samples that are written as text in the same file."""
    keys: dict[str, str | float] = {"data_format": "ascii_float", "esize": 0, "in": "stdin"}
    return words.encode(header.updated(keys).text + "\n") + SEPARATOR + b"\n"


def _kept_as(path: str | None, binary: str, program: str) -> str | None:
    """A binary with a random name is kept under one that follows from its header's."""
    random = re.fullmatch(rf"(.*{program})[0-9a-f]{{8}}", binary)
    header = os.path.realpath(path) if path else str(identity(1))
    return f"{random[1]}{zlib.crc32(os.fsencode(header)):08x}.unfinished" if random else None


def history(program: str) -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "unknown"
    folder = "/".join(Path.cwd().parts[1:][-3:])
    line = f"{__version__}\t{program}\t{folder}:\t{user}@{socket.gethostname()}\t{time.ctime()}"
    # A history line is harmless only while it holds nothing that reads as a key or a quote.
    return re.sub(r'[="\r\n]', "_", line) + "\n\n"
