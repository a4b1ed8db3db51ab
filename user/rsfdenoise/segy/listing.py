"""The files that a name, a folder or a pattern stands for."""

import glob
import os
import re

from rsfdenoise.errors import require
from rsfdenoise.stream import words

_RECORDS = re.compile(
    r"\.(?:se?gy|seg|su|se?g2|se?gd|dat|\d+)(?:\.gz)?$|^[^.]*[^.@]$", re.IGNORECASE
)
# What else a crew leaves among its records, and what our own runs do.
_PAPERS = re.compile(
    r"(?:\.(?:pdf|xlsx?|docx?|ods|png|jpe?g|zip|kmz|db|rsf|unfinished|log)|@)$", re.IGNORECASE
)
_PROBED_BYTES = 4096  # past SEG-Y's text header


def file_names(text: str) -> list[str]:
    """Colons part the names, unless the whole is one. Folders and patterns give their records."""
    names = []
    for part in parted(text):
        if os.path.isdir(part):
            names += _records(part, glob.glob(os.path.join(glob.escape(part), "*")), True)
        elif glob.has_magic(part) and not os.path.exists(part):
            names += _records(part, glob.glob(os.path.expanduser(part)), False)
        else:
            names.append(part)
    return names


def parted(text: str) -> list[str]:
    return [text] if os.path.exists(text) else text.split(":")


def _records(given: str, found: list[str], is_folder: bool) -> list[str]:
    files = [name for name in found if os.path.isfile(name) and not _PAPERS.search(name)]
    binary = [name for name in files if not _is_text(name)]
    usual = [name for name in binary if _RECORDS.search(os.path.basename(name))]
    records = sorted((usual if is_folder else []) or binary, key=_natural)
    require(records, f"{given} {'holds' if is_folder else 'matches'} no field records")
    kinds = {_kind(name): name for name in records}
    require(
        not is_folder or len(kinds) == 1,
        f"{given} holds records of several kinds, such as {' and '.join(kinds.values())}; "
        f"choose with a pattern, as in {os.path.join(given, '*')}{os.path.splitext(records[0])[1]}",
    )
    return records


def _kind(name: str) -> str:
    """Such as sgy or sg2, however the ending is spelt."""
    ending = re.search(r"\.(se?gy|su|se?g2|se?gd|dat)(?:\.gz)?$", name.lower())
    return ending[1].replace("e", "") if ending else ""


def _is_text(name: str) -> bool:
    """An empty record is none, so that it is named and not passed over."""
    with open(name, "rb") as file:
        start = file.read(_PROBED_BYTES)
    if not start:
        return not _kind(name)
    if words.wide_encoding(start):
        return "\0" not in words.decode(start)
    return b"\0" not in start and not start.startswith(b"\x1f\x8b")


def _natural(name: str) -> tuple[list[str | int], str]:
    """So that shot9 comes before shot10."""
    parts = re.split(r"(\d+)", name.lower())
    return [int(part) if n % 2 else part for n, part in enumerate(parts)], name
