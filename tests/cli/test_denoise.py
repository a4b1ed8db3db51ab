"""sfdenoise and its file of picks, through real pipes."""

import re
from pipes import SEPARATOR, packed

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from records import DT, cross_spread, land_shot, ringing_shot
from tapes import tape

import rsfdenoise as rd
from rsfdenoise.cli.picks import PicksFile, read_picks
from rsfdenoise.noises.picks import NOISES, rounded
from rsfdenoise.stream.reader import Input
from rsfdenoise.stream.writer import Draft

OFFSET = land_shot()[2]
SHOTS = np.array([sum(land_shot()[:2]), land_shot()[0], sum(ringing_shot()[:2])], "f4")
SIGNALS = np.array([land_shot()[0], land_shot()[0], ringing_shot()[0]])


@pytest.fixture
def line(sh):
    sh.put("shots.rsf", packed(SHOTS))
    sh.put("x.rsf", packed(OFFSET))
    return sh


def field_file(shots=SHOTS, **words):
    count = len(shots)
    words = {"offset": [*map(int, OFFSET)] * count} | words
    return tape(np.concatenate(shots), fldr=np.repeat(1 + np.arange(count), len(OFFSET)), **words)


def test_the_printed_pipes_and_the_picks_give_the_same_samples(line):
    done = line.run("sfdenoise offset=x.rsf verb=y picks=p.rsf noise=n.rsf < shots.rsf > s.rsf")
    signal = line.get("s.rsf")
    assert min(map(rd.snr, SIGNALS, signal)) > 6
    assert rd.snr(SHOTS, signal + line.get("n.rsf")) > 120
    assert b"gather 2: nothing to remove" in done.stderr
    pipes = re.findall(r"gather (\d): (sf.*)", done.stderr.decode())
    assert [number for number, _ in pipes] == ["1", "3"]
    for number, pipe in pipes:
        index = int(number) - 1
        assert (line.array(f"{pipe} offset=x.rsf", packed(SHOTS[index])) == signal[index]).all()
    for words in ("offset=x.rsf picks=p.rsf", "offset=x.rsf"):
        assert (line.array(f"sfows {words} < shots.rsf | sfcadzowderange {words}") == signal).all()


def test_cross_spreads(sh):
    signal, roll, _ = cross_spread()
    sh.put("in.rsf", packed(signal + roll, "d1=0.004 o2=-345 d2=30 o3=-285 d3=30"))
    done = sh.run("sfdenoise gather=crossspread verb=y picks=p.rsf report=r.html < in.rsf > s.rsf")
    assert rd.snr(signal, sh.get("s.rsf")) > 9
    pipe = re.search(r": (sfrimssa.*)", done.stderr.decode())[1]
    for command in (pipe, "sfrimssa stage=mute picks=p.rsf"):
        assert (sh.array(f"{command} < in.rsf") == sh.get("s.rsf")).all()


def test_picks_can_be_edited_or_written_by_hand(line):
    line("sfdenoise offset=x.rsf picks=p.rsf < shots.rsf > /dev/null")
    header, _, rows = line.bytes("p.rsf").partition(SEPARATOR)
    rows = [row.split() for row in rows.strip().splitlines()]
    rows[0][1:5] = b"1 300 800 0.3".split()
    line.put("p.rsf", header + SEPARATOR + b"\n".join(map(b" ".join, rows)))
    line.put("two.rsf", packed([[300, 800], [0, 0], [0, 0]]))
    expected = [rd.ows(SHOTS[0], DT, OFFSET, vmin=300, vmax=800), *SHOTS[1:]]
    for name in ("p.rsf", "two.rsf"):
        assert (line.array(f"sfows offset=x.rsf picks={name} < shots.rsf") == expected).all()
    line.put("two.rsf", packed([[300, 800], [900, 800], [0, 0]]))
    assert "gather 2 has vmin=900" in line.refusal("sfows offset=x.rsf picks=two.rsf < shots.rsf")


def test_madagascar_smooths_the_picks_across_a_gap(madagascar):
    madagascar.put("shots.rsf", packed(SHOTS[[0, 0, 1, 0, 0]]))
    madagascar.put("x.rsf", packed(OFFSET))
    madagascar("sfdenoise offset=x.rsf picks=p.rsf < shots.rsf > s.rsf")
    madagascar("sfsmooth rect2=3 < p.rsf > smooth.rsf")
    madagascar.put("noisy.rsf", packed(SHOTS[[0] * 5]))
    result = madagascar.array("sfows offset=x.rsf picks=smooth.rsf < noisy.rsf")
    assert rd.snr(madagascar.get("s.rsf")[0], result[2]) > 40


sizes = st.floats(1e-3, 1e6).map(rounded)
pick_values = st.tuples(st.lists(sizes, min_size=2, max_size=2).map(sorted), sizes, sizes, sizes)


@given(st.lists(st.dictionaries(st.sampled_from(NOISES), pick_values), min_size=1, max_size=4))
def test_any_picks_are_read_as_they_were_written(tmp_path_factory, survey):
    survey = [
        [rd.Pick(noise, *own[noise][0], *own[noise][1:]) for noise in NOISES if noise in own]
        for own in survey
    ]
    path = tmp_path_factory.getbasetemp() / "picks.rsf"
    draft = Draft(str(path))
    file = PicksFile(draft, len(survey))
    for picks in survey:
        file.add(picks)
    draft.finish()
    with path.open("rb", buffering=0) as stream:
        read = read_picks(Input(stream, "picks"), len(survey))
        assert [next(read) for _ in survey] == survey


@pytest.mark.parametrize("order", ["", "key=fldr key2=tracf"])
def test_a_tape_goes_as_it_does_through_the_pipe(sh, order):
    sh.put("raw.sgy", field_file(tracf=[*range(len(OFFSET), 0, -1)] * 3))
    assert sh(f"sfdenoise tape=raw.sgy {order} result=clean.sgy noise=n.rsf") == b""
    piped = sh(f"sfsegyin tape=raw.sgy {order} | sfdenoise | sfsegyout template=raw.sgy")
    assert sh.bytes("clean.sgy") == piped != sh.bytes("raw.sgy")
    signal = sh.array(f"sfdenoise tape=raw.sgy {order}")
    assert rd.snr(sh.array(f"sfsegyin tape=raw.sgy {order}"), signal + sh.get("n.rsf")) > 120


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tape=raw.sgy result=raw.sgy", "would destroy an input"),
        ("tape=raw.sgy result=out.sgy report=out.sgy", "two outputs"),
        ("tape=bare.sgy result=out.sgy report=qc.html", "give o2= and d2="),
        ("tape=nan.sgy result=out.sgy report=qc.html picks=p.rsf", "NaN or infinity in gather 2"),
        ("tape=raw.sgy result=out.sgy gather=crossspread", "needs key2= and key3="),
        ("result=out.sgy", "needs tape="),
        ("tape=raw.sgy gather=cmp", "one of shot, crossspread"),
    ],
)
def test_a_refusal_leaves_no_file(sh, words, cause):
    sh.put("raw.sgy", field_file())
    sh.put("bare.sgy", field_file(offset=[0] * 3 * len(OFFSET)))
    sh.put("nan.sgy", field_file(SHOTS * np.array([1, np.nan, 1], "f4")[:, None, None]))
    assert cause in sh.refusal(f"sfdenoise {words}")
    assert sh.names() == ["bare.sgy", "nan.sgy", "raw.sgy"]
