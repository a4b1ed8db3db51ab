import numpy as np
import pytest
import records
from records import DT, NT, TIMES
from scipy import ndimage

from rsfdenoise import snr
from rsfdenoise.estimation import reflections
from rsfdenoise.estimation.background import background
from rsfdenoise.estimation.onset import first_arrivals
from rsfdenoise.estimation.ridge import best_path
from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.estimation.trains.wavetrains import find_trains, may_stack
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.gathers.lines import Line
from rsfdenoise.modeling.waves import Canvas, at_level
from rsfdenoise.noises.channels.bursts import bridged
from rsfdenoise.noises.multiples import events
from rsfdenoise.noises.random.level import noise_level
from rsfdenoise.operators.spectrogram import Spectrogram

OFFSET = 40 + 15.0 * np.arange(72)


def test_the_background_is_found_under_loud_noise():
    spectrum = np.exp(-(((np.arange(30) - 14) / 8) ** 2))[:, None]
    true = (spectrum * np.geomspace(1, 0.01, 20) * np.ones((40, 1, 1))).astype("f4")
    noisy = true.copy()
    noisy[10:30, 2:9, 4:16] *= 300
    assert background(noisy, np.ones((40, 1, 20), bool), 2) == pytest.approx(true, rel=0.02)


def test_a_flat_event_is_carried_across_loud_traces():
    rng = np.random.default_rng(0)
    event = np.exp(2j * np.pi * rng.random((1, 12, 10))) * np.ones((48, 1, 1))
    sizes = np.where(np.arange(48) // 6 == 3, 20, 0.2)[:, None, None]
    noise = sizes * (rng.standard_normal((48, 12, 10, 2)) @ [1, 1j])
    cells, line = (event + noise).astype("c8"), Line(np.arange(48), np.arange(48.0))
    found = cells - reflections.separate(cells, [line], np.full(12, 0.1)).residual
    assert np.mean(np.abs(found - event)[18:24] ** 2) < 0.3


@pytest.mark.parametrize("stiffness", [1e-4, 0.05, 3.0])
def test_the_best_path_is_the_best_of_all_paths(stiffness):
    score = np.random.default_rng(0).random((5, 7), np.float32)
    paths = np.indices((7,) * 5).reshape(5, -1).T
    totals = score[np.arange(5), paths].sum(1) - stiffness * np.sum(np.diff(paths) ** 2, 1)
    assert best_path(score, stiffness).tolist() == paths[totals.argmax()].tolist()


def test_bursts_are_bridged_and_the_rest_is_left():
    flat = np.tile(np.random.default_rng(0).standard_normal(400, np.float32), (20, 1))
    noisy = flat.copy()
    noisy[7:9, 100:200] += 50 * np.random.default_rng(1).standard_normal((2, 100))
    assert snr(flat, bridged(noisy, 4)) > 40


@pytest.mark.parametrize("signal_level", [0, 20])
def test_the_noise_spectrum_is_measured_beside_the_signal(signal_level):
    canvas = Canvas(NT, DT, 0)
    noise = np.random.default_rng(0).standard_normal((96, NT), np.float32)
    signal = at_level(records.reflections(canvas, 10.0 * np.arange(96)), noise, signal_level)
    frame, recorded = Spectrogram.of(NT, 64), np.ones((24, NT), bool)
    level = noise_level([(frame.forward(x), recorded) for x in np.split(signal + noise, 4)], frame)
    assert np.median(level.spectrum[4:14]) == pytest.approx(1, abs=0.15)
    assert level.growth == pytest.approx(1, abs=0.1)


def test_the_first_arrivals_are_found():
    noise = np.random.default_rng(0).standard_normal((72, NT), np.float32)
    traces = noise * np.where(0.1 + OFFSET[:, None] / 1800 < TIMES, 1, 0.01).astype("f4")
    geometry = Geometry(OFFSET, NT, DT)
    onset = first_arrivals(traces, geometry, (900, 4000), 8)
    assert onset.times(geometry) == pytest.approx(0.1 + OFFSET / 1800, abs=0.04)


def test_aliased_reflections_are_not_taken_for_slow_trains():
    canvas, depths = Canvas(600, DT, 5), np.linspace(900, 3100, 8)[:, None]
    times = np.hypot(2 * depths, OFFSET - 0.2 * depths) / 3000
    noise = canvas.surface_wave(OFFSET, 15, 550, 550)
    traces = noise + at_level(canvas.arrivals(times, np.ones((8, 1)), 28), noise, -10)
    side = Side.of(traces, Geometry(OFFSET, 600, DT), Sector(400, 1500, 0.3))
    (train,) = find_trains(side, 6, strongest=0.6)
    band = (side.frequencies > 8) & (side.frequencies < 22)
    assert 1 / train.slowness[band] == pytest.approx(550, rel=0.01)


def test_the_quick_look_for_a_train_passes_a_regular_mode_and_no_scattered_one():
    canvas, geometry = Canvas(NT, DT, 5), Geometry(OFFSET, NT, DT)
    regular = canvas.surface_wave(OFFSET, 15, 450, 800)
    scattered = canvas.surface_wave(OFFSET + canvas.rng.normal(0, 15, 72), 15, 450, 800)
    found = [may_stack(x, geometry, Sector(350, 1000, 0.3), 0.6) for x in (regular, scattered)]
    assert found == [True, False]


@pytest.mark.parametrize(("nt", "taps"), [(100, 15), (101, 7), (8, 21)])
def test_the_scans_filters_are_scipys(nt, taps):
    rng = np.random.default_rng(nt)
    traces, wavelet = rng.standard_normal((4, nt)), rng.standard_normal(taps)
    expected = ndimage.correlate1d(traces, wavelet, mode="constant")
    assert events._matched(traces, wavelet) == pytest.approx(expected, abs=1e-9)
    assert (events._highest_nearby(traces) == ndimage.maximum_filter(traces, 5)).all()
