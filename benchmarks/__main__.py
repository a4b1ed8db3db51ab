"""Prints the table of docs/performance.md, or only the groups that are named.

The group `field` prints the first tables of docs/quality.md. It takes records=FOLDER, and seed=,
count= and statics=FILE.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import deblending, field, filters, peers, reading, reporting, scaling
from rsfdenoise import InputError, threads
from rsfdenoise.errors import require

GROUPS = [
    filters.fourier, filters.picking, filters.threads,
    peers.seislet, peers.rimssa, peers.pydrr3d, peers.pydrr5d,
    deblending.two_records, deblending.continuous,
    scaling.startup, scaling.cores, scaling.memory, scaling.large_shot,
    scaling.growth, scaling.costs,
    reading.reading, reporting.report,
]  # fmt: skip

TIMED = {group.__name__: group for group in [*GROUPS, scaling.survey]}
DEFAULTS = {"records": "", "seed": "7", "count": "60", "statics": ""}


def lines(words: list[str]) -> Iterator[str]:
    names = [word for word in words if "=" not in word]
    given = dict(word.split("=", 1) for word in words if "=" in word)
    for name in names:
        require(name in {*TIMED, "field"}, f"no group {name}; there are: {', '.join(TIMED)}, field")
    for key in given:
        require(key in DEFAULTS, f"no parameter {key}=; there are: {', '.join(DEFAULTS)}")
    if not names or "field" in names:
        # Make passes on the variables that were not set as empty words.
        yield from _field(**DEFAULTS | {key: value for key, value in given.items() if value})
    if timed := [TIMED[name] for name in names if name in TIMED] if names else GROUPS:
        yield "\n| what | beside | ratio | measured |\n|---|---|---|---|"
    for group in timed:
        with tempfile.TemporaryDirectory() as folder:
            yield from (f"| {' | '.join(row)} |" for row in group(Path(folder)))


def _field(records: str, seed: str, count: str, statics: str) -> Iterator[str]:
    if records in ("", "none"):
        yield "field: skipped, since no records=FOLDER is given; docs/quality.md lists its files"
        return
    require(seed.isdecimal(), f"seed={seed} must be a whole number")
    require(count.isdecimal() and int(count), f"count={count} must be a whole number from 1 up")
    table = Path(statics).expanduser() if statics else None
    yield from field.report(Path(records).expanduser(), int(seed), int(count), table)


if __name__ == "__main__":
    try:
        with threads(1):
            for line in lines(sys.argv[1:]):
                print(line, flush=True)
    except InputError as error:
        sys.exit(str(error))
