"""A survey as the crew delivers it: a file for each shot, and the positions in SPS or tables."""

from contextlib import suppress
from pipes import keys_of, packed

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tapes import DATA, seg2, tape, words_of

from rsfdenoise import InputError
from rsfdenoise.segy import sps
from rsfdenoise.segy import tape as tapes
from rsfdenoise.segy.plans import read_plan
from rsfdenoise.segy.stations import Plan
from rsfdenoise.segy.surveyed import Surveyed

# Records 7 and 8 roll three channels along the stations 101 to 104.
EAST = {101: 500_010.5, 102: 500_020.0, 103: 500_031.5, 104: 500_040.0}
SHOT = {7: (201, 500_015.0), 8: (202, 500_050.0)}
NORTH = 6_000_000.0
HEARD = [(7, 1, 101), (7, 2, 102), (7, 3, 103), (8, 1, 102), (8, 2, 103), (8, 3, 104)]
SX, GX = np.array([(SHOT[record][1], EAST[station]) for record, _, station in HEARD]).T
LINE = {"fldr": [7, 7, 7, 8, 8, 8], "tracf": [1, 2, 3] * 2}
SPS = "sources=s receivers=r relation=x"


def sps_files(revision, stated):
    def point(kind, number, x):
        name = f"{'L-12':16}{number:8}1" if revision == 0 else f"{12:10.2f}{number:10.2f}  1"
        return f"{kind + name + 'G1':46}{x:9.1f}{NORTH:10.1f}{80:6.1f}\n"

    def relation(record, first):
        if revision == 0:
            source, line = f"{record:4}11{'L-12':16}{SHOT[record][0]:8}1", f"{'L-12':16}"
            return f"XTAPE 1{source}{1:4}{3:4}1{line}{first:8}{first + 2:8}1\n"
        source = f"{record:8}11{12:10.2f}{SHOT[record][0]:10.2f}1"
        return f"XTAPE 1{source}{1:5}{3:5}1{12:10.2f}{first:10.2f}{first + 2:10.2f}1\n"

    head = f"{'H00 SPS format version num.':32}{stated};\n{'H20 Grid units':32}Metres;\n"
    return {
        "s": head + "".join(point("S", *own) for own in SHOT.values()),
        "r": head + "".join(point("R", *own) for own in EAST.items()),
        "x": head + relation(7, 101) + relation(8, 102),
    }


def rows(names, values):
    return names + "\n" + "".join(" ".join(map(str, row)) + "\n" for row in values)


STATIONS = rows("Station Easting Northing", [(*own, NORTH) for own in EAST.items()])
BY_TRACE = [(r, c, SHOT[r][1], NORTH, EAST[s], NORTH) for r, c, s in HEARD[::-1]]
PLANS = {
    "SPS 0": sps_files(0, "SPS001"),
    "SPS 2.1": sps_files(2, "SPS 2.1"),
    "SPS 2.1 that says 0": sps_files(2, "SPS001"),
    "SPS 0 that says 2.1": sps_files(0, "SPS 2.1"),
    "one file of SPS": {"x": "".join(sps_files(2, "SPS 2.1").values())},
    "stations and a roll": {
        "s": rows("", [(*own, NORTH, 80) for own in SHOT.values()]),
        "r": STATIONS,
        "x": rows("FFID source first_receiver", [(8, 202, 102), (7, 201, 101)]),
    },
    "sources by record, and a station for each channel": {
        "s": rows("record x y", [(r, x, NORTH) for r, (_, x) in SHOT.items()]),
        "r": STATIONS,
        "x": rows("record channel station", HEARD),
    },
    "by record and channel": {"x": rows("record channel sx sy gx gy", BY_TRACE)},
}


def surveyed(folder, files, raw=None):
    keys = {"s": "sources", "r": "receivers", "x": "relation"}
    for name, text in files.items():
        (folder / name).write_text(text)
    (folder / "a").write_bytes(raw or tape(**LINE))
    plan = read_plan({keys[name]: [str(folder / name)] for name in files})
    with tapes.opened([str(folder / "a")]) as opened:
        return Surveyed.of(opened, plan)


def put(shell, files):
    for name, text in files.items():
        shell.put(name, text.encode())


def assert_carries_geometry(path):
    offset, scalar, sx, sy, gx, _ = words_of(path, 37, 71, 73, 77, 81)
    assert (np.array([sx, gx, sy]) / -scalar == [SX, GX, [NORTH] * 6]).all()
    assert (offset == np.rint(GX - SX)).all()


@pytest.mark.parametrize("name", PLANS)
def test_every_form_of_geometry_gives_the_same_positions(tmp_path, name):
    found = surveyed(tmp_path, PLANS[name])
    assert (found.values[1:] == [SX, [NORTH] * 6, GX, [NORTH] * 6]).all()
    assert found.gap is None


def test_stations_that_the_records_name_need_no_relation(tmp_path):
    files = {"s": "21 5\n22 3000\n", "r": "channel;x (km)\n1;0,01\n2;0,02\n3;0,04\n"}
    for words in ({"ep": np.repeat([21, 22], 3)}, {"fldr": np.repeat([21, 22], 3), "ep": 1}):
        found = surveyed(tmp_path, files, tape(**LINE | words))
        assert found.values[[1, 3]].tolist() == [[5] * 3 + [3000] * 3, [10, 20, 40] * 2]
        assert found.unit == "m"


def test_the_components_of_a_station_take_neighbouring_channels(tmp_path):
    files = sps_files(2, "SPS 2.1")
    files["x"] = files["x"].replace("    1    31", "    1    73")
    raw = tape(np.tile(DATA[:1], (9, 1)), fldr=7, tracf=range(1, 10))
    assert (surveyed(tmp_path, files, raw).values[3] == np.repeat(GX[:3], 3)).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"r": STATIONS + f"103 9 {NORTH}\n"}, "/r: row 6 gives station 103 a second position"),
        ({"r": "station lat lon\n101 51.2 7.1\n"}, "name one x"),
        ({"r": "10.5 0\n20.5 0\n"}, "put a line of names on top"),
        ({"x": "7 201 101\n"}, "put a line of names on top"),
        ({"s": PLANS["SPS 0"]["s"].replace("500050.0", "5000S0.0")}, "row 4 has '5000S0.0'"),
        ({"x": PLANS["SPS 0"]["x"].replace("   811", "   711")}, "gives record 7.* both"),
    ],
)
def test_geometry_that_is_ambiguous_is_named(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        surveyed(tmp_path, PLANS["SPS 0"] | change)


@given(st.sampled_from("srx"), st.integers(0, 300), st.text("SRX019. -\n", max_size=5))
def test_damaged_sps_is_read_or_named(kind, place, junk):
    text = PLANS["SPS 2.1"][kind]
    with suppress(InputError):
        plan = sps.add_sps(Plan(), "a", text[: -place - 1] + junk + text[len(text) - place :])
        assert plan.sources or plan.receivers or plan.spreads


def test_the_result_carries_the_geometry_by_either_route(sh):
    put(sh, PLANS["SPS 2.1"])
    sh.put("a", tape(offset=99, **LINE))
    sh(f"sfdenoise tape=a {SPS} result=b.sgy o1=-0.01")
    sh(f"sfsegyin tape=a {SPS} o1=-0.01 | sfsegyout template=a tape=c.sgy")
    assert_carries_geometry(sh.folder / "b.sgy")
    assert sh.bytes("b.sgy") == sh.bytes("c.sgy")
    assert sh.bytes("b.sgy").count(b"private!") == 6
    assert keys_of(sh("sfsegyin tape=b.sgy offset=o.rsf"))["o1"] == "-0.01"
    assert np.abs(sh.get("o.rsf")).ravel() == pytest.approx(np.abs(GX - SX))


def test_sfsegyread_finds_that_geometry(madagascar):
    put(madagascar, PLANS["SPS 0"])
    madagascar.put("a", tape(**LINE))
    madagascar(f"sfsegyin tape=a {SPS} | sfscale dscale=2 | sfsegyout template=a tape=b.sgy")
    madagascar("sfsegyread tape=b.sgy tfile=t.rsf hfile=h bfile=b < /dev/null > d.rsf")
    found = madagascar.array("< t.rsf sfdd type=float | sfheadermath output=offset")
    assert (found.ravel() == np.rint(GX - SX)).all()


def test_a_trace_without_a_position_is_named_or_passed(sh):
    put(sh, PLANS["stations and a roll"] | {"r": STATIONS.replace("104 ", "109 ")})
    sh.put("a", tape(**LINE))
    said = sh.refusal(f"sfsegyin tape=a {SPS}")
    assert "trace 6 of the file (record 8, channel 3)" in said
    assert "receivers=r lacks station 104" in said
    sh(f"sfsegyin tape=a {SPS} bad=pass offset=o.rsf")
    assert sh.get("o.rsf").ravel()[:5] == pytest.approx((GX - SX)[:5])


def test_a_folder_or_pattern_is_read_in_natural_order_and_goes_back_as_a_folder(sh):
    (sh.folder / "in").mkdir()
    for name, part in zip(("s9.sgy", "s10.SEGY"), np.split(DATA, 2), strict=True):
        sh.put(f"in/{name}", tape(part, fldr=1, offset=[10, 20, 30]))
    put(sh, {"in/log.dat": "windy\n", "in/map.pdf": "%PDF\0", "in/.hidden": "\0"})
    for given_as in ("in", "'in/*'", "'in/s?.sgy:in/s1*'"):
        assert (sh.array(f"sfsegyin tape={given_as}") == DATA.reshape(2, 3, 20)).all()
    sh("sfsegyin tape=in | sfsegyout template=in tape=out/")
    assert sh.bytes("out/s10.SEGY") == sh.bytes("in/s10.SEGY")
    assert "matches no field records" in sh.refusal("sfsegyin tape='in/*.su'")
    sh.put("in/s11.sgy", b"")
    assert "s11.sgy is empty" in sh.refusal("sfsegyin tape=in")


def hammer_shot(source, lead):
    """A direct wave of 400 m/s on 24 receivers 2 m apart, `lead` seconds after the first sample."""
    late = 0.00025 * np.arange(1600) - lead - np.abs(2.0 * np.arange(24) - source)[:, None] / 400
    noise = np.random.default_rng(0).normal(0, 30, late.shape)
    return np.rint(noise + 9000 * (late > 0) * np.sin(500 * late) * np.exp(-60 * np.abs(late)))


def test_a_folder_of_seg2_with_its_tables_and_without_them(sh):
    pytest.importorskip("obspy")
    (sh.folder / "in").mkdir()
    head = ("UNITS METERS", "ACQUISITION_DATE 2021-10-17", "ACQUISITION_TIME 14:26:29")
    for station, x in ((1, 0), (5, 24)):
        strings = [f"SOURCE_STATION_NUMBER {station}", f"SOURCE_LOCATION {station - 1}"]
        strings += ["DELAY 0,2", "RECEIVER_STATION_NUMBER {n}"]
        sh.put(f"in/{station}.dat", seg2(hammer_shot(x, 0.2), *strings, head=head, place=int))
    put(sh, {"in/s": "1 0 0 0\n5 24 0 0\n", "in/r": rows("", [(n + 1, 2 * n) for n in range(24)])})
    said = sh.run("sfsegyin tape=in").stderr.decode()
    assert "if the recorder means a pretrigger by it, give o1=-0.2" in said
    assert "only count its stations" in said
    assert "gather 1 (1.dat): the first arrivals leave the source at 0.4 s" in said
    assert "gather 2 (5.dat): the first arrivals are earliest at an offset of" in said
    done = sh.run("sfdenoise tape=in sources=in/s receivers=in/r o1=-0.2 result=a.sgy noise=n.sgy")
    assert (done.returncode, done.stderr) == (0, b"")
    offset, delay, signal = words_of(sh.folder / "a.sgy", 37, 109)
    assert (offset == np.r_[0:48:2, -24:24:2]).all()
    assert (delay == -200).all()
    total = signal + words_of(sh.folder / "n.sgy")[0]
    assert total == pytest.approx(np.vstack([hammer_shot(x, 0.2) for x in (0, 24)]), abs=0.01)


def test_segy_that_is_written_anew_gets_the_offsets_that_were_given(sh):
    pytest.importorskip("obspy")
    sh.put("a.sg2", seg2(DATA))
    sh.put("x.txt", b"offset\n5\n10\n15\n20\n25\n30\n")
    sh("sfdenoise tape=a.sg2 o2=5 d2=5 result=0.sgy")
    sh("sfdenoise tape=a.sg2 offset=x.txt result=1.sgy")
    sh("sfsegyout offset=x.txt tape=2.sgy", packed(DATA))
    for name in ("0.sgy", "1.sgy", "2.sgy"):
        offset, gx, _ = words_of(sh.folder / name, 37, 81)
        assert offset.tolist() == gx.tolist() == [5, 10, 15, 20, 25, 30]


def test_seg2_intervals_that_differ_by_a_fraction_are_named(sh):
    pytest.importorskip("obspy")
    sh.put("a.sg2", seg2(DATA, "SAMPLE_INTERVAL 0.000062{n}"))
    assert "62.2 us and trace 1 of the file one of 62.1" in sh.refusal("sfsegyin tape=a.sg2")
