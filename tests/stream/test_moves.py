"""After any program, the offsets in use are the traces' own, or they are asked for.

Every sample of a trace here is that trace's offset.
"""

import base64
import zlib
from pipes import SEPARATOR, packed, unpacked

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import COMMANDS
from tapes import tape

from rsfdenoise import InputError
from rsfdenoise.cli.geometry import gather_labels, header_offsets
from rsfdenoise.cli.manual import program_names
from rsfdenoise.stream import history
from rsfdenoise.stream.header import Header

UNEVEN = np.array([0, 11, 19, 32, 40, 53])
HALVES = "sfwindow n3=2 < d.rsf {0} > {1}.rsf; sfwindow f3=2 < d.rsf {0} > b.rsf"
FOLLOWED = [
    "sfwindow f3=1 j3=2 f2=1",
    "sfwindow n3=1 f3=2 | sfwindow j2=2 f1=3",
    "sfwindow n2=1 f2=4",
    "sfwindow n3=1 f3=3 squeeze=n | sfscale dscale=1 | sfdd form=xdr | sfdd form=native",
    "sftransp | sftransp",
    "sftransp plane=23",
    "sftransp plane=13 | sfwindow f1=1 | sftransp plane=13",
    "sfreverse which=2",
    "sfreverse which=6 opt=n | sfwindow f3=1",
    "sfput o3=500 d3=25 label3=Shot | sfwindow f3=2",
    "sfput n3=1 n4=4 | sfwindow f4=1",
    "sfput n3=3 > a.rsf; sfwindow j2=2 < a.rsf",
    "OMP_NUM_THREADS=2 sfomp sfscale dscale=1",
    "sfrotate rot2=2 | sfrotate rot2=4 | sfput unmoved=y",
    f"cat > /dev/null; {HALVES.format('', 'a__0')}; sfcat axis=3 b.rsf < a__0.rsf",
]
LOST = [
    "sfwindow n3=1 > a.rsf; sfwindow f3=3 < d.rsf > b.rsf; sfcat axis=3 b.rsf < a.rsf",
    "sfwindow n3=1 > a.rsf; sfcat axis=3 a.rsf a.rsf a.rsf < a.rsf",
    f"cat > /dev/null; {HALVES.format('', 'a')}; sfinterleave axis=3 b.rsf < a.rsf",
    f"cat > /dev/null; {HALVES.format('', 'a__0')}; sfrcat axis=3 b.rsf < a__0.rsf",
    "sfwindow n3=1 | sfheadersort head=key.rsf",
    "sfwindow n3=1 | sfheaderwindow mask=mask.rsf",
    "sfreverse which=2 opt=i",
    "sfrotate rot3=1",
    "sfput n2=3 n3=8 | sfwindow n3=2",
    "sfpad beg2=1 | sfwindow n2=6",
    "sfput o3=1010100 | sfwindow f3=2",
    "sfput o3=500000 d3=0.5 | sfwindow f3=1",
    "sfstack axis=3",
    "sfwindow | sftransp | sfremap1 o1=1 n1=6 d1=1 order=1 | sftransp",
    "sfwindow n3=1 | sfspray axis=3 n=2",
]


def line(spread=UNEVEN, move=100, first=7):
    gx, sx = np.tile(5000 + spread, 4), np.repeat(4900 + move * np.arange(4), 6)
    marks = np.repeat((gx - sx)[:, None], 8, 1)
    return tape(marks, fldr=np.repeat(first + np.arange(4), 6), offset=gx - sx, sx=sx, gx=gx)


def after(shell, command):
    """The header, and each trace's true offset."""
    shell.put("key.rsf", packed([3, 1, 2, 6, 5, 4]))
    shell.put("mask.rsf", packed([1, 0, 1, 1, 0, 1], dtype="<i4", form="native_int"))
    stream = shell(f"exec < d.rsf; {command} | cat")
    header = Header.parse(stream.partition(SEPARATOR)[0].decode())
    return header, unpacked(stream)[..., 0].reshape(header.count(2), -1)


def offsets_of(header):
    found = header_offsets(header, 2)
    return np.array([next(found) for _ in range(header.count(2))])


def test_offsets_follow_what_the_axes_tell_and_are_asked_for_otherwise(madagascar):
    madagascar("sfsegyin > d.rsf", line(first=1010100))
    for command in FOLLOWED:
        header, true = after(madagascar, command)
        assert offsets_of(header) == pytest.approx(true), command
    for command in LOST:
        with pytest.raises(InputError, match=r"own after .*; give offset="):
            offsets_of(after(madagascar, command)[0])
            pytest.fail(command)
    header = after(madagascar, "sfwindow f3=1 j3=2")[0]
    assert [x.name for x in gather_labels(header, 2)] == ["record 1010101", "record 1010103"]


def test_an_axis_of_offsets_is_believed_until_its_traces_are_rearranged(madagascar):
    madagascar("sfsegyin > d.rsf", line(10 * np.arange(6), move=0))
    for command in ("sfcat axis=3 d.rsf", "sfreverse which=2", "sfstack axis=3", "sfwindow j2=2"):
        header, true = after(madagascar, command)
        assert offsets_of(header) == pytest.approx(true), command
    for command in (
        "sfcat axis=2 d.rsf",
        "sfrotate rot2=1",
        "sfput n2=12 n3=2",
        *LOST[4:7],
        "sfspray axis=2 n=2",
    ):
        with pytest.raises(InputError, match="give offset="):
            offsets_of(after(madagascar, command)[0])
            pytest.fail(command)
    assert offsets_of(after(madagascar, "sfrotate rot2=1 | sfput o2=5")[0])[0, 0] == 5


def test_a_step_that_a_program_made_up_is_no_spacing(madagascar):
    madagascar.put("d.rsf", packed(np.ones((6, 8))))
    for command in ("sftransp | sftransp", "sfwindow j2=2"):
        with pytest.raises(InputError, match="d2, the trace spacing, is missing"):
            offsets_of(after(madagascar, command)[0])


def test_a_template_takes_traces_only_in_its_own_order_and_time(madagascar):
    madagascar.put("a", line())
    madagascar("sfsegyin tape=a > d.rsf")
    back = "sfsegyout template=a"
    assert madagascar(f"< d.rsf sftransp | sftransp | sfput o1=1 | {back}") == line()
    for command in ("sfreverse which=2", "sfrotate rot3=1", "sfwindow f1=2 | sfpad end1=2"):
        assert "template" in madagascar.refusal(f"< d.rsf {command} | {back}")
    stacked = madagascar.run("< d.rsf sfstack | sfsegyout")
    assert (stacked.returncode, b"written as zeros" in stacked.stderr) == (0, True)
    madagascar(HALVES.format("| sfaif", "a"))
    joined = madagascar.run(f"sfcat axis=3 b.rsf < a.rsf | {back}")
    assert (joined.returncode, b"taken to be in the order" in joined.stderr) == (0, True)


# What the second release wrote for line(), less the keys that say nothing of geometry.
SECOND = """\tsegy_key="fldr"\n\tsegy_runs="n"\n\tsegy_version=2\n\tn1=8\n\td1=0.004\n\tn2=6\n\to2=0
\tlabel2="Trace"\n\tn3=4\n\to3=1010100\n\td3=1\n\tlabel3="fldr"
gbe8c6e5e 0 24 eAFjYBjawGHdayZSfODgxE-KcgZaqyfJMYNQccOHX-Dw37CWEey6BgsIfeE3dv6Gl9__g8BgUT8Ig5Rs\
JzEiAQCOJDZI
\tgeometry="gbe8c6e5e"
\tgeometry_axis2="6,0,1"\n\tgeometry_label2="Trace"
\tgeometry_axis3="4,1010100,1"\n\tgeometry_label3="fldr"
0.1.0\tsfsegyin\twork:\tme@here\tThu Dec 24 14:29:19 2026\n
"""


def test_files_of_the_second_version_keep_their_geometry_and_their_template(sh):
    marks = (100 + UNEVEN - 100 * np.arange(4)[:, None]).astype(float)
    assert (offsets_of(Header.parse(SECOND)) == marks).all()
    sh.put("a", line(first=1010100))
    stored = SECOND.encode() + packed(np.repeat(marks[..., None], 8, 2))
    assert sh("sfsegyout template=a", stored) == sh.bytes("a")
    window = "4.3\tsfwindow\twork:\tme@here\ttoday\n\n\tn3=2\n\to3=1.0101e+06\n"
    with pytest.raises(InputError, match="after sfwindow"):
        offsets_of(Header.parse(SECOND + window))


@pytest.mark.parametrize(("size", "count"), [(5_000_000, 6), (10**30, 6), (6, 1e30)])
def test_geometry_that_expands_is_refused_before_it_is_unpacked(sh, size, count):
    text = base64.urlsafe_b64encode(zlib.compress(bytes(4100))).decode().rstrip("=")
    keys = f'd1=0.004\ng1 0 {size} {text}\ngeometry="g1" geometry_axis2="{count},0,1"'
    said = sh.refusal(COMMANDS["fan"], packed(np.ones((6, 8)), keys))
    assert ("past the limit" if size == 5_000_000 else "damaged") in said


@pytest.mark.parametrize("label", ["Trace no.", "Channel #", "Station", "Receiver number"])
def test_an_axis_that_counts_is_no_axis_of_offsets(label):
    with pytest.raises(InputError, match="counts traces"):
        offsets_of(Header.parse(f'n1=8 n2=6 o2=1 d2=1 label2="{label}"'))
    assert offsets_of(Header.parse(f'n1=8 n2=6 o2=1 d2=5 label2="{label}"'))[0, 1] == 6


def test_each_of_our_programs_is_known_to_keep_traces_in_place():
    assert {f"sf{name}" for name in program_names()} == history.OURS


PROGRAMS = st.sampled_from(["sfwindow", "sfpad", "sftransp", "sfreverse", "sfcat", "sfput", "sfx"])
KEYS = st.dictionaries(
    st.sampled_from(["n1", "n2", "n3", "n4", "o2", "o3", "d2", "d3"]),
    st.sampled_from(["1", "2", "4", "6", "0", "-1", "1e300", "1e-300", "x"]),
)


@given(st.lists(st.tuples(PROGRAMS, KEYS), max_size=3))
def test_any_history_gives_offsets_or_one_line(entries):
    text = SECOND + "".join(
        f"4.3\t{name}\tw:\tme@here\ttoday\n\n" + "".join(f"\t{k}={v}\n" for k, v in keys.items())
        for name, keys in entries
    )
    header = Header.parse(text)
    try:
        assert offsets_of(header).shape == (header.count(2), header.axis(2).n)
    except InputError as error:
        assert "\n" not in str(error)
