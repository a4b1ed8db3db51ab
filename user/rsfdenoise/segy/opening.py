"""From a file of any known kind to plain SEG-Y or SU that can be read in any order."""

import gzip
import io
import zlib
from collections.abc import Iterator
from functools import partial as bound
from typing import BinaryIO

from rsfdenoise.errors import InputError, require
from rsfdenoise.segy import foreign, seg2
from rsfdenoise.segy.encoding import Encoding, detect, read_at
from rsfdenoise.segy.reel import BLOCK, Reel
from rsfdenoise.segy.scratch import Opener, Scratch

_GZIP = b"\x1f\x8b\x08"
_TELLING_BYTES = 2**19  # enough for the longest trace of SU, and the header after it
# Recorded samples shrink a few times at most, and zeros a thousand times.
_MOST_EXPANSION, _FREE_BYTES = 200, 2**28


def open_reel(name: str, scratch: Scratch, partial: bool) -> Reel:
    """Pipes, gzip and SEG-2 go through the `scratch` file."""
    opener: Opener = bound(io.FileIO, name)
    try:
        with open(name, "rb") as stream:
            if not stream.seekable():
                opener = scratch.store(name, _piped(name, stream))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    with opener() as file:
        if read_at(file, 0, len(_GZIP)) == _GZIP:
            opener = scratch.store(name, _unzipped(name, file, partial))
    with opener() as file:
        foreign.require_plain_byte_order(name, file)
        encoding = None if foreign.is_passcal(file) else detect(file)
        if encoding is None and seg2.is_seg2(read_at(file, 0, 2)):
            blocks, words = seg2.as_segy(name, file)
            opener = scratch.store(name, blocks)
            with opener() as converted:
                encoding = detect(converted)
            if encoding:
                return Reel(name, opener, encoding, words)
        if encoding is None:
            raise foreign.refusal(name, file)
    if not partial:
        _require_whole(name, encoding)
    return Reel(name, opener, encoding)


def _require_whole(name: str, encoding: Encoding) -> None:
    remedy = f"partial=y keeps the {encoding.traces} whole traces"
    require(
        encoding.whole_bytes == encoding.end,
        f"{name} is cut short inside trace {encoding.traces + 1}: expected "
        f"{encoding.whole_bytes + encoding.trace_bytes} bytes, found {encoding.end}; {remedy}",
    )
    stated = encoding.stated(3513, "Q") if encoding.revision == 2 else 0
    require(
        stated <= encoding.traces,
        f"{name} is cut short: its header states {stated} traces; {remedy}",
    )


def _piped(name: str, stream: BinaryIO) -> Iterator[bytes]:
    start = stream.read(_TELLING_BYTES)
    if len(start) == _TELLING_BYTES and not start.startswith(_GZIP):
        foreign.require_known_start(name, start)
    yield start
    yield from iter(bound(stream.read, BLOCK), b"")


def _unzipped(name: str, file: BinaryIO, partial: bool) -> Iterator[bytes]:
    file.seek(0)
    start, size = b"", 0
    with gzip.GzipFile(fileobj=file) as packed:
        try:
            while block := packed.read1(BLOCK):
                size += len(block)
                if len(start) < _TELLING_BYTES <= len(start := (start + block[:_TELLING_BYTES])):
                    foreign.require_known_start(name, start)
                start = start[:_TELLING_BYTES]
                require(
                    size <= max(_FREE_BYTES, _MOST_EXPANSION * file.tell()),
                    f"{name} expands past the limit of {_MOST_EXPANSION} times its size; "
                    "if it is sound, unpack it with gunzip",
                )
                yield block
        except EOFError:
            require(
                partial, f"{name} is a gzip file that is cut short; partial=y keeps what it has"
            )
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{name} is a damaged gzip file: {error}") from None
