"""Every kind of file gives the same samples, and goes back as it came."""

import gzip
import io
import struct
from contextlib import suppress
from pipes import keys_of, packed, unpacked

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from tapes import DATA, SHOTS, seg2, tape

from rsfdenoise import InputError
from rsfdenoise.segy import tape as tapes
from rsfdenoise.segy.encoding import detect
from rsfdenoise.segy.samples import CODES, Format

SECOND = (3501, "B", 2)
END = "((SEG: EndText))".ljust(3200)


def texts(raw, *blocks):
    return raw[:3600] + b"".join(blocks) + raw[3600:]


def read(tmp_path, raw):
    (tmp_path / "a").write_bytes(raw)
    with tapes.opened([str(tmp_path / "a")]) as opened:
        return opened.read(np.arange(opened.count), opened.lengths.max())


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", sorted(CODES))
def test_every_sample_format_agrees_with_the_bytes_and_with_segyio(tmp_path, order, code):
    data = np.abs(DATA) if code >= 10 else DATA + 0.0
    raw = tape(data, order, code)
    assert (read(tmp_path, raw) == data).all()
    assert Format(code, order).encode(data[:1], False).tobytes() in raw
    if code not in (7, 15):  # which segyio lacks
        endian = "big" if order == ">" else "little"
        with segyio.open(tmp_path / "a", ignore_geometry=True, endian=endian) as file:
            assert (file.trace.raw[:] == data).all()


@given(arrays("f4", (2, 30), elements=st.floats(-(2.0**100), 2.0**100, width=32)))
def test_ibm_floats_return_and_agree_with_obspy(values):
    unpack = pytest.importorskip("obspy.io.segy.unpack").unpack_4byte_ibm
    raw = Format(1, ">").encode(values, False)
    found = Format(1, ">").decode(raw)
    assert found == pytest.approx(values, rel=1e-6, abs=1e-44)
    assert unpack(io.BytesIO(raw.tobytes()), 60) == pytest.approx(found.ravel(), abs=1e-37)


def test_unnormalised_ibm_floats():
    raw = np.frombuffer(bytes.fromhex("42010000 c3001800"), np.uint8)[None]
    assert Format(1, ">").decode(raw).tolist() == [[1, -1.5]]


LAYOUTS = {
    "text headers": texts(tape(binary=[(3501, "B", 1), (3505, "h", 2)]), b"@" * 6400),
    "-1 text headers": texts(
        tape(binary=[(3501, "B", 1), (3505, "h", -1)]), b"@" * 3200, END.encode("cp037")
    ),
    "junk in spare bytes": tape(binary=[(3501, "H", 0x7A31), (3505, "h", 77), (3507, "i", 9)]),
    "extra headers": tape(binary=[SECOND, (3507, "i", 2)], extra=bytes(480)),
    "extra headers of 2.1": tape(binary=[SECOND, (3507, "h", 1)], extra=bytes(240)),
    "trailers": tape(binary=[SECOND, (3529, "i", 1)]) + END.encode(),
    "uncounted trailers": tape(binary=[SECOND, (3513, "Q", 6), (3529, "i", -1)]) + END.encode(),
    "a stated start": texts(tape(binary=[SECOND, (3521, "Q", 3700)]), bytes(100)),
    "no count in the file header": tape(binary=[(3221, "H", 0)]),
    "a wrong count in the file header": tape(binary=[(3221, "H", 100)]),
    "no count in the trace headers": tape(ns=0),
    "a wrong count in the trace headers": tape(ns=7),
    "swapped SU": b"".join(
        tape(row[None], su=True)[:240] + row.astype("<f4").tobytes() for row in DATA
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_reads_and_returns(sh, name):
    sh.put("a", LAYOUTS[name])
    assert (sh.array("sfsegyin tape=a") == DATA).all()
    changed = sh("sfsegyout template=a", packed(2 * DATA))
    assert len(changed) == len(LAYOUTS[name])
    assert (read(sh.folder, changed) == 2 * DATA).all()


@pytest.mark.parametrize(("nt", "su"), [(40_000, True), (70_000, False)])
def test_long_traces(tmp_path, nt, su):
    data = np.sin(np.arange(3.0 * nt)).reshape(3, nt).astype("f4")
    assert (read(tmp_path, tape(data, su=su, binary=[SECOND, (3269, "i", nt)])) == data).all()


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("short", [0, 3, 5])
def test_traces_of_unequal_length_are_padded_and_return(sh, su, short):
    traces = [row[:12] if n == short else row for n, row in enumerate(DATA)]
    sh.put("a", tape(traces, su=su))
    padded = sh.array("sfsegyin tape=a")
    assert (padded == [np.pad(row, (0, 20 - len(row))) for row in traces]).all()
    doubled = sh("sfsegyout template=a", packed(2 * padded))
    assert doubled == tape([2 * row for row in traces], su=su)


def test_ieee_samples_that_are_labelled_ibm(sh):
    data = np.random.default_rng(0).standard_normal((6, 200)).astype("f4")
    sh.put("a", tape(data, binary=[(3225, "h", 1)], **SHOTS))
    assert b"format=ieee" in sh.run("sfsegyin tape=a").stderr
    assert (sh.array("sfsegyin tape=a format=ieee").reshape(6, -1) == data).all()
    assert sh("sfsegyin tape=a format=ieee | sfsegyout template=a") == sh.bytes("a")
    assert sh.run("sfsegyin", tape(np.tile(DATA, 9), code=1, **SHOTS)).stderr == b""


def test_gzip(sh):
    sh.put("a.gz", gzip.compress(tape(**SHOTS)))
    assert sh("sfsegyin < a.gz | sfsegyout template=a.gz") == tape(**SHOTS)
    assert "cut short" in sh.refusal("sfsegyin", sh.bytes("a.gz")[:-20])


def test_many_files_are_one_line_and_go_back_as_one_or_as_many(sh):
    shots = [tape(part, fldr=1, offset=[10, 20, 30]) for part in np.split(DATA, 2)]
    for name, raw in zip("ab", shots, strict=True):
        sh.put(name, raw)
    sh("sfsegyin tape=b:a > d.rsf; sfsegyout template=b:a tape=d:c < d.rsf")
    assert (sh.get("d.rsf") == DATA.reshape(2, 3, 20)[::-1]).all()
    assert [sh.bytes("c"), sh.bytes("d")] == shots
    assert sh("sfsegyout template=b:a < d.rsf") == shots[1] + shots[0][3600:]


def test_seg2_comes_in_with_its_geometry_and_goes_out_as_segy(sh):
    pytest.importorskip("obspy")
    sh.put("a.sg2", seg2(DATA, "DELAY -0.0105", "SOURCE_LOCATION 50", "DESCALING_FACTOR 0.5"))
    stream = sh("sfsegyin tape=a.sg2")
    assert (unpacked(stream) == DATA / 2).all()
    keys = keys_of(stream)
    assert [float(keys[k]) for k in ("d1", "o1", "o2", "d2")] == [0.00025, -0.0105, 2, 1.5]
    sh("sfsegyout template=a.sg2 tape=b.sgy", stream)
    with segyio.open(sh.folder / "b.sgy", ignore_geometry=True) as file:
        assert (file.trace.raw[:] == DATA / 2).all()
    assert "cut short" in sh.refusal("sfsegyin", sh.bytes("a.sg2")[:-30])


def test_other_formats_are_named(sh):
    passcal = bytearray(tape(DATA[:1], code=2)[3600:])
    struct.pack_into(">h22xi", passcal, 204, 1, 20)
    assert "PASSCAL" in sh.refusal("sfsegyin", bytes(passcal))
    assert "SEG-D" in sh.refusal("sfsegyin", bytes.fromhex("00178058") + bytes(range(256)) * 20)
    assert "RSF already" in sh.refusal("sfsegyin", packed(DATA))
    assert "begins as SEG-Y does" in sh.refusal("sfsegyin", tape(binary=[(3225, "h", 99)]))


@pytest.mark.parametrize("words", ["d1=0.004 o1=0.1", "d1=0.0000625 o1=-0.0025"])
def test_segy_is_made_without_a_template(sh, words):
    stream = packed(DATA.reshape(2, 3, 20), f'{words} o2=-12.5 d2=12.5 unit2="m"')
    sh("sfsegyout tape=a.sgy", stream)
    with segyio.open(sh.folder / "a.sgy", ignore_geometry=True) as file:
        assert (file.trace.raw[:] == DATA).all()
        assert file.attributes(9)[:].tolist() == [1, 1, 1, 2, 2, 2]
    again, before = keys_of(sh("sfsegyin tape=a.sgy")), keys_of(stream)
    for key in ("n2", "n3", "d1", "o1", "o2", "d2"):
        assert float(again[key]) == float(before[key]), key


@given(
    st.sampled_from(sorted(LAYOUTS)),
    st.integers(0, 400),
    st.binary(max_size=8),
    st.integers(0, 900),
)
def test_damaged_files_are_read_within_their_size_or_refused(name, place, junk, cut):
    raw = bytearray(LAYOUTS[name])
    place += 3200 * (len(raw) > 3600)
    raw[place : place + len(junk)] = junk
    with suppress(InputError):
        found = detect(io.BytesIO(raw[: len(raw) - cut]))
        assert found is None or 0 <= found.start < found.whole_bytes <= len(raw) - cut
