"""SEG-Y and SU, on files that are put together here byte by byte."""

from pipes import keys_of, packed, unpacked

import numpy as np
import pytest
from tapes import DATA, SHOTS, tape


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("code", "su"), [(1, False), (2, False), (3, False), (5, False), (8, False), (5, True)]
)
def test_every_encoding_reads_and_returns(sh, order, code, su):
    sh.put("a.sgy", tape(DATA, order, code, 40000, su, **SHOTS))
    out = sh("sfsegyin tape=a.sgy")
    assert (unpacked(out) == DATA.reshape(2, 3, 20)).all()
    keys = keys_of(out)
    assert [float(keys[k]) for k in ("d1", "o2", "d2", "o3")] == [0.04, 100, 25, 7]
    changed = sh("sfsegyout template=a.sgy", packed(-DATA.reshape(2, 3, 20) + 0.0))
    assert changed == tape(-DATA + 0.0, order, code, 40000, su, **SHOTS)


def test_su_whose_count_of_samples_reads_alike_in_both_byte_orders(sh):
    data = np.sin(np.arange(3 * 257.0)).reshape(3, 257).astype("f4")
    for order in "<>":
        assert (sh.array("sfsegyin", tape(data, order, su=True)) == data).all()


def test_unsorted_traces_of_unequal_fold_keep_their_order_and_headers(either):
    words = {"cdp": [5, 3, 5, 4, 5, 3], "offset": [10, 20, 35, 40, 90, 60]}
    either.put("a.sgy", tape(**words))
    either("sfsegyin tape=a.sgy key=cdp offset=x.rsf > a.rsf")
    gathers = either.get("a.rsf")
    assert (gathers[2] == DATA[[0, 2, 4]]).all()
    assert not gathers[1, 1:].any()
    assert either.get("x.rsf")[:, 0].tolist() == [[20, 60, 60], [40, 40, 40], [10, 35, 90]]
    assert "d2" not in keys_of(either.bytes("a.rsf"))
    either("sfsegyout template=a.sgy tape=b.sgy", packed(2 * gathers, 'segy_key="cdp"'))
    assert either.bytes("b.sgy") == tape(2 * DATA, **words)
    assert either("sfsegyout template=a.sgy < a.rsf") == either.bytes("a.sgy")


def test_a_cube_with_a_missing_trace(sh):
    cube = sh.array("sfsegyin", tape(DATA[:5], iline=[1, 1, 1, 2, 2], xline=[4, 5, 6, 4, 6]))
    assert (cube == np.insert(DATA[:5], 4, 0, 0).reshape(2, 3, 20)).all()


def test_a_cross_spread_with_offsets_from_scaled_coordinates(sh):
    words = {"gx": [300, 800, 1500] * 2, "sy": [400] * 3 + [0] * 3, "scalco": [-10] * 6}
    cube = sh.array("sfsegyin key2=gx key3=sy offset=x.rsf", tape(**words))
    assert (cube == DATA.reshape(2, 3, 20)[::-1]).all()
    assert sh.get("x.rsf")[:, 0].tolist() == [30, 50]


def test_zero_offsets_are_named_and_can_be_given(sh):
    assert b"offsets in the headers are all zero" in sh.run("sfsegyin", tape()).stderr
    assert "all zero" in sh.refusal("sfsegyin offset=x.rsf", tape())
    keys = keys_of(sh("sfsegyin o2=300 d2=-12.5", tape()))
    assert (keys["o2"], keys["d2"]) == ("300", "-12.5")


@pytest.mark.parametrize("su", [False, True])
def test_a_file_cut_short(sh, su):
    whole = tape(su=su, offset=range(1, 7))
    sh.put("cut", whole[:-30])
    line = sh.refusal("sfsegyin tape=cut")
    assert f"expected {len(whole)} bytes, found {len(whole) - 30}; partial=y" in line
    assert sh("sfsegyin tape=cut partial=y | sfsegyout template=cut") == whole[:-320]


def test_refusals(sh):
    sh.put("a.sgy", tape(code=8, **SHOTS))
    gathers = DATA.reshape(2, 3, 20)
    assert "destroy an input" in sh.refusal("sfsegyout template=a.sgy tape=a.sgy", packed(gathers))
    assert "destroy an input" in sh.refusal("sfsegyout template=a.sgy >> a.sgy", packed(gathers))
    assert "is 20 x 3 x 2" in sh.refusal("sfsegyout template=a.sgy", packed(gathers[:, :2]))
    assert "clip=y" in sh.refusal("sfsegyout template=a.sgy tape=b.sgy", packed(9 * gathers))
    assert (sh.names(), sh.bytes("a.sgy")) == (["a.sgy"], tape(code=8, **SHOTS))
    assert sh.array("sfsegyout template=a.sgy clip=y | sfsegyin", packed(9 * gathers)).max() == 127
    assert "d1=" in sh.refusal("sfsegyin", tape(interval=0))
    assert "neither SEG-Y nor SU" in sh.refusal("sfsegyin", b"some text\n" * 900)
    assert "no trace header word" in sh.refusal("sfsegyin tape=a.sgy key=shot")
    assert "tell them apart" in sh.refusal("sfsegyin tape=a.sgy key=fldr key2=cdp")
    assert "trace 2 of the file" in sh.refusal(
        "sfsegyin", tape(DATA * [[1], [np.nan], [1], [1], [1], [1]])
    )
