"""The HTML report, in a real browser."""

import json
import pickle
import re
import shutil
from pipes import Shell, packed

import numpy as np
import pytest
from lines import EVENTS, shots_along
from records import DT, land_shot
from tapes import tape

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.noises.picks import Pick
from rsfdenoise.plot import report as reports
from rsfdenoise.plot.report import Outcome, Report
from rsfdenoise.runtime import parallel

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


def named(page, text):
    page.wait_for_selector(f"#gather:has-text('{text}')")


def saved(report, folder):
    (folder / "page.html").write_bytes(report.html())
    return folder / "page.html"


def outcome_of(shot, kept=0.9, picks=(), channels=None):
    data, offset, coordinates = shot
    geometry = Geometry(offset, data.shape[1], DT)
    outcome = Outcome.of(data, kept * data, geometry, picks, channels, coordinates)
    return pickle.loads(pickle.dumps(outcome))


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """Twelve records from 101. The fifth lost most, and the ninth has a wild pick and faults."""
    report = Report("", 12, (40, 200))
    for n, shot in enumerate(shots_along(12), 101):
        pick = (
            Pick("ground roll", 200, 1600, strength=0.7)
            if n == 109
            else Pick("ground roll", 200, 400)
        )
        faults = {"hum": np.array([2, 3, 4, 30]), "spikes": [], "noisy": [9]} if n == 109 else None
        report.add(outcome_of(shot, 0.85 if n == 105 else 0.9, [pick], faults), f"record {n}")
    return saved(report, tmp_path_factory.mktemp("line"))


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


def test_a_survey_opens_on_its_stack_under_the_same_keys(line, opened):
    page = opened(line)
    named(page, "Brute stack")
    page.keyboard.press("ArrowUp")
    data = shown(page)
    assert len(data) == 40 + 11 * 4
    assert (
        data[42, (np.array(list(EVENTS)) / 0.8 * data.shape[1]).round().astype(int)] > 0.5
    ).all()
    unclipped = np.abs(data) < 0.99
    for key, share in (("Space", 0.9), ("3", 0.1)):
        page.keyboard.press(key)
        assert np.abs(shown(page) - share * data)[unclipped].max() < 0.05
    noise = shown(page)
    page.keyboard.press("ArrowDown")
    assert shown(page).std() == pytest.approx(noise.std() * 10 ** (3 / 20), rel=0.05)


def test_g_takes_the_gain_off_the_line(tmp_path, opened):
    rng, report = np.random.default_rng(0), Report("", 6, (40, 200))
    for _, *geometry in shots_along(6):
        fading = rng.standard_normal((40, 200)) * np.geomspace(1, 0.05, 200)
        report.add(outcome_of((fading, *geometry)))
    page = opened(saved(report, tmp_path))
    gained = shown(page)
    page.keyboard.press("g")
    on, off = (panel[:, 160:180].std() / panel[:, 80:100].std() for panel in (gained, shown(page)))
    assert off / on == pytest.approx(0.05 ** (80 / 200), rel=0.3)


def test_a_key_a_button_and_a_click_lead_between_line_and_gather(line, opened):
    page = opened(line)
    box = page.locator("#samples").bounding_box()
    page.mouse.click(box["x"] + box["width"] * (20 + 2 * 4) / 84, box["y"] + 100)
    named(page, "record 103 (3 of 12)")
    assert len(shown(page)) == 40
    page.keyboard.press("l")
    named(page, "Brute stack")
    assert "record 101" in page.text_content("#overlay")
    page.keyboard.press("l")
    named(page, "record 103")
    page.click("#to-line")
    named(page, "Brute stack")
    page.click("#to-gather")
    named(page, "record 103")


def test_the_odd_shot_heads_the_list_and_shows_its_faults(line, opened):
    page = opened(line)
    first, second = page.locator("#worst li").all_inner_texts()[:2]
    assert first == "record 109: ground roll vmax 1600, neighbours 400"
    assert second.startswith("record 105: lost 0.1")
    assert page.locator("#overlay .odd").count() == 1
    page.click("#worst button")
    named(page, "record 109")
    assert page.locator("#facts li").all_inner_texts()[:3] == [
        "Ground roll from 200 to 1600, strength 0.7",
        "Hum: traces 3\u20135, 31",
        "Noisy: trace 10",
    ]
    box = page.locator("#samples").bounding_box()
    marks = [mark.bounding_box() for mark in page.locator(".fault").all()]
    assert [round((m["x"] - box["x"]) / box["width"] * 40) for m in marks] == [2, 3, 4, 30, 9]
    page.keyboard.press("ArrowRight")
    named(page, "record 110")
    assert "strength" not in page.inner_text("#facts")
    assert page.locator(".fault").count() == 0


def test_one_kind_of_sensor_is_stacked_and_each_has_its_own_neighbours(tmp_path, opened):
    both, alone = Report("", 16, (40, 200)), Report("", 8, (40, 200))
    for n, (data, *geometry) in enumerate(shots_along(8), 1):
        vertical = outcome_of((data, *geometry))
        both.add(outcome_of((data[:, ::-1], *geometry), 0.2), f"record {n}", 14)
        both.add(vertical, f"record {n}", 12)
        alone.add(vertical)
    wanted = shown(opened(saved(alone, tmp_path)))
    page = opened(saved(both, tmp_path))
    assert (shown(page) == wanted).all()
    assert page.locator(".odd").count() == 0
    page.click("#samples", position={"x": 3, "y": 50}, force=True)
    named(page, "record 1, vertical (2 of 16)")


def test_without_coordinates_the_line_is_near_traces_and_one_shot_opens_as_itself(
    survey, opened, tmp_path
):
    page = opened(survey.folder / "qc.html")
    named(page, "Near traces")
    page.keyboard.press("3")
    first, clean, last = np.abs(shown(page)).reshape(3, -1).mean(1)
    assert clean < 0.01 < 0.1 < min(first, last)
    report = Report("", 1, (40, 200))
    report.add(outcome_of(next(shots_along(1))))
    go(opened(saved(report, tmp_path)), 1)
    page.keyboard.press("l")
    named(page, "Near traces")


def test_sfdenoiseqc_stacks_a_field_file_and_names_its_records(sh, opened):
    data, _, coordinates = map(np.array, zip(*shots_along(8), strict=True))
    sx, gx = coordinates[:, 0].ravel() + 1000, coordinates[:, 2].ravel() + 1000
    records = np.repeat(np.arange(231, 239), 40)
    sh.put("a.sgy", tape(np.vstack(data), fldr=records, sx=sx, gx=gx, offset=gx - sx))
    sh("sfsegyin tape=a.sgy > in.rsf; sfdenoiseqc signal=in.rsf format=html < in.rsf > qc.html")
    page = opened(sh.folder / "qc.html")
    named(page, "Brute stack")
    assert page.inner_text("#passed") == "record 231 to record 238: nothing to remove"


def test_long_titles_and_lists_leave_the_picture_its_room(tmp_path, opened):
    names = [f"field/day one/Rec_{n:05}.seg2" for n in range(1, 142)]
    report = Report(":".join(names), 141, (40, 200))
    outcome = outcome_of(next(shots_along(1)), channels={"<img src=x>": range(0, 40, 2)})
    for name in names[:-1]:
        report.pass_over("no good " * 500, name)
    report.add(outcome, "<img src=x>" * 50)
    page = opened(saved(report, tmp_path))
    page.set_viewport_size({"width": 1280, "height": 650})
    page.keyboard.press("l")
    named(page, "<img src=x>")
    assert page.inner_text("h1") == "field/day one/Rec_00001.seg2 to Rec_00141.seg2 (141 files)"
    assert "23 and more, 20 in all" in page.inner_text("#facts")
    assert page.locator("img").count() == 0
    assert page.locator("#samples").bounding_box()["height"] > 325
    size = page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]")
    assert size == [1280, 650]


def test_a_crowded_page_packs_its_figures_and_keeps_the_odd_gather(tmp_path, opened, monkeypatch):
    monkeypatch.setattr(reports, "_MOST_PLAIN", 10_000)
    monkeypatch.setattr(reports, "_ROOM", 150_000)
    sheet = outcome_of(next(shots_along(1))).sheet
    report = Report("", 3000, (1, 1))  # which promises far smaller sheets than come
    for n in range(1, 3001):
        report.add(Outcome([], 20.0 if n == 1234 else 3.0, 0.01 * (n != 1234), sheet), f"é {n}")
    path = saved(report, tmp_path)
    assert path.stat().st_size < 190_000
    named(opened(path), "é 1234 (1234 of 3000)")


def test_the_page_is_the_same_on_any_number_of_threads():
    def page(threads):
        report = Report("", 5, (40, 200))
        with parallel.threads(threads):
            for outcome in parallel.spread(outcome_of, list(shots_along(5))):
                report.add(outcome)
            return report.html()

    assert b'"distances"' in page(1) == page(3)
