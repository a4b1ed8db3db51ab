"""Decimation and slant sums against their literal forms."""

import numpy as np
import pytest

from rsfdenoise import snr
from rsfdenoise.operators.decimation import Decimation
from rsfdenoise.operators.slant import slant_sums


def burst(cycles_per_sample):
    samples = np.arange(1001)
    envelope = np.exp(-(((samples - 500) / 120) ** 2))
    return np.float32([envelope * np.cos(2 * np.pi * cycles_per_sample * samples)])


@pytest.mark.parametrize(("first", "stride"), [(0, 1), (3, 1), (0, 2), (5, 4), (17, 8)])
def test_a_low_band_is_subsampled_and_comes_back(first, stride):
    low, decimation = burst(0.19 / stride), Decimation(1001, first, stride)
    coarse = decimation.coarse(low)
    assert snr(low[:, first::stride], coarse) > 60
    assert snr(low, decimation.fine(coarse)) > 60


def test_a_high_band_does_not_alias():
    assert np.abs(Decimation(1001, 0, 4).coarse(burst(0.2))).max() < 1e-4


def test_slant_sums_are_sums_along_lines():
    rng = np.random.default_rng(0)
    values, starts, lags = rng.normal(size=(4, 20)), np.arange(-3, 24), rng.integers(-9, 9, (5, 4))
    literal = [
        [sum(x[s + k] for x, k in zip(values, lag, strict=True) if 0 <= s + k < 20) for lag in lags]
        for s in starts
    ]
    assert slant_sums(values, starts, lags) == pytest.approx(np.array(literal), abs=1e-5)
