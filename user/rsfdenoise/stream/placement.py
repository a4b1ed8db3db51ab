"""Where an output's samples go, by Madagascar's rules."""

import os
import secrets
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rsfdenoise.errors import require
from rsfdenoise.stream import words
from rsfdenoise.stream.reader import identity


@dataclass(frozen=True)
class Placement:
    """A program's name and the arguments that place its binaries."""

    program: str
    datapath: str | None = None
    out: str | None = None

    def binary(self, path: str | None) -> str | None:
        """The binary for the header `path` (None: stdout), or None to pack it behind the header."""
        if path is None:
            if not os.path.isfile("/dev/fd/1") or self.out == "stdout":
                return None
            if self.out:
                return self.out
            name = _name_here(1)
        elif os.path.exists(path) and not os.path.isfile(path):
            return None
        else:
            name = Path(path).name if Path(path).absolute().parent == Path.cwd() else None
        prefix = self.prefix()
        return f"{prefix}{name}@" if name else f"{prefix}{self.program}{secrets.token_hex(4)}"

    def prefix(self) -> str:
        return (
            self.datapath
            or _from_file(Path(".datapath"))
            or os.environ.get("DATAPATH")
            or _from_file(Path(os.path.expanduser("~/.datapath")))
            or "./"
        )


def _name_here(descriptor: int) -> str | None:
    wanted = identity(descriptor)
    with os.scandir() as entries:
        for entry in entries:
            with suppress(FileNotFoundError):  # another program's scratch file
                if entry.is_file() and identity(entry.name) == wanted:
                    return entry.name
    return None


def _from_file(path: Path) -> str | None:
    """The first line's `datapath=`, unless a later line gives one for this host."""
    if not os.path.isfile(path):
        return None
    first, *others = words.decode(path.read_bytes()).split() or [""]
    require(first.startswith("datapath="), f"{path} must begin with datapath=")
    by_host = zip(others[::2], others[1::2], strict=False)
    chosen = next((word for host, word in by_host if host == socket.gethostname()), first)
    return chosen.removeprefix("datapath=")
