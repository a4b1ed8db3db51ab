"""An output is whole and true to its name, or is not touched."""

import numpy as np
import pytest
from samples import COMMANDS, OFFSET, shot, stream
from tapes import tape, words_of

FAN = COMMANDS["fan"]
SHOT = tape(np.vstack([np.ones(300), shot().data]), trid=[6] + [1] * 32, offset=[0, *OFFSET])


@pytest.mark.parametrize(
    "command",
    [
        "sfdenoise tape=a result=b report=c picks=d noise=e.sgy",
        "sfsegyin tape=a offset=b head=c",
        "sfsegyin tape=a | sfsegyout template=a tape=b",
        "sfsegyin tape=a | sfsegyout template=a tape=new/",
    ],
)
def test_a_dry_run_touches_no_file(sh, command):
    before = dict.fromkeys(["b", "b.unfinished", "c", "d", "e.sgy"], b"finished") | {"a": SHOT}
    for name, content in before.items():
        sh.put(name, content)
    sh(f"{command} --dryrun=y")
    assert {name: sh.bytes(name) for name in sh.names()} == before


def test_noise_that_is_named_as_segy_is_segy_or_is_said_not_to_be(sh):
    sh.put("a", SHOT)
    sh("sfdenoise tape=a result=s.sgy noise=n.sgy")
    (before,), (signal,), (noise,) = (
        words_of(sh.folder / name) for name in ("a", "s.sgy", "n.sgy")
    )
    assert signal + noise == pytest.approx(before, abs=1e-5)
    assert (noise[0].any(), noise[1:].any()) == (False, True)
    assert b"will be RSF" in sh.run(f"{FAN} noise=m.sgy", stream()).stderr


@pytest.mark.parametrize("output", ["> 'a\"b.rsf'", "noise=$'a\\tb'", "--out=$'a\\nb' > c"])
def test_a_name_that_a_header_cannot_hold_is_refused(sh, output):
    assert "cannot name" in sh.refusal(f"{FAN} {output}", stream())


def test_sfomp_runs_sfdenoise_and_is_told_what_it_cannot_join(madagascar):
    madagascar.put("d.rsf", stream(np.array([shot(seed).data for seed in (1, 2)])))
    split = "OMP_NUM_THREADS=2 sfomp split=3 sfdenoise threads=1 < d.rsf > s.rsf"
    madagascar(split)
    assert (madagascar.get("s.rsf").std((1, 2)) < madagascar.get("d.rsf").std((1, 2)) / 2).all()
    madagascar.put("qc.html", b"finished")
    assert b"cannot join the parts of qc.html" in madagascar.run(f"{split} report=qc.html").stderr
    assert madagascar.bytes("qc.html") == b"finished"
