"""The HTML report, in a real browser."""

import json
import re
import shutil
from pipes import Shell, packed

import numpy as np
import pytest
from records import DT, land_shot

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.plot.report import Outcome, Report

TITLE = '</script><img src=x onerror="document.title=1"> & <!-- data --> é'
SIGNAL, ROLL, OFFSET = land_shot()
PIXELS = """() => { const c = document.getElementById('samples');
    return [c.height, c.width, [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data
        .filter((_, i) => i % 4 == 0)]] }"""


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    path = next(found, None)
    if not path:
        pytest.skip("no Chromium on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def survey(tmp_path_factory, plain_environment):
    """Four shots: noisy, clean, spoilt and noisy."""
    sh = Shell(tmp_path_factory.mktemp("survey"), plain_environment | {"TITLE": TITLE})
    sh.put("in.rsf", packed([SIGNAL + ROLL, SIGNAL, np.nan * SIGNAL, sum(land_shot(2)[:2])]))
    sh.put("x.rsf", packed(OFFSET))
    sh('sfdenoise offset=x.rsf bad=pass report=qc.html title="$TITLE" < in.rsf > s.rsf')
    return sh


@pytest.fixture
def opened(browser):
    page, faults = browser.new_page(viewport={"width": 1300, "height": 850}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type != "error" or faults.append(message.text))
    page.on("request", lambda r: r.url.startswith("file:") or faults.append(r.url))

    def open_file(path):
        page.goto(path.as_uri())
        page.wait_for_selector("#gather:not(:empty)")
        return page

    yield open_file
    page.close()
    assert faults == []


def shown(page):
    """The panel as (trace, time), from -1 to 1."""
    rows, columns, values = page.evaluate(PIXELS)
    return 1 - np.reshape(values, (rows, columns)).T / 127.5


def go(page, number):
    page.wait_for_selector(f"#gather:has-text('Gather {number} of')")


def click_chart(page, number, count):
    box = page.locator("#chart").bounding_box()
    page.mouse.click(box["x"] + 52 + (box["width"] - 62) * (number - 0.5) / count, box["y"] + 60)


def test_one_key_flips_input_signal_and_noise_at_one_clip(survey, opened):
    page = opened(survey.folder / "qc.html")
    click_chart(page, 1, 4)
    go(page, 1)
    page.keyboard.press("g")
    panels = []
    for name in ("Input", "Signal", "Noise", "Input"):
        assert page.inner_text("#panels [aria-pressed=true]") == name
        panels.append(shown(page))
        page.keyboard.press("Space")
    data, signal, noise, again = panels
    unclipped = np.abs(panels).max(0) < 0.99
    assert np.abs(data - signal - noise)[unclipped].max() < 0.02
    assert (again == data).all()
    assert np.corrcoef(signal[unclipped], survey.get("s.rsf")[0][unclipped])[0, 1] > 0.99


def test_keys_and_clicks_change_the_gather_the_clip_and_the_picks(survey, opened):
    page = opened(survey.folder / "qc.html")
    page.click("#passed button")
    go(page, 2)
    page.keyboard.press("3")
    assert np.abs(shown(page)).max() < 0.01
    page.keyboard.press("ArrowRight")
    go(page, 4)
    assert re.match(r"Ground roll from \d", page.inner_text("#facts"))
    assert page.locator("#spectra polyline[stroke-width]").count() == 3
    assert page.locator(".pick").count() == 2
    page.keyboard.press("p")
    assert page.locator(".pick").count() == 0
    page.click("#panels >> text=Signal")
    usual = shown(page)
    page.keyboard.press("ArrowUp")
    page.keyboard.press("ArrowUp")
    assert np.median(np.abs(shown(page))) == pytest.approx(np.median(np.abs(usual)) / 2, rel=0.1)
    page.keyboard.press("ArrowLeft")
    go(page, 2)


def test_text_stays_text_and_failures_are_listed(survey, opened):
    page = opened(survey.folder / "qc.html")
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("img").count() == 0
    assert "Gather 3: NaN or infinity in trace 1" in page.inner_text("#passed")


def test_sfdenoiseqc_writes_it_too(sh, opened):
    sh("sfgathermodel model=groundroll size=400,40 gathers=3 > in.rsf")
    sh("sfdenoise picks=p.rsf < in.rsf > s.rsf")
    sh("sfdenoiseqc signal=s.rsf picks=p.rsf gather=2 format=html < in.rsf > qc.html")
    page = opened(sh.folder / "qc.html")
    go(page, 2)
    assert page.locator(".pick").count() == 2


def test_a_large_survey_keeps_its_worst_and_an_even_sample(tmp_path, opened):
    rng = np.random.default_rng(0)
    data = rng.standard_normal((480, 1500)).astype("f4")  # which does not compress
    geometry = Geometry(10.0 * np.arange(480), 1500, DT)
    sheet = Outcome.of(data, data * rng.random(data.shape), geometry, []).sheet
    report = Report("", 2000, data.shape)
    for number in range(1, 2001):
        report.add(Outcome([], 3.0, 0.9 if number == 777 else 0.1 * rng.random(), sheet))
    text = report.html()
    held = [int(number) for number in re.findall(rb'id="sheet-(\d+)"', text)]
    assert len(text) < 25e6
    assert {1, 777, 2000} <= set(held)
    assert np.diff(held).max() <= 400
    assert json.loads(sheet)["first"] == 1
    (tmp_path / "large.html").write_bytes(text)
    page = opened(tmp_path / "large.html")
    go(page, 777)
    click_chart(page, 1990, 2000)
    go(page, min(held, key=lambda number: abs(number - 1990)))
    assert "this is the nearest" in page.inner_text("#facts")
