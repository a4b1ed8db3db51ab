"""One record gets one answer, whatever was done to its file."""

from functools import cache

import numpy as np
import pytest
from records import DT, NT, SPLIT, first_arrivals, land_shot, ringing_shot
from scipy.signal import resample

import rsfdenoise as rd

FT = 0.3048


def removed(data, dt=DT, offset=SPLIT, **options):
    return data - rd.denoise(data, dt, offset, **options)


def with_zeros(data):
    return removed(np.pad(data, ((0, 0), (0, NT))))[:, :NT]


def with_pretrigger(data):
    hiss = 1e-3 * data.std() * np.random.default_rng(0).standard_normal((len(data), 101))
    return removed(np.hstack([hiss, data]), t0=-101 * DT)[:, 101:]


def sampled_finely(data):
    padded = np.pad(data, ((0, 0), (0, NT)))
    return removed(resample(padded, 8 * NT, axis=1)[:, : 4 * NT], DT / 4)[:, ::4]


def without_first_sample(data):
    return np.pad(removed(data[:, 1:], t0=DT), ((0, 0), (1, 0)))


def without_last_trace(data):
    return np.vstack([removed(data[:-1], offset=SPLIT[:-1]), removed(data)[-1:]])


def cut_short(data):
    return np.hstack([removed(data[:, :-60])[:, :-40], removed(data)[:, -100:]])


def with_statics(data):
    shifts = np.random.default_rng(0).integers(-1, 2, (len(data), 1))
    index = np.arange(NT) + 1
    moved = np.take_along_axis(np.pad(data, ((0, 0), (1, 1))), index + shifts, 1)
    return np.take_along_axis(np.pad(removed(moved), ((0, 0), (1, 1))), index - shifts, 1)


def shuffled(data):
    order = np.random.default_rng(0).permutation(len(data))
    return removed(data[order], offset=SPLIT[order])[np.argsort(order)]


def in_feet(data):
    return removed(data, offset=SPLIT / FT, unit="ft")


@cache
def record(kind, seed):
    if kind == "ringing":
        data = sum(ringing_shot(seed)[:2])
    else:
        data = sum(land_shot(seed)[:2]) + first_arrivals(seed)
    return data, removed(data)


# Decibels by which the change in what is removed must lie under it. At 15, two plots look alike.
@pytest.mark.parametrize(
    ("change", "least"),
    [
        (with_zeros, 60), (shuffled, 60), (in_feet, 30), (with_pretrigger, 15),
        (sampled_finely, 15), (without_first_sample, 15), (without_last_trace, 15),
        (cut_short, 15), (with_statics, 10),
    ],
)  # fmt: skip
@pytest.mark.parametrize("kind", ["ground roll", "ringing"])
@pytest.mark.parametrize("seed", [4, 5])
def test_the_same_noise_goes(kind, seed, change, least):
    data, usual = record(kind, seed)
    assert np.sum(usual**2) > 0.3 * np.sum(data**2)
    assert rd.snr(usual, change(data)) > least


@pytest.mark.parametrize("change", [with_zeros, with_pretrigger, sampled_finely, with_statics])
def test_a_clean_record_stays_clean(change):
    assert not change(land_shot(4)[0] + first_arrivals(4)).any()
