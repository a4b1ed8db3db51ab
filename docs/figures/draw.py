"""Runs the worked command above each method page's picture, and draws that picture again."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from rsfdenoise import Axis, gather_model, write_rsf

FIGURES = Path(__file__).parent
sys.path.append(str(FIGURES.parents[1] / "book/rsfdenoise"))
from pictures import reduced  # noqa: E402

_WIDTH = 1200  # pixels
_WORKED = re.compile(r"((?:^    .*\n)+)\n!\[", re.MULTILINE)


def write_blended_receiver(folder: Path) -> None:
    """The input of `sfdeblend`, which no program models: a shot about every two seconds."""
    model, dt, _ = gather_model("marine", spacing=12.5)
    count, nt = model.data.shape
    delays = np.random.default_rng(1).integers(nt // 4, size=count)
    firings = nt // 2 * np.arange(count) + delays
    heard = firings[:, None] + np.arange(nt)
    recording = np.bincount(heard.ravel(), model.data.ravel())
    axes = [Axis(nt, 0, dt, "Time", "s"), Axis(count, 1, 1, "Shot")]
    write_rsf(str(folder / "receivers.rsf"), recording[heard], axes)
    write_rsf(str(folder / "times.rsf"), firings * dt)


for page in sorted(FIGURES.parent.glob("methods/*.md")):
    if worked := _WORKED.search(page.read_text(encoding="utf-8")):
        data, signal = re.findall(r"< (\S+) .* > (\S+)$", worked[1])[0]
        clip = 85 if "elastic" in worked[1] else 97  # its reflections are far below its noise
        plot = f"sfgatherplot with={signal}:noise.rsf titles=Input:Signal:Noise pclip={clip}"
        with tempfile.TemporaryDirectory() as folder:
            if "sfdeblend" in worked[1]:
                write_blended_receiver(Path(folder))
            script = f"{worked[1]}< {data} {plot} > picture.png"
            subprocess.run(["sh", "-ec", script], cwd=folder, check=True)
            picture = reduced(Path(folder, "picture.png"), _WIDTH)
        (FIGURES / f"{page.stem}.jpg").write_bytes(picture)
