"""Writing RSF so that a failed run leaves nothing that looks whole."""

import getpass
import io
import os
import re
import secrets
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from rsfdenoise import __version__
from rsfdenoise.stream import words
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.reader import SEPARATOR


class Sink(Protocol):
    """An RSF output whose header is settled."""

    def write(self, samples: np.ndarray) -> None: ...
    def finish(self) -> None: ...
    def discard(self) -> None: ...


class Draft:
    """A file that takes its name only when it is complete. `None` names stdout."""

    def __init__(self, path: str | None) -> None:
        self.path = path
        self.temporary: Path | None = None
        if path is None:
            self.stream = io.FileIO(1, "w", closefd=False)
        elif os.path.exists(path) and not os.path.isfile(path):
            self.stream = io.FileIO(path, "w")
        else:
            self.path = os.path.realpath(path)
            self.temporary = Path(self.path).with_name(f".partial{secrets.token_hex(6)}")
            try:
                self.stream = io.FileIO(self.temporary, "x")
            except OSError as error:
                raise OSError(error.errno, error.strerror, path) from None
        self.start = os.fstat(self.stream.fileno()).st_size

    def write(self, data: bytes | memoryview) -> None:
        view = memoryview(data).cast("B")
        while view:
            view = view[self.stream.write(view) :]

    def finish(self) -> None:
        self.stream.close()
        if self.temporary and self.path:
            os.replace(self.temporary, self.path)

    def discard(self) -> None:
        with suppress(OSError):
            if self.path is None:
                os.ftruncate(1, self.start)
            self.stream.close()
        if self.temporary:
            self.temporary.unlink(missing_ok=True)


class BuiltinSink:
    """Native floats behind the header, or in `binary`, in which case the header goes out last."""

    def __init__(self, path: str | None, binary: str | None, header: Header, program: str) -> None:
        place = os.path.abspath(binary) if binary else "stdin"
        keys: dict[str, str | float] = {"data_format": "native_float", "esize": 4, "in": place}
        self.text = words.encode(header.updated(keys, history(program)).text + "\n")
        self.head = self.body = Draft(path)
        try:
            if binary:
                self.body = Draft(binary)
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


def history(program: str) -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "unknown"
    folder = "/".join(Path.cwd().parts[1:][-3:])
    line = f"{__version__}\t{program}\t{folder}:\t{user}@{socket.gethostname()}\t{time.ctime()}"
    # A history line is harmless only while it holds nothing that reads as a key or a quote.
    return re.sub(r'[="\r\n]', "_", line) + "\n\n"
