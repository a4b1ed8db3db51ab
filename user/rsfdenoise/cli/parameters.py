"""Command-line parameters, read strictly."""

from __future__ import annotations

import builtins
import difflib
import string
from collections.abc import Callable, Collection, Iterator, Sequence
from types import EllipsisType
from typing import TypeVar, overload

from rsfdenoise.errors import InputError, require
from rsfdenoise.stream import words

MAX_FILE_BYTES = 2**20

# Madagascar and its drivers hand these to any program.
GENERIC = frozenset(
    ["out", "--out", "--dryrun", "--readwrite", "datapath", "tmpdatapath", "icpu", "ncpu"]
)

T = TypeVar("T")


class Parameters:
    """What a main calls `par`. A parameter read without a default is required."""

    def __init__(self, arguments: Sequence[str], known: Collection[str]) -> None:
        self.values: dict[str, str] = {}
        for argument in arguments:
            key, equals, value = argument.partition("=")
            require(equals and key, f"'{words.brief(argument)}' is not of the form key=value")
            if key == "par":
                self.values.update(_own(value, dict(_from_file(value)), known))
            elif key in known or key in GENERIC:
                self.values[key] = value
            else:
                near = difflib.get_close_matches(key.lower(), known, 1)
                hint = f"did you mean {near[0]}=?" if near else "run with no arguments for a list"
                raise InputError(f"unknown parameter {words.brief(key)}=; {hint}")

    @overload
    def float(self, key: str, default: builtins.float = ...) -> builtins.float: ...
    @overload
    def float(self, key: str, default: None) -> builtins.float | None: ...
    def float(
        self, key: str, default: builtins.float | EllipsisType | None = ...
    ) -> builtins.float | None:
        return self._get(key, default, words.as_float)

    @overload
    def int(self, key: str, default: builtins.int = ...) -> builtins.int: ...
    @overload
    def int(self, key: str, default: None) -> builtins.int | None: ...
    def int(
        self, key: str, default: builtins.int | EllipsisType | None = ...
    ) -> builtins.int | None:
        return self._get(key, default, words.as_int)

    @overload
    def string(self, key: str, default: str = ...) -> str: ...
    @overload
    def string(self, key: str, default: None) -> str | None: ...
    def string(self, key: str, default: str | EllipsisType | None = ...) -> str | None:
        return self._get(key, default, lambda _, text: text)

    def bool(self, key: str, default: builtins.bool) -> builtins.bool:
        return words.as_bool(key, self.values[key]) if key in self.values else default

    def _get(
        self, key: str, default: T | EllipsisType | None, parse: Callable[[str, str], T]
    ) -> T | None:
        if key in self.values:
            return parse(key, self.values[key])
        if isinstance(default, EllipsisType):
            raise InputError(f"{key}= is required; run with no arguments for the manual")
        return default


def _own(path: str, values: dict[str, str], known: Collection[str]) -> dict[str, str]:
    """Other programs may share the file, so of the other keys only a near miss is refused."""
    for key in values:
        near = [
            own for own in known if key not in known and own not in values and _is_near(key, own)
        ]
        if near and key not in GENERIC:
            raise InputError(f"par={path}: unknown parameter {key}=; did you mean {near[0]}=?")
    return {key: value for key, value in values.items() if key in known or key in GENERIC}


def _is_near(key: str, own: str) -> bool:
    """One slip of a letter. Another first letter or digit makes another key, as fmin or rect2."""
    key = key.lower()
    if key == own:
        return True
    if min(len(key), len(own)) < 3 or max(len(key), len(own)) < 4 or key[0] != own[0]:
        return False
    if key.rstrip(string.digits) == own.rstrip(string.digits):
        return False
    at = max(n for n in range(len(own) + 1) if key[:n] == own[:n])
    rest, right = key[at:], own[at:]
    swapped = rest[1::-1] + rest[2:]
    return rest[1:] == right[1:] or rest[1:] == right or rest == right[1:] or swapped == right


def _from_file(path: str) -> Iterator[tuple[str, str]]:
    try:
        with open(path, "rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read par={path}: {getattr(error, 'strerror', error)}") from None
    require(len(raw) <= MAX_FILE_BYTES, f"par={path} is past the limit of 1 MiB")
    text = words.decode(raw)
    require("\0" not in text, f"par={path} is not text; save it as UTF-8")
    for line in words.lines(text):
        for word in words.words(line):
            if word.startswith("#"):
                break
            require(
                word.find("=") > 0 and not word.startswith("par="),
                f"par={path}: '{words.brief(word)}' is not a parameter; write key=value, "
                "# before a comment, and no par= inside",
            )
            yield from words.pairs(word)
