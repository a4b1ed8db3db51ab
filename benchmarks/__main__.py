"""Prints the table of docs/performance.md, or only the groups that are named."""

import sys
import tempfile
from pathlib import Path

from benchmarks import deblending, filters, peers, reading, scaling
from rsfdenoise import threads

GROUPS = [
    filters.fourier, filters.picking, filters.threads,
    peers.seislet, peers.rimssa, peers.pydrr3d, peers.pydrr5d,
    deblending.two_records, deblending.continuous,
    scaling.startup, scaling.cores, scaling.memory, scaling.growth, scaling.costs,
    reading.reading,
]  # fmt: skip

if __name__ == "__main__":
    known = {group.__name__: group for group in [*GROUPS, scaling.survey]}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"no group {unknown.pop()}; there are: {', '.join(known)}")
    print("| what | beside | ratio | measured |\n|---|---|---|---|")
    for group in [known[name] for name in sys.argv[1:]] or GROUPS:
        with tempfile.TemporaryDirectory() as folder, threads(1):
            for row in group(Path(folder)):
                print(f"| {' | '.join(row)} |", flush=True)
