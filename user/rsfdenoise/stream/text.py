"""The samples of an RSF file in ASCII, which people type and editors save."""

import io
import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream import tables, words

_BLOCK = 2**16
_TYPED_BYTES = 2**20  # a file of no more than this is read and counted before any work is done
# What editors make of the three control characters that end a header.
_SEPARATOR = re.compile(r"^(?:[\f\4\u240c\u2404\ufffd]|\^[LD]|\\f|\\0*4)+", re.MULTILINE)


def parted(text: str) -> tuple[str, bytes]:
    """The header and the samples of a file whose separator an editor has spoilt or dropped."""
    places = list(re.finditer(r'(?<!\S)in="?(\S*?)"?(?!\S)', text))
    if not places or places[-1][1] != "stdin" or not re.search(r"ascii_|esize=0", text):
        return text, b""
    end = re.compile(r"[\r\n]|$").search(text, text.rindex("="))
    cut = end.end() if end else len(text)
    return text[:cut], words.encode(_SEPARATOR.sub("", text[cut:].replace("\r", "\n")))


class AsciiSamples:
    def __init__(self, numbers: Iterable[float]) -> None:
        self._numbers = iter(numbers)

    @classmethod
    def of(cls, start: bytes, stream: io.FileIO, size: int) -> "AsciiSamples":
        """`start` and the rest of the `stream` must hold `size` numbers, and no more."""
        while len(start) <= _TYPED_BYTES and (block := stream.read(_BLOCK)):
            start += block
        if len(start) > _TYPED_BYTES:
            return cls(_counted(_words(start, stream), size))
        text = words.decode(start)
        try:
            return cls(list(_counted(iter(words.encode(text).split()), size)))
        except InputError:
            # With the right count, commas, names and remarks cannot have been misread.
            with suppress(InputError):
                table = tables.parse(tables.as_text(start))
                values = np.transpose([table.numbers(column) for column in table.numeric])
                if values.size == size:
                    return cls(values.ravel())
            raise

    def read(self, count: int) -> np.ndarray:
        return np.fromiter(itertools.islice(self._numbers, count), float)


def _words(rest: bytes, stream: io.FileIO) -> Iterator[bytes]:
    more = True
    while more:
        block = stream.read(_BLOCK)
        more = bool(block)
        require(b"\0" not in block, "the samples are not plain ASCII; save UTF-16 as UTF-8")
        items = (rest + block).removeprefix(b"\xef\xbb\xbf").split()
        rest = items.pop() if more and items and not block[-1:].isspace() else b""
        require(len(rest) < _BLOCK, "the samples are not ASCII numbers, as data_format says")
        yield from items


def _counted(items: Iterator[bytes], size: int) -> Iterator[float]:
    """Words may follow the numbers, as when a header names its own file with in=."""
    count = 0
    for count, item in enumerate(items, 1):
        if not _is_number(item):
            word = words.brief(item.decode("ascii", "backslashreplace"))
            raise InputError(
                f"{word!r}, sample {count}, is not a number; ASCII samples are separated by "
                "white space and have a decimal point"
            )
        if count == size:
            surplus = sum(1 for _ in itertools.takewhile(_is_number, items))
            require(
                not surplus,
                f"it holds {size + surplus} numbers, but its header says {size}; "
                "mend n1= and n2=, or remove the column or rows that are too many",
            )
            yield float(item)
            return
        yield float(item)
    raise InputError(
        f"the data are cut short: expected {size} numbers, found {count}; "
        "add those that are missing, or mend n1= and n2="
    )


def _is_number(item: bytes) -> bool:
    try:
        float(item)
    except ValueError:
        return False
    return True
