"""What a container or a shell allows this process."""

import math
import resource
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_OTHER_FILES = 256  # that libraries and the pipes to workers keep open


@cache
def core_quota(groups: Path = _GROUPS, membership: Path = _MEMBERSHIP) -> float:
    """In cores; infinite where there is none."""
    quotas = [math.inf]
    for folder in _folders(groups, membership, "cpu"):
        pair = _numbers(folder / "cpu.max") or [
            n for name in ("quota", "period") for n in _numbers(folder / f"cpu.cfs_{name}_us")
        ]
        if len(pair) == 2 and pair[1]:
            quotas.append(pair[0] / pair[1])
    return min(quotas)


@cache
def memory_quota(groups: Path = _GROUPS, membership: Path = _MEMBERSHIP) -> float:
    """In bytes; infinite where there is none."""
    folders = _folders(groups, membership, "memory")
    files = (
        folder / name for folder in folders for name in ("memory.max", "memory.limit_in_bytes")
    )
    return min((n for file in files for n in _numbers(file)), default=math.inf)


def soft_limit(kind: int) -> int | None:
    """One of the shell's limits, by its name in `resource`; None where there is none."""
    limit = resource.getrlimit(kind)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def allow_open_files(count: int) -> None:
    """Raise the soft limit as far as that many more need, if the hard one allows."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < count + _OTHER_FILES:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (count + _OTHER_FILES, hard))


def _folders(groups: Path, membership: Path, controller: str) -> Iterator[Path]:
    """This process's control group and those above it, in version 1 or 2 of their layout."""
    for line in _text(membership).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (groups / controllers / folder for folder in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    """None for "max" or -1, which mean no limit."""
    words = _text(file).split()
    return [int(word) for word in words] if all(map(str.isdecimal, words)) else []


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
