import literal
import numpy as np
import pytest

from rsfdenoise import average_frequency, gather_model, rimssa, rissa, snr
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import TimeTransform
from rsfdenoise.published.rissa import mute
from rsfdenoise.published.rissa.decomposition import coherent_part

CONE = {"vmin": 230, "vmax": 650}


def spread(**case):
    model, dt, (x, y) = gather_model("crossspread", **{"sizes": (400, 24, 20), "dt": 0.004} | case)
    return model, dt, np.hypot(x, y[:, None])


@pytest.mark.parametrize("niter", [3, 20])
def test_the_spectral_recursion_is_algorithm_1(niter):
    traces = spread()[0].data[3, :3]
    parts = rissa(traces, ncomp=6, nrec=4, niter=niter)
    assert snr(traces, parts.sum(0)) > 120
    for index, trace in enumerate(traces):
        expected = literal.rissa(
            trace.astype(float), 6, 4, niter, TimeTransform.padded(400, 1, 128).length
        )
        assert min(map(snr, expected, parts[:, index])) > 50


def test_the_components_are_falling_bands_and_the_mute_keeps_the_upper_ones():
    model, dt, offset = spread(dt=0.002, sizes=(800, 24, 20), snr=10)
    spectra = np.sum(np.abs(np.fft.rfft(rissa(model.data[10]))) ** 2, 1)
    means = spectra @ np.fft.rfftfreq(800, dt) / spectra.sum(1)
    assert (np.diff(means) < 0).all()
    assert means[-2] > 25 > 12 > means[-1]
    muted = rimssa(model.data, dt, offset, **CONE, stage="mute", paper=True)
    cone = Geometry(offset.ravel(), 800, dt).sector(230, 650, 0).reshape(muted.shape) == 1
    assert np.sum((muted * model.signal)[cone]) > 0.5 * np.sum(model.signal[cone] ** 2)


def test_the_pooled_recursion_is_algorithm_2():
    model = gather_model("planes", sizes=(300, 3, 3), snr=3)[0]
    expected = literal.rimssa(model.data.reshape(9, -1).astype(float), 5, 12, 4000)
    assert snr(expected, coherent_part(model.data, 3, 5, 12).reshape(9, -1)) > 40


def test_the_frequency_is_equation_8_and_a_tone_returns_its_own():
    trace = spread()[0].data[0, 0]
    expected = literal.average_frequency(trace.astype(float), 0.004, 12)
    assert average_frequency(trace, 0.004, window=0.096)[20:-20] == pytest.approx(
        expected[20:-20], abs=0.01
    )
    tone = np.cos(2 * np.pi * 85 * 0.004 * np.arange(500))
    assert average_frequency(tone, 0.004)[50:-50] == pytest.approx(85, abs=0.05)


def test_the_cut_off_lies_above_the_ground_roll_and_is_zero_without_any():
    model, dt, offset = spread()
    cone = Geometry(offset.ravel(), 400, dt).sector(230, 650, 0.3)
    assert 15 < mute.cut_off(model.data.reshape(cone.shape), cone, dt) < 28
    assert mute.cut_off(model.signal.reshape(cone.shape), cone, dt) == 0


def test_each_published_stage_helps():
    model, dt, offset = spread()
    stages = [
        rimssa(model.data, dt, offset, **CONE, velocity=model.velocity, stage=s, paper=True)
        for s in ("mute", "both")
    ]
    assert (
        snr(model.signal, model.data) + 12
        < snr(model.signal, stages[0])
        < snr(model.signal, stages[1]) - 3
    )


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"seed": 2, "spacing": 30},
        {"seed": 3, "dt": 0.002, "sizes": (700, 30, 16), "spacing": 15},
    ],
)
@pytest.mark.parametrize("error", [1.03, None])
def test_the_default_with_a_wrong_velocity_or_none(case, error):
    model, dt, offset = spread(**case)
    found = rimssa(model.data, dt, offset, **CONE, velocity=error and error * model.velocity)
    assert snr(model.signal, found) > 15


def test_dead_shots_low_frequencies_and_amplitude_versus_offset_survive():
    model, dt, offset = spread(snr=10)
    live = np.arange(20) % 3 > 0
    found = rimssa(model.data * live[:, None, None], dt, offset, **CONE, velocity=model.velocity)
    assert not found[~live].any()
    found, truth, far = found[live], model.signal[live], offset[live] > np.median(offset)
    for traces in (far, ~far):
        assert np.sum(found[traces] * truth[traces]) / np.sum(truth[traces] ** 2) == pytest.approx(
            1, abs=0.06
        )
    low = slice(12, 28)  # 7 to 17 Hz
    assert (
        snr(np.fft.irfft(np.fft.rfft(truth)[..., low]), np.fft.irfft(np.fft.rfft(found)[..., low]))
        > 8
    )


def test_shot_statics_on_a_spread_with_most_shots_dead():
    model, dt, offset = spread(rough=True, snr=10, seed=4)
    statics = np.random.default_rng(0).normal(0, 0.002, (20, 1, 1))
    delay, live = np.exp(-2j * np.pi * np.fft.rfftfreq(400, dt) * statics), np.arange(20) % 5 < 2
    data, truth = (
        np.fft.irfft(np.fft.rfft([model.data, model.signal]) * delay) * live[:, None, None]
    )
    found = rimssa(data, dt, offset, **CONE, velocity=model.velocity)
    assert snr(truth, found) > 10
    assert np.sum(found * truth) / np.sum(truth**2) == pytest.approx(1, abs=0.12)


def test_dips_and_ground_roll_that_is_not_round():
    model, dt, offset = spread(rough=True, snr=6)
    tilt = np.exp(-2j * np.pi * np.fft.rfftfreq(400, dt) * 0.002 * np.arange(24)[:, None])
    dipping = np.fft.irfft(np.fft.rfft(model.signal) * tilt)
    found = rimssa(model.data - model.signal + dipping, dt, offset, **CONE, velocity=model.velocity)
    assert snr(dipping, found) > 10


def test_a_two_dimensional_gather():
    model, dt, (x,) = gather_model("groundroll", snr=3, sizes=(500, 64), dt=0.004)
    assert snr(model.signal, rimssa(model.data, dt, x, vmin=350, vmax=1100)) > 10
