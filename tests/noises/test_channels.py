"""Hum, spikes and noisy channels go, and every other trace stays bit for bit."""

import numpy as np
import pytest
from records import DT, NT, TIMES, amplitude, band, land_shot

import rsfdenoise as rd
from rsfdenoise.modeling.waves import Canvas

SIGNAL, ROLL, OFFSET = land_shot(3)
FAULTS = ["spikes", "hum", "noisy"]
DECAY = (0.2 + TIMES) ** -2


def mended(data, noises=FAULTS, offset=OFFSET):
    line = rd.denoise_line(data[None], DT, offset, noises=noises)
    listed = [trace for traces in line.channels[0].values() for trace in traces]
    assert (np.delete(line.signal[0] == data.astype("f4"), listed, 0)).all()
    return line.signal[0], line.channels[0]


@pytest.mark.parametrize("hertz", [50, 59.6, 100.3])
@pytest.mark.parametrize("decay", [1, DECAY], ids=["gained", "raw"])
def test_hum_is_subtracted_and_cuts_no_notch(hertz, decay):
    signal, faulty = SIGNAL * decay, [5, 6, 40]
    data = signal.copy()
    data[faulty] += 3 * signal[:, -200:].std() * np.cos(2 * np.pi * hertz * TIMES + [[1], [2], [3]])
    result, channels = mended(data)
    assert channels == {"hum": faulty}
    assert rd.snr(*(x[faulty] / decay for x in (signal, result))) > 15
    near = [band(x[faulty] / decay, 45, 65) for x in (signal, result)]
    assert amplitude(*near) > 0.85


def test_hum_on_every_channel():
    data = SIGNAL + SIGNAL.std() * np.cos(2 * np.pi * 60 * TIMES + OFFSET[:, None])
    result, channels = mended(data)
    assert len(channels["hum"]) == len(OFFSET)
    assert rd.snr(SIGNAL, result) > 20


def test_spikes_are_bridged():
    data = SIGNAL.copy()
    data[[3, 30, 30, 68], [100, 200, 201, NT - 1]] += 60 * SIGNAL.std() * np.array([1, -1, -1, 1])
    result, channels = mended(data)
    assert channels == {"spikes": [3, 30, 68]}
    assert (result != data.astype("f4")).sum() == 4
    assert rd.snr(SIGNAL, result) > 30


def test_the_peak_of_a_sharp_wavelet_is_no_spike():
    data = SIGNAL.copy()
    data[30, 100:107] += 60 * SIGNAL.std() * np.array([0.2, 0.6, -0.2, -1, 0, 0.3, -0.2])
    assert mended(data)[1] == {}


def test_a_noisy_channel_keeps_its_loud_first_arrival():
    data, early = SIGNAL.copy(), slice(NT // 4)
    data[20, NT // 2 :] += (
        10 * SIGNAL.std() * np.random.default_rng(0).standard_normal(NT)[NT // 2 :]
    )
    data[20] += 50 * SIGNAL.std() * np.exp(-(((TIMES - 0.1) / 0.04) ** 2)) * np.cos(200 * TIMES)
    result, channels = mended(data)
    assert channels == {"noisy": [20]}
    assert rd.snr(data[20, early], result[20, early]) > 60


@pytest.mark.parametrize("hertz", [(1, 6), (10, 50), (60, 110)])
def test_noisy_channels_are_turned_down_in_the_band_of_their_noise(hertz):
    faulty, data = [0, 20, 21, 55], SIGNAL.copy()
    noise = band(np.random.default_rng(0).standard_normal((4, NT)), *hertz)
    data[faulty] += 10 * SIGNAL.std() * noise / noise.std()
    result, channels = mended(data)
    assert channels == {"noisy": faulty}
    assert rd.snr(SIGNAL[faulty], result[faulty]) > rd.snr(SIGNAL[faulty], data[faulty]) + 15


def test_what_is_no_fault_is_left():
    coupling = np.where(np.arange(len(OFFSET)) == 12, 6, 1)[:, None]
    spreading = (100 / np.abs(OFFSET[:, None])) ** 1.5
    lags = 0.1 + 0.16 * np.arange(14)[:, None] + np.abs(OFFSET) / 1900
    comb = Canvas(NT, DT, 0).arrivals(lags, 0.95 ** np.arange(14)[:, None], 50)
    for data in (SIGNAL * coupling, SIGNAL * DECAY * spreading, SIGNAL + 5 * comb):
        assert mended(data)[1] == {}


def test_faults_do_not_mislead_the_picks_and_are_counted_in_the_files_order():
    order, data = np.random.default_rng(0).permutation(len(OFFSET)), SIGNAL + ROLL
    usual = rd.snr(SIGNAL, rd.denoise(data, DT, OFFSET))
    data[order[7]] += 30 * SIGNAL.std() * np.cos(2 * np.pi * 50 * TIMES)
    data[order[9], 300] += 500 * SIGNAL.std()
    line = rd.denoise_line(data[order][None], DT, OFFSET[order])
    assert (line.channels[0]["hum"], line.channels[0]["spikes"]) == ([7], [9])
    assert rd.snr(SIGNAL[order], line.signal[0]) > usual - 0.5


def test_only_the_noises_that_are_named_are_sought():
    data = SIGNAL + ROLL
    data[8, 300] += 500 * SIGNAL.std()
    assert mended(data, ["hum"])[1] == {}
    assert mended(data, ["spikes"])[1] == {"spikes": [8]}
    with pytest.raises(rd.InputError, match="noises=swell is not one of spikes, hum"):
        mended(data, ["swell"])
