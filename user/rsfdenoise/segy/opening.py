"""From a file of any known kind to plain SEG-Y or SU that can be read in any order."""

import gzip
import os
import shutil
import tempfile
import zlib
from contextlib import ExitStack
from typing import BinaryIO

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy import foreign
from rsfdenoise.segy.encoding import detect, read_at
from rsfdenoise.segy.reel import BLOCK, Reel

_GZIP = b"\x1f\x8b\x08"


def open_reel(name: str, stack: ExitStack, partial: bool) -> Reel:
    """Pipes, gzip and other formats go through a temporary file, which `stack` removes."""
    try:
        with open(name, "rb") as file:
            path = name if file.seekable() else _copied(file, stack)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    with open(path, "rb") as file:
        if read_at(file, 0, len(_GZIP)) == _GZIP:
            path = _unzipped(name, path, stack, partial)
    with open(path, "rb") as file:
        encoding = None if foreign.is_passcal(file) else detect(file)
        if encoding is None:
            path = _scratch(stack)
            foreign.convert(name, file, path)
    if encoding is None:
        return Reel(name, path, open_reel(path, stack, False).encoding)
    require(
        partial or encoding.whole_bytes == encoding.end,
        f"{name} is cut short inside trace {encoding.traces + 1}: expected "
        f"{encoding.whole_bytes + encoding.trace_bytes} bytes, found {encoding.end}; "
        f"partial=y keeps the {encoding.traces} whole traces",
    )
    return Reel(name, path, encoding)


def _scratch(stack: ExitStack) -> str:
    descriptor, path = tempfile.mkstemp(prefix="rsfdenoise")
    os.close(descriptor)
    stack.callback(os.unlink, path)
    return path


def _copied(file: BinaryIO, stack: ExitStack) -> str:
    path = _scratch(stack)
    with open(path, "wb") as copy:
        shutil.copyfileobj(file, copy, BLOCK)
    return path


def _unzipped(name: str, path: str, stack: ExitStack, partial: bool) -> str:
    plain = _scratch(stack)
    with gzip.open(path) as packed, open(plain, "wb") as copy:
        try:
            while block := packed.read1(BLOCK):
                copy.write(block)
        except EOFError:
            require(
                partial, f"{name} is a gzip file that is cut short; partial=y keeps what it has"
            )
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{name} is a damaged gzip file: {error}") from None
    return plain
