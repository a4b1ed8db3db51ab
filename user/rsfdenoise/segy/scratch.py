"""Room for unpacked and converted files, in one temporary file that has no name to leave behind."""

import io
import os
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, BinaryIO, cast

from rsfdenoise.errors import InputError

# Opens a file's plain bytes, each time afresh.
Opener = Callable[[], io.FileIO]


class Scratch:
    def __init__(self) -> None:
        self._file: BinaryIO | None = None

    def store(self, name: str, blocks: Iterable[bytes]) -> Opener:
        """`name` is the user's for the file that the `blocks` come from."""
        start = end = self._append(name, b"")
        for block in blocks:
            end = self._append(name, block)
        assert self._file
        return cast(Opener, partial(_Part, self._file.fileno(), start, end - start))

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _append(self, name: str, block: bytes) -> int:
        try:
            self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            view = memoryview(block)
            while view:
                view = view[self._file.write(view) :]
            return self._file.tell()
        except OSError as error:
            raise InputError(
                f"cannot copy {name} to the temporary folder: {error.strerror}; "
                "set TMPDIR to one with more room"
            ) from None


class _Part(io.RawIOBase):
    """`size` bytes of an open file, read as a file of their own."""

    def __init__(self, descriptor: int, start: int, size: int) -> None:
        self._descriptor, self._start, self._size, self._at = descriptor, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = int(offset) + (0, self._at, self._size)[whence]
        return self._at

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")[: max(0, self._size - self._at)]
        count = os.preadv(self._descriptor, [view], self._start + self._at) if view else 0
        self._at += count
        return count
