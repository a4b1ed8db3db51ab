"""What the report adds to the time of `sfdenoise` on a line."""

from pathlib import Path

import numpy as np

import rsfdenoise as rd
from benchmarks.clock import Rows, best, shell, spelt, two_digits
from rsfdenoise.segy import fresh

SHOTS, CHANNELS, SAMPLES, DT = 24, 240, 2000, 0.002
STATION, SHOT_STEP = 10.0, 40.0  # metres


def report(folder: Path) -> Rows:
    write_line(folder / "line.sgy")
    plain = "sfdenoise tape=line.sgy result=clean.sgy threads=1"
    shown, alone = best(shell(f"{plain} report=qc.html", folder), shell(plain, folder), rounds=3)
    yield (
        f"`sfdenoise` with `report=`, {SHOTS} shots of {CHANNELS} x {SAMPLES}",
        "the same without it",
        f"{two_digits(shown / alone)} times as long",
        spelt(shown, alone),
    )


def write_line(path: Path) -> None:
    """Rolling split spreads with ground roll. Their coordinates make the report stack the line."""
    near, north = STATION * (1 - CHANNELS) / 2, np.zeros(CHANNELS)
    with path.open("wb") as file:
        file.write(fresh.file_header(SAMPLES, DT, "m"))
        for shot in range(SHOTS):
            model, _, (offset,) = rd.gather_model(
                "groundroll", sizes=(SAMPLES, CHANNELS), dt=DT, spacing=STATION, near=near,
                rough=True, seed=shot,
            )  # fmt: skip
            sx = np.full(CHANNELS, 10_000 + SHOT_STEP * shot)
            words = {"fldr": np.array(shot + 1), "offset": offset}
            file.write(
                fresh.traces(model.data, DT, 0, words, np.array([sx, north, sx + offset, north]))
            )
