"""Draws the manual's pictures again: all of them, or those that are named.

A method's picture shows the result of the worked command above it on its page. Models are kept in
build/figures, since elastic ones take minutes; remove that folder when a model has changed.
"""

import re
import shutil
import subprocess
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import peers
from PIL import Image, ImageDraw

import rsfdenoise as rd

FIGURES = Path(__file__).resolve().parent
CHECKOUT = FIGURES.parents[1]
sys.path.append(str(CHECKOUT / "book/rsfdenoise"))
from pictures import reduced  # noqa: E402

_WIDTH = 1000  # pixels
_PAGE, _INSET = (1180, 720), 420  # the browser's window, and the width of the views beside it
_CLIP = 99.5  # percentile of the true signal, so that a lost reflection shows in a difference
_WORKED = re.compile(r"((?:^    .*\n)+)\n!\[[^]]*\]\(\.\./figures/\w+\.jpg", re.MULTILINE)
_SURVEY = "sfgathermodel model=elastic size=400,96 depth=10 gathers=6 drift=1.25 > shots.rsf"
# The model of sfdeblend, whose page begins with shots that are blended already.
_UNBLENDED = "sfgathermodel model=marine dense=y rough=y ncomp=1 size=750,120 d2=12.5 > whole.rsf"

_FAN = "f-k fan and low cut", [peers.fans]
PEERS = {
    "denoise": _FAN,
    "ows": _FAN,
    "cadzowderange": _FAN,
    "rimssa": ("f-k-k cone and local f-k", [peers.fans, peers.local_fk]),
    "rankreduce": ("local f-k-k", [peers.local_fk]),
    "seisletpocs": ("parabolic Radon", [peers.radon]),
    "deblend": ("median filter", [peers.medians]),
}


def run(script: str, folder: Path) -> None:
    subprocess.run(["sh", "-ec", f"export DATAPATH=./\n{script}"], cwd=folder, check=True)


def modelled(command: str) -> Path:
    """A folder that holds the model's data, truth.rsf and vrms.rsf."""
    folder = CHECKOUT / f"build/figures/{zlib.crc32(command.encode()):08x}"
    if not (folder / "truth.rsf").exists():
        folder.mkdir(parents=True, exist_ok=True)
        run(f"{command} signal=truth.rsf velocity=vrms.rsf", folder)
    return folder


def blend_shots(folder: Path) -> None:
    """One shot is fired about every half of a record's length."""
    shots, axes = rd.read_rsf(folder / "truth.rsf")
    count, nt = shots.shape
    firings = nt // 2 * np.arange(count) + np.random.default_rng(1).integers(nt // 4, size=count)
    heard = firings[:, None] + np.arange(nt)
    rd.write_rsf(folder / "receivers.rsf", np.bincount(heard.ravel(), shots.ravel())[heard], axes)
    rd.write_rsf(folder / "times.rsf", firings * axes[0].d)


def scored_zone(name: str, truth: np.ndarray, axes: list[rd.Axis]) -> tuple[np.ndarray, str]:
    """What lies above the reflections would be muted, whichever filter ran."""
    if name == "ows":  # the elastic model counts first arrivals as noise; the book scores it so
        cone = axes[0].points > np.maximum(np.abs(axes[1].points) / 900, 0.5)[:, None]
        return cone, "in the cone below 0.5 s"
    begun = np.maximum.accumulate(np.abs(truth) > 0.1 * truth.std(), axis=-1)
    return begun, "from its first event on"


def draw_method(name: str) -> Path:
    page = (CHECKOUT / f"docs/methods/{name}.md").read_text(encoding="utf-8")
    *model, command = map(str.strip, _WORKED.search(page)[1].splitlines())
    folder = modelled(model[0] if model else _UNBLENDED)
    if not model:
        blend_shots(folder)
    run(command, folder)
    before, after = re.fullmatch(r"< (\S+) .* > (\S+)", command).groups()
    (data, axes), (ours, _), (truth, _), (velocity, _) = (
        rd.read_rsf(folder / file) for file in (before, after, "truth.rsf", "vrms.rsf")
    )
    space = [axis.points for axis in axes[1 : data.ndim]][::-1]
    noisy = peers.Noisy(data, axes[0].d, space, np.atleast_2d(velocity)[0])
    usual, stages = PEERS[name]
    zone, where = scored_zone(name, truth, axes)

    def score(result: np.ndarray) -> float:
        return rd.snr(truth[zone], result[zone])

    for stage in stages:
        noisy = replace(noisy, data=max(stage(noisy), key=score))

    results = {"Input": data, f"sf{name}": ours, f"Tuned {usual}": noisy.data}
    panels = {f"{title}, {score(x):.1f} dB": x for title, x in results.items()}
    print(*panels, sep="; ")
    panels |= {"True signal": truth, "Removed by (b)": data - ours}
    panels |= {"Removed by (c)": data - noisy.data}
    files = [f"panel{n}.rsf" for n in range(len(panels))]
    for file, samples in zip(files, panels.values(), strict=True):
        rd.write_rsf(folder / file, samples, axes)
    run(
        f"< {files[0]} sfgatherplot with={':'.join(files[1:])} titles='{':'.join(panels)}' "
        f"title='One clip. Decibels against (d), {where}; (c) was tuned on them.' "
        f"columns=3 clip={np.percentile(np.abs(truth), _CLIP)} > picture.png",
        folder,
    )
    return folder / "picture.png"


def draw_report() -> Path:
    """The report's page, and beside it the two other views that the space bar flips to."""
    from playwright.sync_api import sync_playwright

    folder = modelled(_SURVEY)
    run("< shots.rsf sfsegyout > raw.sgy", folder)
    run("sfdenoise tape=raw.sgy result=clean.sgy report=qc.html", folder)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": _PAGE[0], "height": _PAGE[1]})
        page.goto((folder / "qc.html").as_uri())
        page.keyboard.press("l")
        for key, view in enumerate(["Input", "Signal", "Noise"], 1):
            page.keyboard.press(str(key))
            shown = page if view == "Signal" else page.locator("#samples")
            shown.screenshot(path=folder / f"{view}.png")
    width, height = _PAGE
    sheet, side = Image.new("RGB", (width + _INSET, height), "#eef1f5"), height // 2
    sheet.paste(Image.open(folder / "Signal.png"))
    for top, view in (0, "Input"), (side, "Noise"):
        inset = Image.open(folder / f"{view}.png").resize((_INSET - 32, side - 56))
        sheet.paste(inset, (width + 16, top + 42))
        ImageDraw.Draw(sheet).text((width + 16, top + 12), view, "#1c2430", font_size=22)
    sheet.save(folder / "picture.png")
    return folder / "picture.png"


if __name__ == "__main__":
    for name in sys.argv[1:] or [*PEERS, "report"]:
        picture = draw_report() if name == "report" else draw_method(name)
        width = _PAGE[0] + _INSET if name == "report" else _WIDTH
        (FIGURES / f"{name}.jpg").write_bytes(reduced(picture, width))
