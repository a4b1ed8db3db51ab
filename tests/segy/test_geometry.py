"""Gathers, times and offsets come from the best evidence in every trace header."""

from pipes import keys_of, packed, unpacked

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from samples import COMMANDS, DT, FUNCTIONS, shot
from tapes import DATA, SHOTS, tape

from rsfdenoise import Axis, InputError, snr
from rsfdenoise.stream import positions
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.moves import Moves

X = np.array([-37.5, -25, -12.5, 12.5, 25, 37.5])
FAN = COMMANDS["fan"]
UNEVEN = 20 + 20 * np.arange(32) + np.arange(32) % 3
TWO = np.concatenate([shot(seed).data for seed in (1, 2)])
LINE = tape(TWO, fldr=np.repeat([5, 6], 32), offset=np.r_[UNEVEN, UNEVEN + 40])


def offsets(sh, options="", **words):
    sh(f"sfsegyin offset=x.rsf {options}", tape(**words))
    return sh.get("x.rsf").ravel()


@pytest.mark.parametrize("marks", [{"trid": [4, 1, 1, 6, 1, 1]}, {"tracf": [-1, 1, 2, -1, 3, 4]}])
def test_auxiliary_traces_take_no_part_and_return_byte_for_byte(sh, marks):
    words = marks | {"delrt": [9, 0, 0, 9, 0, 0], "offset": [0, 10, 20, 0, 30, 40]}
    sh.put("a", tape(**words))
    stream = sh("sfsegyin tape=a")
    assert (unpacked(stream) == DATA[[1, 2, 4, 5]]).all()
    changed = sh("sfsegyout template=a", packed(3 * unpacked(stream)))
    assert changed == tape(DATA * np.array([[1, 3, 3, 1, 3, 3]]).T, **words)


def test_traces_flagged_dead_are_zero_whatever_they_hold(sh):
    data = DATA * np.array([[1, np.nan, 1, 1, 1e6, 1]]).T
    sh.put("a", tape(data, trid=[1, 2, 1, 1, 3, 1], offset=[10, 0, 30, 40, 50, 60]))
    stream = sh("sfsegyin tape=a")
    assert (unpacked(stream).any(1) == [1, 0, 1, 1, 0, 1]).all()
    assert keys_of(stream)["d2"] == "10"
    assert sh("sfsegyout template=a", stream) == sh.bytes("a")


@pytest.mark.parametrize("degrees", [0, 37, 90, 120, 200])
@pytest.mark.parametrize("word", [np.abs(X), 1000 * np.abs(X), 0])
def test_coordinates_give_signs_and_fractions(sh, degrees, word):
    east, north = 100 * X * np.cos(np.radians(degrees)), 100 * X * np.sin(np.radians(degrees))
    words = {"sx": 5e7, "sy": 6e8, "gx": 5e7 + east, "gy": 6e8 + north, "scalco": -100}
    found = offsets(sh, offset=word, **words)
    assert found * np.sign(found[-1]) == pytest.approx(X, abs=0.01)


def test_a_3d_shot_keeps_distances_and_coordinates(sh):
    words = {"sx": 1010, "sy": 2040, "gx": [1000, 1030, 1060] * 2, "gy": np.repeat([2000, 2100], 3)}
    found = offsets(sh, "head=h.rsf", iline=[1, 1, 1, 2, 2, 2], xline=[1, 2, 3] * 2, **words)
    east, north = np.array(words["gx"]) - 1010, words["gy"] - 2040
    assert found == pytest.approx(np.hypot(east, north))
    assert (sh.get("h.rsf")[:, 3:] == np.c_[east, north]).all()
    again = sh("sfsegyin | sfsegyout", tape(**words))
    assert np.frombuffer(again, ">i4", 4, 3600 + 72).tolist() == [1010, 2040, 1000, 2000]


def test_a_source_at_the_origin_is_believed_only_if_it_can_be(sh):
    assert offsets(sh, gx=10 * X, scalco=-10) == pytest.approx(X)
    assert offsets(sh, gx=500_000 + 2 * X, offset=2 * X) == pytest.approx(2 * X)
    assert "no source position" in sh.refusal("sfsegyin offset=x.rsf", tape(gx=500_000 + 2 * X))
    assert "angles" in sh.refusal("sfsegyin offset=x.rsf", tape(sx=9, gx=90 + X, counit=2))


def test_offsets_that_contradict_the_coordinates_are_named(sh):
    words = {"sx": 1000, "gx": 1000 + 2 * X, "offset": 6 * X}
    line = sh.refusal("sfsegyin", tape(**words))
    assert "trace 1 of the file has an offset of -225, but its coordinates give 75" in line
    assert offsets(sh, "geometry=offset", **words) == pytest.approx(6 * X)
    assert offsets(sh, "geometry=coordinates", **words) == pytest.approx(2 * X)


@pytest.mark.parametrize(
    "words",
    [
        {"fldr": [1, 1, 2, 2, 1, 1]},
        {"sx": [10, 10, 30, 30, 20, 20]},
        {"fldr": [1, 1, 1, 1, 2, 2], "sx": [10, 10, 20, 20, 20, 20]},
        {"fldr": 3, "sy": [10, 10, 20, 20, 10, 10]},
    ],
)
def test_shots_end_where_their_number_or_their_source_changes(sh, words):
    sh.put("a", tape(**words))
    stream = sh("sfsegyin tape=a")
    assert sorted(unpacked(stream).tolist()) == sorted(DATA.reshape(3, 2, 20).tolist())
    assert sh("sfsegyout template=a", stream) == sh.bytes("a")


def test_shots_that_have_only_channel_numbers(sh):
    assert sh.array("sfsegyin", tape(np.tile(DATA, (2, 1)), tracf=[1, 2, 3, 4] * 3)).shape[0] == 3


def test_changes_of_delay_and_interval_are_named_and_can_be_settled(sh):
    sh.put("a", tape(delrt=[0, 0, 0, 8, 8, 8], **SHOTS))
    assert "trace 4 of the file has a delay of 0.008 s and trace 1" in sh.refusal("sfsegyin tape=a")
    stream = sh("sfsegyin tape=a align=y")
    assert (unpacked(stream)[1] == np.pad(DATA[3:], ((0, 0), (2, 0)))).all()
    assert sh("sfsegyout template=a", stream) == sh.bytes("a")
    assert keys_of(sh("sfsegyin tape=a o1=0.5"))["o1"] == "0.5"
    line = sh.refusal("sfsegyin", tape(dt=[4000] * 4 + [2000] * 2))
    assert "trace 5 of the file has a sample interval of 2000 us and trace 1" in line
    assert "the file header one of 4000" in sh.refusal("sfsegyin", tape(dt=2000))
    assert keys_of(sh("sfsegyin d1=0.002", tape(dt=2000)))["d1"] == "0.002"


@pytest.mark.parametrize(
    ("revision", "scalar", "t0"), [(1, -10, 0.1), (2, 10, 10), (0, -10, 1), (1, 37, 1)]
)
def test_the_time_scalar_counts_where_it_is_valid(sh, revision, scalar, t0):
    raw = tape(binary=[(3501, "B", revision)], delrt=1000, sctime=scalar)
    assert float(keys_of(sh("sfsegyin", raw))["o1"]) == t0


def test_files_of_the_first_version_go_back_under_their_templates(sh):
    words = {"fldr": [8, 8, 7, 7, 8, 8], "trid": [4, 1, 2, 1, 1, 1]}
    sh.put("a", tape(**words))
    stored = np.array([[*DATA[2:4], 0 * DATA[0], 0 * DATA[0]], DATA[[0, 1, 4, 5]]])
    for keys in ('segy_key="fldr" segy_key2="" segy_key3="" segy_partial="n"', ""):
        assert sh("sfsegyout template=a", packed(2 * stored, keys)) == tape(2 * DATA, **words)
    later = packed(stored, "segy_key=fldr segy_version=4")
    assert "newer rsfdenoise" in sh.refusal("sfsegyout template=a", later)


def test_an_offset_file_of_the_first_version_still_serves(sh):
    sh.put("x.rsf", packed([UNEVEN, UNEVEN + 40]))
    found = sh.array(f"{FAN} offset=x.rsf", packed(TWO.reshape(2, 32, -1)))
    assert snr(FUNCTIONS["fan"](TWO[32:], DT, UNEVEN + 40), found[1]) > 100


def test_offsets_travel_with_the_data_and_a_pipe_reads_this_runs_file(either):
    either.put("a", LINE)
    either.put("x.rsf", packed([3 * UNEVEN] * 2))
    expected = FUNCTIONS["ows"](TWO[32:], DT, UNEVEN + 40)
    for option in ("", "offset=x.rsf"):
        found = either.array(f"(sleep 1; sfsegyin tape=a {option}) | {COMMANDS['ows']} {option}")
        assert snr(expected, found[1]) > 100


def test_offsets_follow_madagascars_windows_and_splits(madagascar):
    madagascar.put("a", LINE)
    madagascar(f"sfsegyin tape=a offset=x.rsf > d.rsf; {FAN} < d.rsf > whole.rsf")
    for words in ("", "_offset=x.rsf"):
        madagascar(f"OMP_NUM_THREADS=2 sfomp split=3 {FAN} {words} < d.rsf > split.rsf")
        assert (madagascar.get("split.rsf") == madagascar.get("whole.rsf")).all()
    part = madagascar.array(f"< d.rsf sfwindow f3=1 f2=3 j2=2 | {FAN}")
    assert snr(FUNCTIONS["fan"](TWO[35::2], DT, UNEVEN[3::2] + 40), part) > 100


def test_trace_numbers_are_not_taken_for_offsets(madagascar):
    madagascar.put("a.sgy", tape(TWO, fldr=np.repeat([5, 6], 32), tracf=np.arange(64) % 32))
    madagascar("sfsegyread tape=a.sgy tfile=t.rsf hfile=h bfile=b > d.rsf < /dev/null")
    for step in ("cat", "sfintbin xk=tracf yk=fldr 2> /dev/null", "sfwindow j2=2"):
        assert "give offset=" in madagascar.refusal(f"< d.rsf {step} > e.rsf; {FAN} < e.rsf")
    assert madagascar.array(f"< d.rsf sfput o2=20 d2=20 | {FAN}").any()


def test_what_sfsuwrite_writes_is_read(madagascar):
    madagascar.put("d.rsf", packed(DATA))
    madagascar("sfsegyheader < d.rsf > t.rsf; sfsuwrite tfile=t.rsf tape=a.su < d.rsf")
    assert (madagascar.array("sfsegyin tape=a.su") == DATA).all()


PLACES = arrays(float, (5, 3, 4), elements=st.floats(-1e7, 1e7))


def with_geometry(values):
    groups = [positions.Positions(part[0], part[1:]) for part in (values[:, :2], values[:, 2:])]
    header = Header().with_axes([Axis(9), Axis(4, label="Trace"), Axis(3, 7, 2, "fldr")])
    return positions.with_positions(header, [positions.packed(group) for group in groups], [8, 4])


def carried(text):
    header = Header.parse(text)
    return positions.carried(header, Moves(header), 2)


@given(PLACES)
def test_positions_return_from_the_headers_text(values):
    found = list(carried(with_geometry(values).text))
    assert np.array([p.offset for p in found]) == pytest.approx(values[0], abs=3e-4)
    assert np.stack([p.coordinates for p in found], 1) == pytest.approx(values[1:], abs=1e-4)


@given(st.integers(0, 600), st.text("g019-_ ,=\n", max_size=4))
def test_damaged_positions_are_refused_or_ignored(place, junk):
    text = with_geometry(np.arange(60.0).reshape(5, 3, 4) ** 2).text
    try:
        found = carried(text[:-place] + junk + text[1 - place :])
        assert all(np.isfinite(each.offset).all() for each in found or [])
    except InputError as error:
        assert "\n" not in str(error)
