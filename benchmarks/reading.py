"""Reading SEG-Y, beside segyio reading the same headers and samples."""

from pathlib import Path

import numpy as np

from benchmarks.clock import Rows, best, peak_memory, shell, spelt, two_digits
from rsfdenoise.segy import fresh
from rsfdenoise.segy.samples import IBM, Format

CHANNELS, SAMPLES = 500, 250
SEGYIO = """
import sys, segyio
with segyio.open("line.sgy", ignore_geometry=True) as file:
    words = [file.attributes(byte)[:] for byte in (9, 13, 29, 37, 71, 73, 77, 81, 85, 109, 117)]
    for first in range(0, file.tracecount, 2000):
        sys.stdout.buffer.write(file.trace.raw[first : first + 2000])
"""


def reading(folder: Path) -> Rows:
    (folder / "peer.py").write_text(SEGYIO)
    commands = "sfsegyin tape=line.sgy > /dev/null", "python peer.py > /dev/null"
    for shots in (200, 2000):
        _write_line(folder / "line.sgy", shots)
        ours, peer = best(*(shell(command, folder) for command in commands), rounds=3)
        peaks = " and ".join(f"{peak_memory(command, folder):.0f}" for command in commands)
        yield (
            f"`sfsegyin`, {shots * CHANNELS:,} traces of {SAMPLES} IBM floats",
            "segyio",
            f"{two_digits(ours / peer)} times as long",
            f"{spelt(ours, peer)}; {peaks} MiB",
        )


def _write_line(path: Path, shots: int) -> None:
    """A rolling split spread on surveyed stations."""
    rng = np.random.default_rng(0)
    stations = np.round(
        500_000 + 25 * np.arange(shots + CHANNELS) + rng.random(shots + CHANNELS), 1
    )
    # The bytes of IBM floats, which pass through the writer as if they were IEEE's.
    samples = Format(IBM, ">").encode(rng.standard_normal((CHANNELS, SAMPLES)), False).view(">f4")
    header = bytearray(fresh.file_header(SAMPLES, 0.004, "m"))
    header[3225] = IBM
    with path.open("wb") as file:
        file.write(header)
        for shot in range(shots):
            gx = stations[shot : shot + CHANNELS]
            sx, north = np.full(CHANNELS, gx[CHANNELS // 2] + 12), np.full(CHANNELS, 6e6)
            words = {"fldr": np.array(shot + 1), "offset": np.abs(gx - sx)}
            file.write(fresh.traces(samples, 0.004, 0, words, np.array([sx, north, gx, north])))
