"""A small version of each chapter, built by scons in a copy of the book."""

import json
import shutil
import sys
from pipes import CHECKOUT

import pytest
from samples import stream

CLAIMS = {
    "derangement": [
        "derange_median > none_median + 1.5",
        "abs(derange_median - permute_median) < 1",
        "layers_paper > layers_fan + 6",
    ],
    "crossspread": [
        "aif_roll < aif_rest / 2",
        "default > paper + 3",
        "kept_deep > 95 > kept_usual",
        "paper > paper_mute > spread + 10",
    ],
    "blended": [
        "seislet < min(fk, wavelet, curvelet) / 4",
        "four_default > 30 > four_paper > four_blended + 8",
        "marine_default > marine_paper > marine_blended + 6",
    ],
    "stacking": [
        "abs(plain_svd1 - plain_published1) < 2",
        "plain_noisy_published1 > plain_noisy_svd1 + 2",
        "dispersive_noisy_published2 > dispersive_noisy_svd2 + 10",
        "dispersive_default1 > dispersive_fan + 1",
        "plain_published1 > plain_fan",
        "land_default1 > land_published1 + 3",
    ],
    "rankreduction": [
        "min(exactness_CC, shooting_EE, statics_EE, filtering_EE) > 80",
        "max(shooting_CC, statics_CC, filtering_CC) < 20",
        "default > CC > EC > EE",
        "paper4 > paper3 > paper2 > paper1",
    ],
    "chaining": ["clean > raw + 3"],
}
SOURCES = shutil.ignore_patterns(
    "*.rsf", "*@", "Fig", "*.json", ".sconsign*", "*.par", "*.sgy", "downloads", "book.html"
)


def chapter(sh, name):
    shutil.copytree(CHECKOUT / "book", sh.folder / "book", ignore=SOURCES)
    sh.folder /= f"book/rsfdenoise/{name}"


@pytest.mark.parametrize("name", CLAIMS)
def test_a_small_chapter_bears_out_its_page(request, name):
    sh = request.getfixturevalue("madagascar" if name == "chaining" else "sh")
    chapter(sh, name)
    sh("scons -Q small=y")
    numbers = json.loads(sh.bytes("numbers.json"))
    assert [claim for claim in CLAIMS[name] if not eval(claim, dict(numbers))] == [], numbers
    page = sh.bytes("page.md").decode()
    pictures = list((sh.folder / "Fig").glob("*.png"))
    assert pictures
    assert [picture.name for picture in pictures if f"`{picture.stem}`" not in page] == []
    assert b"rsfdenoise " not in sh("scons -Q small=y"), "a second build must run no program"
    assert sh(f"{sys.executable} ../bind.py .").count(b"data:image/jpeg") == len(pictures)


def test_the_pages_figures_are_small():
    assert 0 < sum(path.stat().st_size for path in CHECKOUT.glob("book/**/*.jpg")) < 3e6


def test_a_users_own_record(sh):
    chapter(sh, "stacking")
    sh.put("my shot.rsf", stream())
    sh("scons -Q 'data=my shot.rsf' vmin=350 vmax=1100")
    assert sorted(path.name for path in (sh.folder / "Fig").iterdir()) == ["own-fk.png", "own.png"]


def test_view_and_lock_with_madagascar(madagascar):
    chapter(madagascar, "rankreduction")
    madagascar.environment.update(RSFFIGS=str(madagascar.folder / "figs"))
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        madagascar.environment.pop(name, None)
    assert b"Fig/strength.png" in madagascar("scons -Q small=y view")
    madagascar("scons -Q small=y lock")
    assert len(list((madagascar.folder / "figs").rglob("*.png"))) == 3
