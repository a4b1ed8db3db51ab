"""The key=value words of RSF headers and parameter files, and the values in them."""

import codecs
import math
import re
from collections.abc import Iterator

from rsfdenoise.errors import InputError, require

MAX_LIST = 1000

_WORD = re.compile(r'(?:[^\s"]+|"[^"]*"?)+', re.ASCII)
_INTEGER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
_REAL = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_REPEAT = re.compile(r"(\d{1,9})[*x](.*)", re.ASCII)
_TRUTH = dict.fromkeys(["y", "yes", "1", "true", "t"], True) | dict.fromkeys(
    ["n", "no", "0", "false", "f"], False
)


def decode(raw: bytes) -> str:
    """Text as editors save it. Bytes that are not UTF-8 survive a return through `encode`."""
    if wide := wide_encoding(raw):
        return raw.decode(wide, "replace")
    return raw.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")


def wide_encoding(raw: bytes) -> str | None:
    """The name of UTF-16, where the text begins with its mark or with letters in it."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.match(rb"(?:[\t-~]\0){4}", raw):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t-~]){4}", raw) else None


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def lines(text: str) -> list[str]:
    return re.split(r"[\r\n]+", text)


def words(line: str) -> list[str]:
    """Split at white space outside double quotes."""
    return _WORD.findall(line)


def pairs(text: str) -> Iterator[tuple[str, str]]:
    """Every key and unquoted value, in order. Words without `=` are history."""
    for line in lines(text):
        for word in words(line):
            key, equals, value = word.partition("=")
            if equals and key and '"' not in key:
                require(value.count('"') % 2 == 0, f"{brief(word)} lacks its closing quote")
                yield key, unquote(value)


def unquote(value: str) -> str:
    first, last = value.find('"'), value.rfind('"')
    return value[first + 1 : last] if first < last else value


def spell(value: str | float) -> str:
    """A value as a header holds it. RSF has no escapes, so inner quotes become apostrophes."""
    if isinstance(value, str):
        return '"' + re.sub(r"[\x00-\x1f]", " ", value).replace('"', "'") + '"'
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def brief(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def as_int(key: str, text: str) -> int:
    require(_INTEGER.fullmatch(text.strip()), f"{key}={brief(text)} is not a whole number")
    return int(text)


def as_float(key: str, text: str) -> float:
    if not (_REAL.fullmatch(text.strip()) and math.isfinite(float(text))):
        hint = "; write one value, with a decimal point" if "," in text else ""
        raise InputError(f"{key}={brief(text)} is not a number{hint}")
    return float(text)


def as_bool(key: str, text: str) -> bool:
    require(text.lower() in _TRUTH, f"{key}={brief(text)} is neither y nor n")
    return _TRUTH[text.lower()]


def as_floats(key: str, text: str | None) -> list[float] | None:
    """A comma-separated list; `3*1.5` and `3x1.5` repeat a value."""
    return None if text is None else [as_float(key, item) for item in _items(key, text)]


def as_ints(key: str, text: str | None) -> list[int] | None:
    return None if text is None else [as_int(key, item) for item in _items(key, text)]


def _items(key: str, text: str) -> list[str]:
    items: list[str] = []
    for item in text.split(","):
        repeat = _REPEAT.fullmatch(item)
        count, value = (int(repeat[1]), repeat[2]) if repeat else (1, item)
        require(0 < count <= MAX_LIST - len(items), f"{key}= takes 1 to {MAX_LIST} values")
        items += [value] * count
    return items
