"""The brute stack, against reflectors whose times and velocities are known."""

import tracemalloc

import numpy as np
import pytest
from lines import DT, EVENTS, NT, STATION, TIMES, ricker, shot_at, shots_along, straight

from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.qc import stack
from rsfdenoise.qc.excerpt import Excerpt
from rsfdenoise.qc.parts import Parts
from rsfdenoise.qc.section import MOST_COLUMNS, NearTraces

IDEAL = sum(ricker(TIMES - time) for time in EVENTS)


def excerpt_of(traces, offset, coordinates, noise=0.0):
    geometry = Geometry(offset, traces.shape[1], DT)
    parts = Parts.of(np.array([traces, 0 * traces + noise], "f4"), geometry)
    return Excerpt.of(parts, (traces + noise).any(1), np.zeros((len(traces), 2)), coordinates)


def stacked(shots):
    brute = stack.BruteStack()
    for number, shot in enumerate(shots, 1):
        brute.add(excerpt_of(*shot), number)
    return brute.section()


def likeness(traces, wanted=IDEAL):
    return np.sum(traces * wanted, -1) / np.linalg.norm(traces, axis=-1) / np.linalg.norm(wanted)


def peak_times(section):
    """Of the deepest reflector."""
    return TIMES[140 + section.parts[0, :, 140:].argmax(1)]


@pytest.mark.parametrize("unit", [1.0, 1e-3, 3.28])
def test_reflections_stack_at_their_zero_offset_times_in_any_unit(unit):
    section = stacked((data, unit * x, unit * xy) for data, x, xy in shots_along(20))
    assert np.diff(section.distance) == pytest.approx(unit * STATION / 2)
    assert section.fold.max() == 10
    assert section.fold.sum() == 20 * 40
    assert likeness(section.parts[0, section.fold == 10]).min() > 0.9
    picked = np.interp(list(EVENTS), TIMES, section.velocity)
    assert picked == pytest.approx(unit * np.array(list(EVENTS.values())), rel=0.04)


def test_the_noise_panel_shows_a_lost_reflection_and_the_panels_add_up():
    def losing(share):
        return stacked(((1 - share) * data, x, xy, share * data) for data, x, xy in shots_along(12))

    assert not losing(0.0).parts[1].any()
    signal, noise = losing(0.25).parts
    assert np.abs(signal - 3 * noise).max() < 0.01 * np.abs(signal).max()


def test_random_noise_falls_as_the_root_of_the_fold():
    rng = np.random.default_rng(0)
    section = stacked((*shot, rng.standard_normal((40, NT))) for shot in shots_along(30, step=1))
    late = section.parts[1, :, 135:150]  # between reflections, and unmuted
    assert late[section.fold == 2].std() / late[section.fold == 20].std() == pytest.approx(
        np.sqrt(10), rel=0.2
    )


def test_a_shot_with_another_moveout_does_not_bend_the_velocity():
    shots = list(shots_along(12))
    shots[0] = shot_at(0j, 2 * shots[0][2][2] + 0j)[0], *shots[0][1:]
    assert stacked(shots).velocity == pytest.approx(stacked(shots[1:]).velocity, rel=0.05)


def test_the_velocity_follows_a_change_along_a_long_line():
    shots = [
        (shot_at(0j, x * (1 - 0.3 * n / 150) + 0j)[0], x, xy)
        for n, (_, x, xy) in enumerate(shots_along(150))
    ]
    section = stacked(shots)
    assert likeness(section.parts[0, section.fold == 10]).min() > 0.8


@pytest.mark.parametrize(
    "path",
    [
        lambda s: 5e5 + 6e6j + s * np.exp(2.3j),
        lambda s: -1j * s,
        lambda s: s + 60j * np.sin(s / 200),
        lambda s: 700 * np.exp(1j * s / 700),
    ],
    ids=["oblique", "southward", "crooked", "horseshoe"],
)
def test_columns_follow_the_line_from_its_first_shot(path):
    track = np.arange(-400.0, 3200, 5)

    def ramp(midpoints):
        return 3e-5 * track[np.abs(midpoints[:, None] - path(track)).argmin(1)]

    section = stacked(shots_along(70, path, delay=ramp))
    assert section.fold.sum() == 70 * 40
    assert section.distance[-1] == pytest.approx(3150, rel=0.05)
    wanted = 0.65 + 3e-5 * (section.distance / section.distance[-1] * 3150 - 195)
    assert np.abs(peak_times(section) - wanted)[section.fold > 5].max() < 1.5 * DT
    assert (section.gathers[0], section.gathers[-1]) == (1, 70)
    assert (np.diff(section.gathers) >= 0).all()


def test_the_order_of_shots_and_channels_does_not_matter():
    rng, shots = np.random.default_rng(1), list(shots_along(14))
    order = rng.permutation(40)
    mixed = [shots[n] for n in [0, *1 + rng.permutation(13)]]
    section = stacked((data[order], x[order], xy[:, order]) for data, x, xy in mixed)
    assert section.parts == pytest.approx(stacked(shots).parts, abs=0.02)


def test_an_area_gives_one_straight_line_through_it():
    patch = (40 * np.arange(-8, 8) + 120j * np.arange(-2, 3)[:, None]).ravel() + 20
    sources = (120 * np.arange(14) + 40j * np.arange(18)[:, None]).ravel()
    section = stacked(
        shot_at(at, at.real + 120j * round(at.imag / 120) + patch, lambda m: 3e-5 * m.real)
        for at in sources
    )
    assert section.is_slice
    assert section.distance[-1] == pytest.approx(1860, rel=0.05)
    wanted = 0.65 + 3e-5 * (section.distance - 150)
    assert np.abs(peak_times(section) - wanted).max() < 2 * DT


def test_memory_does_not_grow_with_the_line(monkeypatch):
    monkeypatch.setattr(stack, "_MOST_CELLS", 200)
    monkeypatch.setattr(stack, "MOST_COLUMNS", 100)
    data, x, xy = next(shots_along(1, straight))
    excerpt, brute, held = excerpt_of(data, x, xy), stack.BruteStack(), []
    tracemalloc.start()
    for n in range(240):
        moved = excerpt.coordinates + np.array([[80.0 * n], [0], [80.0 * n], [0]])
        brute.add(Excerpt(**vars(excerpt) | {"coordinates": moved}), n + 1)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[120:]) < 1.2 * max(held[:60])
    section = brute.section()
    assert 50 < len(section.fold) <= 100
    assert section.fold.sum() == 240 * 40
    assert np.median(likeness(section.parts[0])) > 0.9


def test_without_fold_there_is_no_stack():
    shots = list(shots_along(8))
    assert stacked(shots)
    assert stacked(shots[:1]) is None
    assert stacked(shots[:1] * 8) is None
    assert stacked(shots_along(8, step=20)) is None
    assert stacked((data, x, None) for data, x, _ in shots) is None
    assert stacked((data, x, 0 * xy) for data, x, xy in shots) is None
    assert stacked((data, x, 1e-5 * xy) for data, x, xy in shots) is None  # such as degrees


def test_near_traces_are_the_live_ones_nearest_to_each_shot():
    data, x, _ = next(shots_along(1))
    data[19:21] = 0
    excerpt, near = excerpt_of(data, x, None), NearTraces(3000)
    for number in range(1, 3001):
        near.add(excerpt, number)
    section = near.section()
    assert MOST_COLUMNS / 2 < len(section.gathers) <= MOST_COLUMNS
    assert np.unique(np.diff(section.gathers)).tolist() == [3]
    assert likeness(section.parts[0], data[18]).min() > 0.9999


def test_long_traces_are_thinned_without_aliasing_or_delay():
    times = np.arange(2701)
    slow, fast = (np.hanning(2701) * np.sin(2 * np.pi * times / period) for period in (40, 3.2))
    traces = np.array([slow + fast] * 2, "f4")
    excerpt = excerpt_of(traces, np.array([10.0, 20]), None)
    assert excerpt.geometry.dt == pytest.approx(3 * DT)
    assert likeness(excerpt.parts[0].astype(float), slow[::3]).min() > 0.9999


def test_wild_coordinates_spoil_only_their_own_traces():
    shots = list(shots_along(20, lambda s: 5e5 + 6e6j + s))
    shots[3][2][2:, 7] = 0  # a receiver that was never surveyed
    shots[9][2][1::2] += 1e5  # a shot on another line
    section = stacked(shots)
    assert section.fold.sum() == 19 * 40 - 1
    assert section.fold.max() == 10
    assert np.median(np.diff(section.distance)) == pytest.approx(STATION / 2)


def test_a_multiple_and_ground_roll_that_were_left_do_not_draw_the_velocity_down():
    def spoilt(data, x, xy):
        multiple = ricker(TIMES - np.hypot(0.73, x[:, None] / 1500))
        roll = sum(ricker((TIMES - lag - x[:, None] / 500) / 3) for lag in (0, 0.1, 0.2))
        return data + multiple + roll, x, xy

    velocity = stacked(spoilt(*shot) for shot in shots_along(8)).velocity
    picked = np.interp([*EVENTS, 0.73], TIMES, velocity)
    assert picked[:2] == pytest.approx([1800, 2100], rel=0.05)
    assert picked[2:].min() > 2400  # here the noise hides the 18 ms of moveout that there are
