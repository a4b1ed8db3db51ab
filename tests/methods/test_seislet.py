import numpy as np
import pytest
from scipy import ndimage

import rsfdenoise as rd
from rsfdenoise import snr
from rsfdenoise.modeling.waves import Canvas
from rsfdenoise.noises.blending.localfk import garrote
from rsfdenoise.noises.multiples import eventfit, frames
from rsfdenoise.published import pocs


def blended(spread=0.4, sources=2, seed=1, water=0.6, **case):
    case = {"sizes": (700, 60), "spacing": 35, "ncomp": 3} | case
    made = [
        rd.gather_model("marine", seed=seed + s, water=water * (1 + s / 7), **case)
        for s in range(sources)
    ]
    (model, dt, (x,)), models = made[0], [m for m, _, _ in made]
    delay = np.random.default_rng(seed).uniform(-spread, spread, (sources, x.size))
    delay[0] = 0
    record = rd.blend([m.data for m in models], dt, delay)
    return model, (record, dt, x), delay, np.array([m.velocity for m in models])


def test_the_threshold_keeps_its_percentage_softly():
    assert pocs.keep_largest(np.arange(-100.0, 100), 1.5).round()[[0, 1, 2, -2, -1]].tolist() == [
        -2,
        -1,
        0,
        0,
        1,
    ]


def test_the_published_form_converges_with_and_without_delays():
    model, record, delay, velocity = blended()
    options = {"ncomp": 3, "paper": True}
    scores = [
        snr(
            model.data,
            rd.seislet_pocs(
                *record, **options, velocity=velocity, delay=delay, keep="all", niter=n
            ),
        )
        for n in (2, 10, 40)
    ]
    assert scores == sorted(scores)
    assert scores[-1] > snr(model.data, record[0]) + 10
    assert (
        snr(model.signal, rd.seislet_pocs(*record, **options, velocity=velocity[0], niter=15)) > 3
    )


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"seed": 5, "water": 0.43, "spacing": 25, "dt": 0.002, "sizes": (1200, 64)},
        {"seed": 7, "sources": 3},
    ],
)
def test_the_default(case):
    model, record, delay, velocity = blended(**case)
    parts = rd.seislet_components(*record, ncomp=3, velocity=1.02 * velocity, delay=delay)
    assert min(map(snr, model.components, parts)) > 22
    assert np.sum(parts[0] * model.signal) / np.sum(model.signal**2) == pytest.approx(1, abs=0.01)
    assert snr(model.signal, rd.seislet_pocs(*record, ncomp=3, delay=delay)) > 30
    assert snr(model.signal, rd.seislet_pocs(*record, ncomp=3, velocity=velocity[0])) > 14


def test_one_other_source_is_removed_without_its_delays():
    model, record, _, velocity = blended()
    assert snr(model.signal, rd.seislet_pocs(*record, ncomp=3, velocity=velocity[0])) > 23


def test_primaries_ahead_of_the_first_multiple_stay_at_far_offsets():
    model, dt, (x,) = rd.gather_model("marine", dense=True, rough=True, water=0.6)
    primaries = rd.seislet_pocs(model.data, dt, x, ncomp=4, blended=False)
    ahead = dt * np.arange(primaries.shape[1]) < np.hypot(1.1, x[:, None] / 1500)
    assert snr(model.data[ahead], primaries[ahead]) > 40


def test_a_dense_and_noisy_gather():
    model, record, delay, _ = blended(rough=True, snr=25)
    assert snr(model.signal, rd.seislet_pocs(*record, ncomp=3, delay=delay)) > 13


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize("spread", [0, 0.01])
def test_equal_or_tiny_delays_share_the_record_out(paper, spread):
    _, record, delay, velocity = blended(spread)
    niter = 15 if paper else None
    found = rd.seislet_pocs(
        *record, ncomp=3, velocity=velocity, delay=delay, keep="all", paper=paper, niter=niter
    )
    assert 0.3 < np.linalg.norm(found) / np.linalg.norm(record[0]) < 0.95


def test_a_first_source_that_is_itself_delayed():
    model, (record, dt, x), delay, velocity = blended()
    later = rd.blend([record], dt, np.full((1, x.size), 0.1))
    found = rd.seislet_pocs(later, dt, x, ncomp=3, velocity=velocity, delay=delay + 0.1)
    assert snr(model.signal[:, :650], found[:, :650]) > 20


def bent_sources():
    """Two gathers whose events are no hyperbolas, so that only local f-k can part them."""
    canvas, trace = Canvas(400, 0.004, 3), np.linspace(-1, 1, 96)
    starts = np.array([[0.45], [0.6], [0.8], [1.0]])
    shapes = 0.08 * np.sin(2 * trace + starts), 0.1 * trace**3 + 0.1 * starts * trace
    gathers = [canvas.arrivals(starts + shape, np.ones((4, 1)), 28) for shape in shapes]
    return gathers, 25.0 * np.arange(96), np.array([[0], [1]]) * canvas.rng.uniform(-0.4, 0.4, 96)


@pytest.mark.parametrize("rounded", [False, True])
def test_the_outer_traces_are_deblended_and_rounded_delays_are_corrected(rounded):
    gathers, x, delay = bent_sources()
    told = np.floor(delay / 0.004) * 0.004 if rounded else delay
    found = rd.seislet_pocs(rd.blend(gathers, 0.004, delay), 0.004, x, delay=told, keep="all")
    ends = [0, 1, -2, -1]
    assert snr(gathers[0], found) > 30
    assert snr(gathers[0][ends], found[ends]) > 17


def test_delays_that_are_rounded_do_not_spoil_the_fitted_events():
    model, record, delay, _ = blended()
    told = np.round(delay / 0.004) * 0.004
    assert snr(model.data, rd.seislet_pocs(*record, delay=told, keep="all")) > 40


def test_shots_whose_times_are_a_little_wrong_do_not_diverge():
    gathers, _, delay = bent_sources()
    shots, times = np.concatenate(gathers), (3.0 * np.arange(96) + delay).ravel()
    windows = np.floor((times + 1) / 0.004).astype(int)[:, None] + np.arange(400)
    cut = np.bincount(windows.ravel(), shots.ravel())[windows]
    assert snr(shots, rd.deblend(cut, 0.004, times)) > snr(shots, cut) + 10


def test_picks_follow_each_order_of_multiple():
    model, record, delay, _ = blended()
    picks = rd.multipick(*record, ncomp=3, delay=delay)[0]
    for order, (found, true) in enumerate(zip(picks, model.velocity, strict=True)):
        arrived = slice(150 * (order + 1), 560)
        assert found[arrived] == pytest.approx(true[arrived], rel=0.02)


@pytest.mark.parametrize("step", [1, -1])
def test_corrected_gathers_through_slopes(step):
    x, t = (50 + 30.0 * np.arange(60))[::step], 0.004 * np.arange(500)
    bend = 0.15 * (x[:, None] / 1800) ** 2

    def events(times):
        phases = [(np.pi * 25 * (t - time)) ** 2 for time in times]
        return sum((1 - 2 * p) * np.exp(-p) for p in phases)

    flat = events([0.3 + 0 * bend, 0.8 + 0 * bend, 1.3 + 0 * bend])
    slope = [0 * flat, np.gradient(bend, axis=0) / 0.004 + 0 * flat]
    data = flat + events([0.75 + bend, 1.1 + bend, 1.6 + bend])
    assert snr(flat, rd.seislet_pocs(data, 0.004, x, slope=slope, blended=False)) > 20


def test_the_garrote_and_the_frames_gain_are_their_formulas():
    rng, blur = np.random.default_rng(0), np.outer([0.2, 1, 0.2], [0.2, 1, 0.2]) / 1.4**2
    cells, threshold = rng.standard_normal((2, 3, 6, 9, 2)) @ [1, 1j], 3 * rng.random((2, 1, 6, 9))
    level = ndimage.correlate(np.abs(cells) ** 2, blur[None, None], mode="constant")
    expected = cells * np.maximum(1 - threshold / level, 0)
    assert garrote(cells, threshold)[..., 1:-1] == pytest.approx(expected[..., 1:-1], abs=1e-5)

    rows, window = rng.standard_normal((2, 40), np.float32), np.bartlett(9)[1:-1].astype("f4") / 4
    level, floors = ndimage.correlate1d(rows**2, window, mode="constant"), np.float32([0.5, 2])
    expected = rows * level / (level + floors[:, None])
    frames._shrink(rows, window, floors)
    assert rows == pytest.approx(expected, abs=1e-5)


def test_one_step_finds_the_wavelet_of_an_event_that_leaves_the_record():
    taps, event = np.arange(-15, 16), np.array([(0, 50.3, 90.0, [2, 0.5, 0])], eventfit.EVENT)
    wavelet = (np.sin(0.7 * taps) * np.exp(-((taps / 5) ** 2))).astype("f4")
    layout = eventfit.Layout(
        *eventfit.tabulated(wavelet), np.linspace(0, 1, 30), np.zeros((1, 30)), 0.0
    )
    gather = eventfit.drawn(event, layout, 100)
    assert snr(wavelet, eventfit.wavelet_change(event, layout, np.ones_like(gather), gather)) > 30


def test_slopes_are_refined_towards_the_estimates():
    gather = np.sin(0.6 * (np.arange(200) - 1.3 * np.arange(30)[:, None])).astype(np.float32)
    assert frames.refined(np.ones_like(gather), gather, 10)[:, 30:-30] == pytest.approx(
        1.3, abs=0.05
    )
