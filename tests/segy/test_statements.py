"""What a file says of itself is heeded, and what cannot be read is named by its true cause."""

import gzip
import struct
import subprocess
from pipes import SEPARATOR, keys_of, packed, unpacked

import numpy as np
import pytest
from tapes import DATA, SHOTS, tape, words_of

from rsfdenoise.cli.geometry import gather_labels, metres_per_unit
from rsfdenoise.stream.header import Header

SECOND = (3501, "B", 2)
TWELVE = np.vstack([DATA, DATA[::-1] / 2])


def header_of(stream):
    return Header.parse(stream.partition(SEPARATOR)[0].decode())


@pytest.mark.parametrize("kinds", [[12, 11] * 6, [12, 11, 12, 2, 12, 11] * 2, [12] * 3 + [11] * 3])
def test_each_kind_of_sensor_has_its_own_gathers_and_goes_back_in_its_place(sh, kinds):
    kinds = np.resize(kinds, 12)
    words = {"fldr": np.repeat([7, 8], 6), "trid": kinds, "offset": 10 + np.arange(12)}
    sh.put("a", tape(TWELVE, **words))
    stream = sh("sfsegyin tape=a")
    order = np.lexsort((kinds == 12, words["fldr"]))
    assert (unpacked(stream).reshape(12, -1) == (TWELVE * (kinds != 2)[:, None])[order]).all()
    labels = list(gather_labels(header_of(stream), 2))
    assert [x.sensor for x in labels] == [11, 12, 11, 12]
    assert labels[2].name == "record 8, trid 11"
    assert sh("sfsegyout template=a", stream) == sh.bytes("a")
    second = packed(TWELVE.reshape(2, 6, 20), "segy_key=fldr segy_version=2")
    assert sh("sfsegyout template=a", second) == sh.bytes("a")


@pytest.mark.parametrize("word", ["gx", "tracf"])
def test_a_file_that_is_sorted_by_receiver_has_a_gather_for_each(sh, word):
    sh.put("a", tape(TWELVE, fldr=[1, 2, 3, 4] * 3, **{word: np.repeat([5, 6, 7], 4)}))
    assert (sh.array("sfsegyin tape=a") == TWELVE.reshape(3, 4, 20)).all()
    assert sh("sfsegyout template=a", packed(TWELVE)) == sh.bytes("a")


def test_records_that_are_flagged_uncorrelated_are_named(sh):
    in_file_header = {"binary": [(3249, "h", 1)]}
    for flag in ({"corr": 1}, in_file_header):
        assert b"not correlated" in sh.run("sfsegyin", tape(**SHOTS, **flag)).stderr
    assert sh.run("sfsegyin", tape(corr=2, **SHOTS, **in_file_header)).stderr == b""


def test_feet_that_follow_metres_are_converted_and_never_joined_under_one_label(sh):
    sh.put("m", tape(binary=[(3255, "h", 1)], offset=[3, 6, 9, 12, 15, 20]))
    sh.put("ft", tape(binary=[(3255, "h", 2)], sx=100, gx=100 + 10 * np.arange(1, 7)))
    stream = sh("sfsegyin tape=m:ft offset=x.rsf")
    assert sh.get("x.rsf").ravel()[6:] == pytest.approx(3.048 * np.arange(1, 7))
    assert metres_per_unit(header_of(stream)) == 1
    assert "or unit" in sh.refusal("sfsegyout template=m:ft", stream)


@pytest.mark.parametrize("scalco", [[1] * 6 + [-1000] * 6, [1] * 11 + [-10_000]])
def test_a_scalar_that_changes_under_the_same_offsets_is_named(sh, scalco):
    x = np.tile(110 * np.arange(1, 7), 2)
    words = {"fldr": np.repeat([1, 2], 6), "sx": 5000, "gx": 5000 + x, "offset": x}
    said = sh.refusal("sfsegyin", tape(TWELVE, scalco=scalco, **words))
    assert "choose geometry=offset" in said


@pytest.mark.parametrize("code", ["ascii", "cp037"])
def test_the_extension_overrides_the_rounded_offset_and_interval(sh, code):
    extra = bytearray(232) + "SEG00001".encode(code)
    struct.pack_into(">d8xd", extra, 128, 0.35, 62.5)
    raw = tape(interval=62, binary=[SECOND, (3507, "i", 1)], extra=bytes(extra))
    assert float(keys_of(sh("sfsegyin offset=x.rsf", raw))["d1"]) == 62.5e-6
    assert sh.get("x.rsf") == pytest.approx(0.35)


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (tape(binary=[SECOND, (3513, "Q", 9)]), "states 9 traces; partial=y keeps the 6"),
        (tape(order="<", binary=[(3297, "I", 0x03040102)]), "swapped in pairs"),
        (tape()[:3600], "but no traces"),
        (tape()[:3700], "cut short inside trace 1"),
        (tape(order="<", binary=[(3225, "h", 4)]), "fixed-point"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(sh, raw, cause):
    assert cause in sh.refusal("sfsegyin", raw)


def test_a_fractional_interval_is_rounded_in_the_short_words(sh):
    sh("sfsegyout tape=a.sgy", packed(DATA, "d1=0.0000625"))
    assert (words_of(sh.folder / "a.sgy", 117)[0] == 62).all()
    assert sh.bytes("a.sgy")[3216:3218] == b"\0\x3e"


def test_input_that_expands_is_refused_under_a_cap(sh):
    zeros, capped = gzip.compress(bytes(2**24)), "ulimit -t 20 -v 2000000 -f"
    sh.put("zeros.gz", 64 * zeros)
    sh.put("headed.gz", gzip.compress(tape()) + 64 * zeros)
    assert "neither" in sh.refusal(f"{capped} 2000; sfsegyin tape=zeros.gz")
    assert "neither" in sh.refusal(f"{capped} 2000; sfsegyin < <(yes 2> /dev/null)")
    assert "set TMPDIR" in sh.refusal(f"{capped} 2000; sfsegyin tape=headed.gz")
    assert "200 times its size" in sh.refusal(f"{capped} 300000; sfsegyin tape=headed.gz")


def test_a_kill_leaves_no_copy_behind(sh):
    sh.environment["TMPDIR"] = str(sh.folder)
    with sh.start("sfsegyin", stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as run:
        run.stdin.write(tape() + bytes(2**22))  # more than a pipe holds, so the copy has begun
        run.stdin.flush()
        run.kill()
    assert sh.names() == []
