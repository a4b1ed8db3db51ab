"""A small version of each chapter, built by scons in a copy of the book."""

import json
import re
import shutil
import sys
import tomllib
from pipes import CHECKOUT

import pytest
from samples import stream

CLAIMS = {
    "derangement": [
        "derange_median > none_median + 1.5",
        "abs(derange_median - permute_median) < 1",
        "layers_paper > max(layers_fan, layers + 6)",
        "layers_paper_behind > layers_fan_behind + 10",
        "field_paper_left > max(field_fan_left, field_left + 8)",
        "field_paper_right > max(field_fan_right, field_right + 8)",
        "dense_default > dense_fan > dense_paper",
        "min(field_default_left, field_default_right) > field_paper_right + 10",
        "layers_default > layers_fan + 3",
    ],
    "crossspread": [
        "aif_roll < aif_rest / 2",
        "default > paper + 1",
        "default_mute_kept > paper_mute_kept > 50",
        "paper > paper_mute > spread + 10",
    ],
    "blended": [
        "seislet < min(fk, wavelet, curvelet) / 4",
        "error_pwd > 3 * max(error_clean, error_picked)",
        "deblended_picked > deblended_pwd + 6",
        "misfit_printed > 20 > 0 > misfit_short",
        "four_default > 30 > four_paper > four_blended + 8",
        "marine_default > marine_paper > marine_blended + 6",
    ],
    "stacking": [
        "abs(plain_svd1 - plain_published1) < 2",
        "plain_noisy_published1 > plain_noisy_svd1 + 2",
        "dispersive_noisy_published2 > dispersive_noisy_svd2 + 10",
        "dispersive_noisy_published2 > dispersive_killed_fan > dispersive_noisy_fan_all",
        "dispersive_default1 > dispersive_fan + 1",
        "plain_published1 > plain_fan",
        "land_default1 > land_published1 + 3",
    ],
    "rankreduction": [
        "min(exactness_CC2, shooting_EE2, statics_EE2, filtering_EE2) >= 80",
        "min(shooting_EC1, statics_EC1, filtering_EC1) >= 80",
        "max(shooting_CC2, statics_CC2, filtering_CC2, shooting_CE1, statics_CE1) < 20",
        "shots_EC > max(shots_EE, shots_CC) + 1",
        "default > CC > EC > EE",
        "paper4 > paper3 > paper2 > paper1",
    ],
    "chaining": [
        "clean > raw + 3",
        "roll_ours > roll_fan > roll",
        "blend_ours > blend_seislet > 5",
    ],
}
REPORT = CHECKOUT / "book/rsfdenoise"
BUILT = shutil.ignore_patterns(
    "*.rsf", "*@", "Fig", ".sconsign*", "*.par", "*.sgy", "downloads", "book.html", "*.pdf"
)


def copy_book(sh, chapter=""):
    def unwanted(folder, names):
        numbers = {name for name in names if name.endswith(".json") and "locked" not in name}
        return BUILT(folder, names) | numbers

    shutil.copytree(CHECKOUT / "book", sh.folder / "book", ignore=unwanted)
    (sh.folder / "docs").symlink_to(CHECKOUT / "docs")
    sh.folder /= f"book/rsfdenoise/{chapter}"


@pytest.mark.parametrize("name", CLAIMS)
def test_a_small_chapter_bears_out_its_page_and_its_lock(request, name):
    sh = request.getfixturevalue("madagascar" if name == "chaining" else "sh")
    sh.environment["RSFFIGS"] = str(sh.folder / "figs")
    copy_book(sh)
    assert b"bin/sfgathermodel " in sh(f"scons -Q small=y chapters={name}")
    numbers = json.loads(next(sh.folder.glob(f"{name}/*/numbers.json")).read_text())
    assert [claim for claim in CLAIMS[name] if not eval(claim, dict(numbers))] == [], numbers

    html, pictures = sh.bytes("../book.html").decode(), list(sh.folder.glob(f"{name}/Fig/*.png"))
    assert html.count("data:image/jpeg") == len(pictures) > 0
    assert all(len(words.split()) > 3 for words in re.findall("<figcaption>(.*?)</figc", html))
    for link in re.findall('href="([^"]*)"', html):
        file, _, anchor = link.partition("#")
        assert (sh.folder.parent / file).exists() if file else f'id="{anchor}"' in html, link

    again = sh(f"scons -Q -C {name} small=y test")
    assert b"sfgathermodel" not in again, "a second build must run no program"


def test_a_chapter_whose_filter_gives_zeros_fails_its_test(either):
    copy_book(either, "rankreduction")
    flow = either.folder / "planes/SConstruct"
    either.put(
        "planes/zeros.py",
        b"import rsfdenoise as rd\ncube, axes = rd.read_rsf('cube.rsf')\n"
        b"rd.write_rsf('zeros', 0 * cube, axes)",
    )
    zeros = f'"{sys.executable} zeros.py && /bin/cat zeros")'
    flow.write_text(flow.read_text().replace('"rankreduce filter=CC")', zeros))
    done = either.run("scons -Q small=y strength.test")
    assert done.returncode
    assert re.findall(rb"(\S+) has changed", done.stderr) == [b"default.rsf"]


@pytest.mark.parametrize("page", sorted(REPORT.glob("*/page.md")), ids=lambda p: p.parent.name)
def test_a_chapter_has_one_text_that_lists_its_figures_and_cites_its_papers(page):
    source, project = page.read_text(), next(page.parent.glob("*/SConstruct")).parent
    numbers = json.loads((project / "locked.json").read_text())
    digits = r"-?[\d.]*\d"  # a build on another processor may change the last one
    published = (page.parent / "README.md").read_text()
    assert re.sub(digits, "", source.format(**numbers)) == re.sub(digits, "", published)
    listed = re.findall(r"`([\w-]+)`", "".join(re.findall(r"(?m)^\| `[^|]*", source)))
    assert set(re.findall(r"figures/(.*)\.jpg", source)) <= set(listed)
    cited = re.findall(r"references\.bib#(\w+)", source)
    assert cited
    assert set(cited) <= set(re.findall(r"@\w+\{(\w+),", (REPORT / "references.bib").read_text()))


def test_the_pages_figures_are_small():
    assert 0 < sum(path.stat().st_size for path in CHECKOUT.glob("book/**/*.jpg")) < 3e6


def test_the_recipe_for_a_source_tree_names_every_package():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["book"]
    recipe = (CHECKOUT / "docs/madagascar.md").read_text().split()
    assert {name.partition(">")[0] for name in needed} - set(recipe) <= {"scons"}


def test_a_users_own_record(sh):
    copy_book(sh, "stacking")
    sh.put("my shot.rsf", stream())
    sh("scons -Q 'data=my shot.rsf' vmin=350 vmax=1100")
    assert sorted(path.name for path in (sh.folder / "Fig").iterdir()) == ["own-fk.png", "own.png"]


def test_view_lock_and_pdf_with_madagascar(madagascar):
    figures = madagascar.folder / "figs"
    madagascar.environment.update(RSFFIGS=str(figures), RSFBOOK=str(madagascar.folder / "site"))
    copy_book(madagascar, "rankreduction")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        madagascar.environment.pop(name, None)
    assert b"Fig/strength.png" in madagascar("scons -Q small=y view")
    madagascar("scons -Q small=y lock")
    assert len(list(figures.glob("rsfdenoise/rankreduction/planes/*.png"))) == 4
    assert b"'sfrankreduce'" in madagascar.bytes("planes/.rsfproj")
    if not all(map(shutil.which, ("pdflatex", "epstopdf", "pdftotext"))):
        pytest.skip("the PDF needs TeX Live, and pdftotext to read it")
    text = madagascar("scons -Q small=y pdf > log && pdftotext paper.pdf -").decode()
    assert "Trickett and Burroughs (2009)" in text
    assert "Kelman Technologies" in text, "the bibliography is missing"
    assert text.count("Figure ") == 4
