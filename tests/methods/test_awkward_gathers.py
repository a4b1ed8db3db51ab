"""What every filter owes its user, in both its forms.

Each test also shows the filter at work, so that it would fail for one that did nothing.
"""

import numpy as np
import pytest
from records import amplitude
from samples import DT, FUNCTIONS, OFFSET, PUBLISHED, assert_filtered, parts, shot

import rsfdenoise as rd
from rsfdenoise.modeling.waves import Canvas

ALL = FUNCTIONS | PUBLISHED
every_form = pytest.mark.parametrize("name", ALL)


def assert_works(name):
    signal, data = parts(name)
    assert_filtered(signal, data, ALL[name](data, DT, OFFSET))


def assert_kept(name, signal, result, case=None):
    """The papers' forms and the fan take from any record, and the defaults only from noise."""
    assert 0.01 < np.linalg.norm(result) / np.linalg.norm(signal) < 2, case
    assert name in PUBLISHED or name == "fan" or amplitude(signal, result) > 0.9, case


@every_form
def test_dead_traces_and_mutes_stay_zero(name):
    recorded = np.arange(300) >= np.arange(32)[:, None]
    recorded[[0, 7, 8]] = recorded[20, 100:140] = False
    signal, data = (part * recorded for part in parts(name))
    result = ALL[name](data, DT, OFFSET)
    assert not result[~recorded].any()
    assert_filtered(signal, data, result)


@every_form
def test_gathers_smaller_than_any_window_are_not_spoilt(name):
    for count, nt in [(1, 300), (2, 300), (3, 40), (5, 300), (9, 17), (32, 8), (32, 2), (32, 1)]:
        data = np.roll(shot().signal, -76, 1)[:count, :nt]
        start = {} if name == "fan" else {"t0": 76 * DT}
        result = ALL[name](data, DT, OFFSET[:count], **start)
        assert result.shape == (count, nt)
        assert_kept(name, data, result, (count, nt))
    assert_works(name)


@every_form
def test_degenerate_gathers_do_not_blow_up(name):
    zero, spike, one_trace = np.zeros((3, 32, 300))
    spike[9, 100], one_trace[4] = 1, shot().data[4]
    noise = np.random.default_rng(0).standard_normal(zero.shape)
    for index, data in enumerate([zero, zero + 1, spike, one_trace, noise]):
        result = ALL[name](data, DT, OFFSET)
        assert np.linalg.norm(result) <= 2 * np.linalg.norm(data), index
        assert result.any() == data.any(), index
    # The last gather of a survey may be one near trace and padding.
    padded = np.roll(one_trace, -4, 0)
    result = ALL[name](padded, DT, np.full(32, 1.0))
    assert not result[1:].any()
    assert_kept(name, padded, result)
    assert_works(name)


@every_form
def test_repeated_and_uneven_offsets(name):
    wild = np.repeat(np.cumsum(np.random.default_rng(0).exponential(40, 16)), 2) - 200
    times = np.hypot(np.linspace(0.2, 1, 6)[:, None], wild / 2400)
    clean = Canvas(300, DT, 0).arrivals(times, np.ones((6, 1)), 30)
    assert_kept(name, clean, ALL[name](clean, DT, wild))
    chosen = np.r_[:6, 5:14, 15:25, 24:32]
    signal, data = (part[chosen] for part in parts(name))
    assert_filtered(signal, data, ALL[name](data, DT, OFFSET[chosen]))


@every_form
@pytest.mark.parametrize("scale", [1e13, 1e-20, 1e33])
def test_amplitude_does_not_matter(name, scale):
    signal, data = parts(name)
    result = ALL[name](data * np.float32(scale), DT, OFFSET) / scale
    assert rd.snr(ALL[name](data, DT, OFFSET), result) > 45
    assert_filtered(signal, data, result)


@every_form
def test_threads_do_not_matter_and_the_input_is_untouched(name):
    signal, data = (np.concatenate([part[::-1], part]) for part in parts(name))
    given, results = data.copy(), []
    for count in (1, 3):
        with rd.threads(count):
            results.append(ALL[name](given, DT, np.r_[-OFFSET[::-1], OFFSET]))
    assert (results[0] == results[1]).all()
    assert (given == data).all()
    assert_filtered(signal, data, results[1])


@every_form
def test_bad_arrays_are_refused(name):
    with pytest.raises(rd.InputError, match=r"NaN or infinity at index \(0, 1\)"):
        ALL[name](np.where(np.arange(300) == 1, np.inf, shot().data), DT, OFFSET)
    with pytest.raises(rd.InputError, match="real numbers"):
        ALL[name](shot().data * 1j, DT, OFFSET)
    with pytest.raises(rd.InputError, match="dt=0"):
        ALL[name](shot().data, 0, OFFSET)


@pytest.mark.parametrize("name", ["ows", "cadzow", "rimssa"])
@pytest.mark.parametrize("lead", [-10, 25])
def test_a_first_sample_that_is_not_at_zero(name, lead):
    signal, data = parts(name)
    usual = rd.snr(signal, ALL[name](data, DT, OFFSET))
    signal, data = (np.pad(x, ((0, 0), (max(lead, 0), 0)))[:, max(-lead, 0) :] for x in parts(name))
    result = ALL[name](data, DT, OFFSET, t0=-lead * DT)
    assert rd.snr(signal, result) > usual - 3
    assert_filtered(signal, data, result)
