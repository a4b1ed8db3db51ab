"""sfdenoise along a line: pooled picks, edited picks and resumption, through real pipes."""

import re
import signal
import time
from pipes import SEPARATOR, packed

import numpy as np
import pytest
from samples import DT, OFFSET, shot, stream
from tapes import tape

import rsfdenoise as rd

LEVELS = [1, 1, 0.3, 0.1, 0.03, 0.01]
SHOTS = np.array(
    [shot(n).signal + k * (shot(n).data - shot(n).signal) for n, k in enumerate(LEVELS)], "f4"
)
SHOTS[1, 4] += np.cos(2 * np.pi * 50 * DT * np.arange(300)) * SHOTS[1].std()
FAULTS = ["spikes", "hum", "noisy"]
LINE = stream(SHOTS)


def test_any_threads_the_printed_pipes_and_python_give_the_same_samples(sh):
    sh.put("in.rsf", LINE)
    done = sh.run("sfdenoise threads=1 verb=y picks=p.rsf < in.rsf > s.rsf")
    result, said = sh.get("s.rsf"), done.stderr.decode()
    assert (sh.array("sfdenoise threads=3", LINE) == result).all()
    assert (rd.denoise_line(SHOTS, DT, OFFSET).signal == result).all()
    assert "gather 2: hum: channel 5" in said
    assert b'channels_2="hum: channel 5' in sh.bytes("p.rsf")
    pipe = re.search(r"gather 2: (sfdenoise noises=hum.* \| sfows .*)", said)[1]
    assert (sh.array(pipe, stream(SHOTS[1])) == result[1]).all()
    alone = sh.array("sfdenoise neighbours=0", LINE)
    assert (alone[2] == rd.denoise(SHOTS[2], DT, OFFSET)).all()
    assert (alone != result).any()


def test_edited_picks_are_used_and_kept_and_others_are_written_again(sh):
    first = sh.array("sfdenoise picks=p.rsf strength=0.9", LINE)
    assert (sh.array("sfdenoise picks=p.rsf strength=0.9", LINE) == first).all()
    header, _, rows = sh.bytes("p.rsf").partition(SEPARATOR)
    rows = rows.strip().splitlines()
    edited = header + SEPARATOR + b"\n".join([*rows[:0:-1], b"1" + b" 0" * 18])
    sh.put("p.rsf", edited)
    done = sh.run("sfdenoise picks=p.rsf > s.rsf", LINE)
    assert b"the picks in p.rsf are used" in done.stderr
    assert sh.bytes("p.rsf") == edited
    assert (sh.get("s.rsf")[2:] == first[2:]).all()
    assert (sh.get("s.rsf")[0] == rd.denoise(SHOTS[0], DT, OFFSET, noises=FAULTS)).all()
    assert "remove it first" in sh.refusal("sfdenoise picks=p.rsf", stream(SHOTS[:2]))


def test_typed_picks_are_interpolated_between_their_gathers(sh):
    sh.put("p.csv", b"Gather;vmax;vmin;strength\n3;1200;400;2\n1;1000;300;2\n")
    expected = rd.ows(SHOTS[0], DT, OFFSET, vmin=350, vmax=1100, strength=2)
    for program in ("sfows", "sfdenoise"):
        assert (sh.array(f"{program} picks=p.csv", stream(SHOTS[[0] * 3]))[1] == expected).all()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("gather vmin vmax\n1 300 900\n1 300 800\n", "row 3 repeats gather 1"),
        ("gather vmin vmax\n1 300 900\n9 300 800\n", "row 3 is for gather 9"),
        ("gather slow fast\n1 300 900\n", "columns named vmin and vmax"),
        ("gather,noise,vmin,vmax\n1,swell,300,900\n", "row 2 names no noise"),
    ],
)
def test_doubtful_picks_are_refused(sh, table, cause):
    sh.put("p.txt", table.encode())
    assert cause in sh.refusal("sfows picks=p.txt", LINE)


def test_a_stored_file_of_picks_without_strengths_opens(sh):
    text = "n1=19 n2=1 data_format=ascii_float esize=0 in=stdin\n"
    sh.put("p.rsf", text.encode() + SEPARATOR + b"\n1   1 350 1100 0.3 6 14" + b" 0" * 12)
    expected = rd.ows(SHOTS[0], DT, OFFSET, vmin=350, vmax=1100)
    assert (sh.array("sfdenoise picks=p.rsf", stream(SHOTS[0])) == expected).all()


def test_a_killed_run_on_a_tape_goes_on_and_ends_with_the_same_bytes(sh):
    shots = np.tile(SHOTS, (5, 1, 1))
    words = {"fldr": np.repeat(1 + np.arange(30), 32), "offset": [*map(int, OFFSET)] * 30}
    sh.put("raw.sgy", tape(np.concatenate(shots), **words))
    command = "sfdenoise tape=raw.sgy result=clean.sgy report=qc.html picks=p.rsf threads=1"
    sh(command)
    names = sh.names()
    expected = {name: sh.bytes(name) for name in names}
    for name in set(names) - {"raw.sgy"}:
        (sh.folder / name).unlink()
    with sh.start(command) as run:
        while not any(p.read_text().count("\n") > 2 for p in sh.folder.glob("*.log")):
            assert run.poll() is None
            time.sleep(0.01)
        run.send_signal(signal.SIGKILL)
    assert b"going on after gather" in sh.run(command).stderr
    assert {name: sh.bytes(name) for name in sh.names()} == expected


def test_a_gather_that_fails_has_no_say_and_is_passed_on(sh):
    shots = SHOTS[:3].copy()
    shots[1, 7, 100] = np.nan
    done = sh.run("sfdenoise bad=pass picks=p.rsf > s.rsf", packed(shots, "d1=0.004 o2=20 d2=20"))
    assert done.stderr.endswith(b"gather 2: passed unchanged: NaN or infinity in trace 8\n")
    assert (sh.get("s.rsf")[::2] == rd.denoise_line(shots[::2], DT, OFFSET).signal).all()
