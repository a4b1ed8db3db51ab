import numpy as np
import pytest
import records
from records import CONE, DT, TIMES, amplitude, band
from scipy.signal import resample_poly
from scipy.stats import spearmanr

import rsfdenoise as rd
from rsfdenoise.gathers.gather import Gather
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.plot.report import Outcome
from rsfdenoise.qc import loss
from rsfdenoise.qc.quality import display_gain


@pytest.mark.parametrize("kept", [1.0, 0.6, 0.3])
def test_the_lost_share_is_read_beside_loud_ground_roll(kept):
    signal, roll, _ = records.land_shot(1, 0.001)
    assert rd.leakage(signal + roll, kept * signal).lost == pytest.approx(1 - kept, abs=0.12)


def test_reflections_that_were_removed_whole_are_seen():
    signal, roll, _ = records.land_shot(1, 0.001)
    found = rd.leakage(signal + roll, band(signal, 32, 125))
    assert found.lost > 0.3 > 0.1 > found.index


@pytest.mark.parametrize("seed", [1, 2])
def test_results_rank_as_their_true_loss_and_error_do(seed):
    signal, roll, offset = records.land_shot(seed, 0.002)
    data, best = signal + roll, rd.ows(signal + roll, DT, offset, **CONE)
    assert rd.snr(signal, best) > 6
    cone = np.abs(offset)[:, None] / 800 < TIMES
    results = [signal, best, best * (1 - 0.3 * cone), best * (1 - 0.7 * cone)]
    results += [band(data, corner, 125) for corner in (26, 34, 45)]
    lost = [rd.leakage(data, result).lost for result in results]
    assert spearmanr(lost, [-amplitude(signal, result) for result in results])[0] > 0.85
    assert spearmanr(lost, [-rd.snr(signal, result) for result in results])[0] > 0.85


def test_windows_in_batches_give_what_they_give_one_by_one(monkeypatch):
    signal, roll, _ = records.land_shot(1, 0.001)
    together = loss.Loss.of(0.6 * signal, 0.4 * signal + roll)
    monkeypatch.setattr(loss, "_BATCH", 1)
    alone = loss.Loss.of(0.6 * signal, 0.4 * signal + roll)
    assert rd.snr(alone.lost, together.lost) > 80 < rd.snr(alone.whole, together.whole)


def test_the_report_reads_the_same_loss_on_the_fewer_samples_that_it_shows():
    *parts, offset = records.land_shot(1, 0.001)
    signal, roll = (resample_poly(part, 4, 1, axis=1) for part in parts)
    geometry = Geometry(offset, signal.shape[1], DT / 4)
    shown = Outcome.of(signal + roll, 0.6 * signal, geometry, [])
    assert shown.lost == pytest.approx(rd.leakage(signal + roll, 0.6 * signal).lost, abs=0.02)


def test_the_display_gain_levels_the_reflections_of_a_raw_shot():
    signal, roll, _ = records.land_shot(1)
    decay = np.exp(-1.2 * TIMES)
    shown = signal * decay * display_gain(Gather.of((signal + roll) * decay))
    assert shown[:, 450:600].std() / shown[:, 150:300].std() == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (3, 2), (20, 50)])
def test_nothing_is_lost_where_nothing_is_removed(shape):
    for data in (np.zeros(shape), np.random.default_rng(0).standard_normal(shape)):
        assert rd.leakage(data, data).lost == 0
