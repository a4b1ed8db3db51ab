"""How the shot filters tell reflections from noise."""

import numpy as np
import pytest
from scipy import ndimage

from rsfdenoise import InputError, cadzow_derange, ows, snr
from rsfdenoise.estimation import events, hyperbolas
from rsfdenoise.estimation.wavetrains import Spread
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.modeling.waves import Canvas, at_level

NT, DT, OFFSET = 600, 0.004, 40 + 15.0 * np.arange(72)
SHOT_FILTERS = pytest.mark.parametrize("method", [ows, cadzow_derange])


def separated(traces):
    geometry = Geometry(OFFSET, NT, DT)
    spread = Spread(traces, geometry, (600, 1500))
    spread.fit(3)
    return hyperbolas.separate(spread, geometry, np.zeros(traces.shape, bool), 1000)


def parts(seed):
    canvas, order = Canvas(NT, DT, seed), np.arange(8)[:, None]
    signal = canvas.reflections(OFFSET, np.linspace(1800, 3000, NT), 7, 28, 0.4)
    train = canvas.arrivals(0.05 + 0.12 * order + OFFSET / 1100, (-0.85) ** order, 28)
    hiss = canvas.random_noise(OFFSET.shape)
    return signal, at_level(train, signal, 10), at_level(hiss, signal, -20)


@pytest.mark.parametrize("seed", [1, 2])
def test_hyperbolas_and_trains_are_parted_and_random_noise_goes_to_neither(seed):
    signal, train, hiss = parts(seed)
    rest, clear = separated(signal + train + hiss)
    assert snr(signal + hiss, rest) > 28
    assert snr(signal, clear) > 30


def test_noise_alone_yields_no_hyperbola():
    _, train, hiss = parts(3)
    assert not separated(hiss)[1].any()
    assert np.linalg.norm(separated(train + hiss)[1]) < 0.01 * np.linalg.norm(train)


@SHOT_FILTERS
def test_dip_keeps_the_reflections_of_steep_layers(method):
    canvas, velocity, dip = Canvas(NT, DT, 4), 3000, np.radians(-20)
    depths = velocity * np.linspace(0.6, 2.1, 8)[:, None] / 2
    times = np.hypot(2 * depths * np.cos(dip), OFFSET + 2 * depths * np.sin(dip)) / velocity
    signal = canvas.arrivals(times, canvas.rng.uniform(0.5, 1, (8, 1)), 28)
    data = signal + at_level(canvas.surface_wave(OFFSET, 15, 550, 550), signal, 10)
    flat, steep = (
        snr(signal, method(data, DT, OFFSET, vmin=400, vmax=1500, dip=d)) for d in (0, 25)
    )
    assert steep > max(30, flat + 15)


def test_aliased_reflections_are_not_taken_for_slow_trains():
    canvas, depths = Canvas(NT, DT, 5), np.linspace(900, 3100, 8)[:, None]
    times = np.hypot(2 * depths, OFFSET - 0.2 * depths) / 3000
    noise = canvas.surface_wave(OFFSET, 15, 550, 550)
    traces = noise + at_level(canvas.arrivals(times, np.ones((8, 1)), 28), noise, -10)
    spread = Spread(traces, Geometry(OFFSET, NT, DT), (400, 1500))
    spread.fit(6)
    assert [1 / train.slowness[0] for train in spread.trains] == pytest.approx([550], rel=0.01)


@SHOT_FILTERS
@pytest.mark.parametrize("dip", [-1, 91, np.nan])
def test_an_impossible_dip_is_refused(method, dip):
    with pytest.raises(InputError, match="from 0 to 90 degrees"):
        method(parts(1)[0], DT, OFFSET, vmin=400, vmax=1500, dip=dip)


@pytest.mark.parametrize(("nt", "taps"), [(100, 15), (101, 7), (8, 21)])
def test_the_scans_filters_are_scipys(nt, taps):
    rng = np.random.default_rng(nt)
    traces, wavelet = rng.standard_normal((4, nt)), rng.standard_normal(taps)
    expected = ndimage.correlate1d(traces, wavelet, mode="constant")
    assert events._matched(traces, wavelet) == pytest.approx(expected, abs=1e-9)
    assert (events._highest_nearby(traces) == ndimage.maximum_filter(traces, 5)).all()
