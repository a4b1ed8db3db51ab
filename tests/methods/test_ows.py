import literal
import numpy as np
import pytest

from rsfdenoise import fan_filter, gather_model, ows, snr
from rsfdenoise.published.stacking.amplitudes import Stacks
from rsfdenoise.published.stacking.windows import overlap

RNG = np.random.default_rng(0)
WAVE, AMPLITUDES = RNG.standard_normal(4000), RNG.uniform(0.6, 1.4, 11)
SIGMA = np.where(np.isin(np.arange(11), [2, 3, 8]), 5.0, 0.3)
WINDOW = (np.outer(AMPLITUDES, WAVE) + SIGMA[:, None] * RNG.standard_normal((11, 4000))).astype(
    "f4"
)
CASES = [
    {"seed": 2},
    {"seed": 3, "speeds": [600]},
    {"seed": 4, "sizes": (600, 70), "dt": 0.004, "spacing": 20, "speeds": [450, 750]},
    {
        "seed": 5,
        "sizes": (1500, 140),
        "dt": 0.001,
        "spacing": 6,
        "near": -300,
        "speeds": [300, 480],
    },
    {"seed": 6, "sizes": (750, 96), "dt": 0.004, "spacing": 25, "speeds": [600, 950]},
]


def shot(case, **more):
    model, dt, (x,) = gather_model("groundroll", **case, **more)
    speeds = case.get("speeds", [480, 850])

    def filtered(data=model.data, **options):
        return ows(data, dt, x, vmin=0.75 * min(speeds), vmax=1.25 * max(speeds), **options)

    noise = np.median(np.abs(model.data - model.signal), 1)
    return model, filtered, noise < model.data.std() / 3


def test_amplitudes_and_variances_are_recovered_among_noisy_traces():
    stacks, energy = Stacks.measure(WINDOW, 11, "ows"), WAVE @ WAVE
    quiet = SIGMA < 1
    assert stacks.amplitudes[0, quiet] / np.sqrt(energy) == pytest.approx(
        AMPLITUDES[quiet], rel=0.03
    )
    assert np.sqrt(stacks.variances[0] / 4000) == pytest.approx(SIGMA, rel=0.2)
    assert snr(np.outer(AMPLITUDES, WAVE)[quiet], stacks.wave(WINDOW)[quiet]) > 18


def test_the_svd_filter_is_the_first_eigenimage():
    u, s, vt = np.linalg.svd(WINDOW.astype(float), full_matrices=False)
    assert snr(s[0] * np.outer(u[:, 0], vt[0]), Stacks.measure(WINDOW, 11, "svd").wave(WINDOW)) > 70


def test_subtracting_stacking_and_rescaling_is_equation_b9():
    b, a, variances, turns = RNG.uniform(0.5, 1.5, (4, 11))
    x, h = RNG.standard_normal((11, 2)) @ [1, 1j], a * np.exp(2j * np.pi * turns)
    residual = x - h * (h.conj() @ (x / variances)) / np.sum(a**2 / variances)
    stacked = b @ (residual / variances) / np.sum(b**2 / variances)
    expected = literal.two_stage_estimate(x, b, h, variances)
    assert stacked / (1 - overlap(b, a, variances, turns)) == pytest.approx(expected, rel=1e-5)


def test_as_published_weighting_beats_the_svd_and_two_stages_beat_one():
    model, filtered, quiet = shot(CASES[1], bad=0.12)
    one = snr(model.signal[quiet], filtered(paper=True)[quiet])
    assert one > 10 + max(0, snr(model.signal[quiet], filtered(method="svd")[quiet]))
    two = {
        m: filtered(method=m, paper=True, stages=2, velocity=model.velocity) for m in ("ows", "svd")
    }
    assert snr(model.signal, two["ows"]) > one > 0 > snr(model.signal, two["svd"])


@pytest.mark.parametrize("case", CASES)
def test_the_default(case):
    model, filtered, quiet = shot(case, bad=0.12)
    assert snr(model.signal[quiet], filtered()[quiet]) > 15
    assert snr(model.signal, filtered(stages=2, velocity=1.03 * model.velocity)) > 17
    assert snr(model.signal, filtered(model.signal)) > 50


def test_several_modes_and_scattering_beat_the_fan():
    model, dt, (x,) = gather_model("groundroll", rough=True)
    fan = max(snr(model.signal, fan_filter(model.data, dt, x, vmax=v)) for v in (1100, 1600, 2400))
    assert snr(model.signal, ows(model.data, dt, x, vmin=350, vmax=1100)) > fan + 4


def test_one_stage_changes_nothing_where_there_is_no_ground_roll():
    model, filtered, _ = shot({})
    result = filtered()
    assert snr(model.data[:10, 500:], result[:10, 500:]) > 120
    assert snr(model.signal, result) > 15


def test_the_first_and_last_traces_are_nearly_as_good_as_the_rest():
    model, filtered, _ = shot({})
    error = np.mean((filtered() - model.signal) ** 2, 1)
    assert 10 * np.log10(error[[0, -1]].max() / np.median(error)) < 5
    assert error.mean() < 0.05 * np.mean(model.signal**2)


def test_reflections_little_faster_than_vmax_are_noticed():
    model, dt, (x,) = gather_model("groundroll")
    assert snr(model.signal, ows(model.signal, dt, x, vmin=600, vmax=2100)) > 50
    assert snr(model.signal, ows(model.data, dt, x, vmin=350, vmax=2100)) > 10
