"""The benchmark on field records, run on modelled stand-ins for them."""

import re
from pipes import CHECKOUT

import numpy as np
import pytest
from tapes import tape

from benchmarks import fit_mask
from benchmarks.__main__ import lines
from benchmarks.field import line, population, records
from benchmarks.field.mixing import mixes
from rsfdenoise import Axis, InputError, write_rsf
from rsfdenoise.modeling.waves import Canvas
from rsfdenoise.noises.groundroll.mask import RESIDUAL_WEIGHTS, STACK_WEIGHTS

DT = records.DT
SHOT, RECEIVER = np.divmod(np.arange(4 * 16), 16)
OFFSET = 220.0 * (RECEIVER - 2 * SHOT)
DELAYS = np.random.default_rng(0).uniform(-0.008, 0.008, 16)[RECEIVER]


def reflections(canvas, offset, velocity, delays=0.0):
    t0 = np.linspace(0.3, 2.9, 27)[:, None]
    times = np.hypot(t0, offset / np.interp(t0, *velocity)) + delays
    return canvas.arrivals(times, canvas.rng.choice([-1, 1], t0.shape), 30)


def put(path, traces):
    if path.suffix == ".rsf":
        write_rsf(path, traces, [Axis(traces.shape[1], 0, DT)])
    else:
        path.write_bytes(tape(traces, su=True))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The line's signal stands 6 dB above its noise."""
    folder, canvas = tmp_path_factory.mktemp("records"), Canvas(1000, DT, 1)
    for name, (offset, speed) in records.SHOTS.items():
        signal = reflections(canvas, offset, ((0, 3), (speed, 2 * speed)))
        put(folder / name, signal + 0.01 * canvas.rng.standard_normal(signal.shape))
    places = (
        np.tile(np.arange(44), 12) + 0.5,
        np.abs(np.arange(288) - 143.5),
        2 + np.arange(216) / 3,
    )
    for name, place, speed in zip(records.DONORS, places, (14, 26, 16), strict=True):
        put(folder / name, canvas.surface_wave(30 * place, 9, 30 * speed, 45 * speed))
    along = 30 * (np.arange(48) - 23.5)
    distance = np.hypot(along, along[:, None]).ravel()
    put(folder / records.CROSS_SPREAD, canvas.surface_wave(distance, 9, 300, 500))
    put(folder / records.STACK, reflections(canvas, np.arange(200.0), ((0, 3), (2000, 4000))))
    signal = reflections(Canvas(751, DT, 2), OFFSET, line.VELOCITY, DELAYS)
    data = signal + signal.std() / 2 * canvas.rng.standard_normal(signal.shape)
    words = {"fldr": 1 + SHOT, "offset": OFFSET, "cdp": RECEIVER + 2 * SHOT}
    words |= {"sx": 440 * SHOT, "gx": 220 * RECEIVER}
    (folder / records.LINE).write_bytes(tape(data * (0.1 + DT * np.arange(751)) ** -1.5, **words))
    np.savetxt(folder / "statics.txt", 1000 * DELAYS)
    return folder


def test_the_command_fills_the_tables_of_the_manual(folder):
    printed = "\n".join(lines(["field", f"records={folder}", "count=1"])).splitlines()
    rows = [row.strip("| ").split(" | ") for row in printed if row[-3:-2].isdigit()]
    manual = (CHECKOUT / "docs/quality.md").read_text()
    assert len(rows) == 7
    assert [name for name, *_ in rows if f"| {name} |" not in manual] == []
    assert np.isfinite([float(cell) for _, *cells in rows for cell in cells if cell]).all()


def test_the_peer_beats_doing_nothing_and_a_mute_keeps_nothing(folder):
    filters = {
        "nothing": lambda data, mix: data,
        "mute": lambda data, mix: 0 * data,
        "oracle": lambda data, mix: mix.signal * mix.gain,
    }
    found = population.figures(records.shots(folder), records.donors(folder), 3, 2, filters)
    assert found["nothing"][0] < -5
    assert found["nothing"][2] == 99
    assert found["mute"][2] == pytest.approx(0, abs=0.01)
    assert found["oracle"][1] > 50


def test_the_masks_fit_follows_its_true_gradient_and_gains_on_other_records(folder):
    case = fit_mask.Case.of(next(mixes(records.shots(folder), records.donors(folder), 1, 1)))
    weights = np.r_[RESIDUAL_WEIGHTS, STACK_WEIGHTS]
    steps = 0.01 * np.eye(len(weights))
    slopes = [(case.error(weights + s)[0] - case.error(weights - s)[0]) / 0.02 for s in steps]
    assert case.error(weights)[1] == pytest.approx(slopes, rel=0.03, abs=0.01)
    printed = list(fit_mask.lines([f"records={folder}", "count=3"]))
    assert printed[0].startswith("ResidualTerms(bias=")
    present, fitted = map(float, re.findall(r"-?\d+\.\d+", printed[2]))
    assert fitted > present + 0.1


def test_the_stack_shows_the_true_ratio_with_given_or_estimated_statics(folder):
    for statics in (folder / "statics.txt", None):
        survey = line.Line.read(folder / records.LINE, statics)
        # Linear interpolation takes more from white noise than from the reflections.
        assert survey.stack_ratios(survey.raw) == pytest.approx([7.5] * 3, abs=1.5)


def test_turning_down_near_traces_or_single_shots_shows(folder):
    survey = line.Line.read(folder / records.LINE)
    halved = survey.raw * np.where(np.abs(OFFSET) < 1200, 0.5, 1)[:, None]
    assert survey.near_reflections(halved) == pytest.approx(0.5)
    uneven = survey.raw * 10.0 ** (SHOT % 2)[:, None]
    assert survey.cone_scatter(uneven) == pytest.approx(10, abs=1)


def test_what_is_missing_is_named(folder, tmp_path):
    assert "skipped" in next(lines(["field", "records="]))
    with pytest.raises(InputError, match="is not a folder"):
        next(lines(["field", f"records={tmp_path / 'nowhere'}"]))
    for path in set(folder.iterdir()) - {folder / "ozdata.14"}:
        (tmp_path / path.name).symlink_to(path)
    with pytest.raises(InputError, match=r"lacks ozdata\.14;"):
        next(lines(["field", f"records={tmp_path}"]))
    (tmp_path / "ozdata.14").write_bytes((folder / "ozdata.1").read_bytes()[:9000])
    with pytest.raises(InputError, match=r"ozdata\.14 is not the record"):
        next(lines(["field", f"records={tmp_path}"]))
