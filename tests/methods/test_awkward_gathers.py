"""What every filter owes its user, in both its forms."""

import numpy as np
import pytest
from samples import DT, FUNCTIONS, OFFSET, PUBLISHED, shot

import rsfdenoise as rd

ALL = FUNCTIONS | PUBLISHED
every_form = pytest.mark.parametrize("name", ALL)


@every_form
def test_dead_traces_and_mutes_stay_zero(name):
    data = shot().data.copy()
    data[[0, 7, 8]] = 0
    data[np.arange(300) < np.arange(32)[:, None]] = 0
    data[20, 100:140] = 0
    result = ALL[name](data, DT, OFFSET)
    assert not result[data == 0].any()
    assert 0 < np.linalg.norm(result) < 1.2 * np.linalg.norm(data)


@every_form
@pytest.mark.parametrize(
    "shape", [(1, 300), (2, 300), (3, 40), (5, 300), (9, 17), (32, 8), (32, 2), (32, 1)]
)
def test_gathers_smaller_than_any_window(name, shape):
    data = np.roll(shot().data, -30, 1)[: shape[0], : shape[1]]
    result = ALL[name](data, DT, OFFSET[: shape[0]])
    assert result.shape == shape
    assert np.linalg.norm(result) < 2 * np.linalg.norm(data)


@every_form
@pytest.mark.parametrize("kind", ["zero", "constant", "spike", "one live trace", "noise"])
def test_degenerate_gathers(name, kind):
    data = np.full((32, 300), float(kind == "constant"))
    data[9, 100] += kind == "spike"
    data[4] += shot().data[4] * (kind == "one live trace")
    data += np.random.default_rng(0).normal(0, kind == "noise", data.shape)
    assert np.linalg.norm(ALL[name](data, DT, OFFSET)) <= 2 * np.linalg.norm(data)


@every_form
def test_repeated_and_uneven_offsets(name):
    offset = np.repeat(np.cumsum(np.random.default_rng(0).exponential(40, 16)), 2) - 200
    assert np.linalg.norm(ALL[name](shot().data, DT, offset)) < 2 * np.linalg.norm(shot().data)


@every_form
@pytest.mark.parametrize("scale", [1e13, 1e-20, 1e33])
def test_amplitude_does_not_matter(name, scale):
    expected = ALL[name](shot().data, DT, OFFSET)
    assert rd.snr(expected, ALL[name](shot().data * np.float32(scale), DT, OFFSET) / scale) > 45


@every_form
def test_threads_do_not_matter_and_the_input_is_untouched(name):
    data, results = shot().data.copy(), []
    for count in (1, 3):
        with rd.threads(count):
            results.append(ALL[name](data, DT, OFFSET - 250))
    assert (results[0] == results[1]).all()
    assert (data == shot().data).all()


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
    def moved(gather):
        return np.pad(gather, ((0, 0), (max(lead, 0), 0)))[:, max(-lead, 0) :]

    usual = rd.snr(shot().signal, ALL[name](shot().data, DT, OFFSET))
    found = ALL[name](moved(shot().data), DT, OFFSET, t0=-lead * DT)
    assert rd.snr(moved(shot().signal), found) > usual - 3


@every_form
def test_a_padded_gather_of_one_near_trace_does_not_stop_a_survey(name):
    data = shot().data * (np.arange(32) == 0)[:, None]
    assert not ALL[name](data, DT, np.full(32, 1.0))[1:].any()
