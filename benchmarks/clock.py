"""Timing functions and programs."""

import os
import subprocess
import sysconfig
import time
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path

Rows = Iterator[tuple[str, str, str, str]]

# Programs get the built-in streams, so that a Madagascar on the path changes no figure.
ENVIRONMENT = os.environ | {
    "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
    "RSFDENOISE_STREAMS": "builtin",
    "DATAPATH": "./",
}


def once(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def best(*functions: Callable[[], object], rounds: int = 5) -> list[float]:
    """The shortest time of each. They take turns, so that a busy spell slows them all."""
    times = [[once(function) for function in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def shell(command: str, folder: Path) -> Callable[[], object]:
    line = ["bash", "-o", "pipefail", "-c", command]
    return lambda: subprocess.run(
        line, cwd=folder, env=ENVIRONMENT, check=True, stdin=subprocess.DEVNULL
    )


def peak_memory(command: str, folder: Path) -> float:
    """In MiB, of the largest process."""
    # A child starts with its parent's peak, so a small interpreter stands between.
    script = (
        "import os, resource, sys; assert not os.system(sys.argv[1]);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = ["python", "-c", script, command]
    return int(subprocess.check_output(line, cwd=folder, env=ENVIRONMENT)) / 1024


def two_digits(ratio: float) -> str:
    """A timing does not repeat to a third digit."""
    return format(Decimal(f"{ratio:.1e}"), "f")


def spelt(*seconds: float) -> str:
    return " and ".join(f"{s:.3g} s" if s >= 0.9995 else f"{1000 * s:.3g} ms" for s in seconds)
