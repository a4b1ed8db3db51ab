"""Prints the table of docs/performance.md, or only the groups that are named.

The group `field` prints the first tables of docs/quality.md. It takes records=FOLDER, and seed=,
count= and statics=FILE.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import deblending, field, filters, peers, reading, reporting, scaling
from benchmarks.command import main, parsed, seed_and_count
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
    names, given = parsed(words, DEFAULTS)
    for name in names:
        require(name in {*TIMED, "field"}, f"no group {name}; there are: {', '.join(TIMED)}, field")
    if not names or "field" in names:
        yield from _field(given)
    if timed := [TIMED[name] for name in names if name in TIMED] if names else GROUPS:
        yield "\n| what | beside | ratio | measured |\n|---|---|---|---|"
    for group in timed:
        with tempfile.TemporaryDirectory() as folder:
            yield from (f"| {' | '.join(row)} |" for row in group(Path(folder)))


def _field(given: dict[str, str]) -> Iterator[str]:
    records, statics = given["records"], given["statics"]
    if records in ("", "none"):
        yield "field: skipped, since no records=FOLDER is given; docs/quality.md lists its files"
        return
    seed, count = seed_and_count(given)
    table = Path(statics).expanduser() if statics else None
    yield from field.report(Path(records).expanduser(), seed, count, table)


if __name__ == "__main__":
    main(lines)
