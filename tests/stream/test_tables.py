"""A table reads the same however it was typed or saved, or its row is named."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsfdenoise import InputError
from rsfdenoise.stream import tables
from rsfdenoise.stream.reader import Input

ROWS = [[1, 300.5, 1800], [2, -0.25, 900]]
NAMES = ["gather", "vmin", "vmax"]
PLAIN = "gather vmin vmax\n1 300.5 1800\n2 -0.25 900\n"
ASCII = "n1=3 n2=2 data_format=ascii_float in=stdin\n\f\f\4\n1 300.5 1800\n2 -0.25 900\n"


@pytest.fixture
def read(tmp_path):
    def names_and_rows(content):
        path = tmp_path / "t"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        data = Input(io.FileIO(path), "picks=t", may_be_table=True)
        try:
            return data.columns, data.read(data.header.shape(2), exact=True).tolist()
        finally:
            data.close()

    return names_and_rows


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(" ", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(" ", "\t").encode("utf-16"),
        PLAIN.replace(" ", ", ").replace("\n", "\r").encode("utf-16-be"),
        PLAIN.replace(".", ","),
        "Line 12, spring 2021\n\n# " + PLAIN + "\nend of file\n",
        b"sep=;\n\xe9t\xe9;;\nGather;Vmin (m/s);V max [m/s]\n;;\n1;300,5;1.800\n2;-0,25;900;\n",
        'gather,vmin,vmax,remark\n"1","300.5","1,800","noisy, 3 dead"\n2,\u22120.25,9e2\n',
        "gather;vmin;vmax\n-;m/s;m/s\n1;300,5;1 800\ngather;vmin;vmax\n2;-,25;900\n",
        "gather  vmin (m/s)  vmax (m/s)\n------\n1 300.5 1.8D3  # the first\n2 -.25 900. windy\n",
    ],
)
def test_the_ways_in_which_a_table_is_saved(read, content):
    assert read(content) == (NAMES, ROWS)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("offset\n12,5\n13,5\n", (["offset"], [[12.5], [13.5]])),
        ("10\n12,5\n", (None, [[10], [12.5]])),
        ("300,800\n310,820\n", (None, [[300, 800], [310, 820]])),
        ("Line 12\n300 800\n310 820\n", (None, [[300, 800], [310, 820]])),
        ("vmin,vmax\n300,800\n", (["vmin", "vmax"], [[300, 800]])),
        ("Picks\n1,300,800\n", (None, [[1, 300, 800]])),
        ("10 20 30", (None, [[10, 20, 30]])),
    ],
)
def test_narrow_tables(read, content, expected):
    assert read(content) == expected


def test_units_are_parted_from_names():
    table = tables.parse("Time_ms;Source X (feet);v in km/s;source_y\n1;2;3;4")
    assert table.columns == ["time", "sourcex", "v", "sourcey"]
    assert table.units == ["ms", "ft", "km/s", ""]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("1800", "18OO"), "row 2 has '18OO' in column vmax"),
        ("1O 300\n2 310\n3 320\n", "row 1 has '1O' in column 1"),
        ("a,b,c\n1,,3\n4,5,6\n", "row 2 has nothing in column b"),
        (PLAIN + "#N/A 1 2\n", "row 4 has '#N/A' in column gather"),
        (PLAIN + "3 300\n", "row 4 has 2 values where the table has 3 columns"),
        ("gather\tvmax\n1\t1,800\n", "row 2 has 1,800, which may be 1.8 or 1800"),
        (b"PK\3\4" + bytes(40), "save it as CSV"),
        ("gather vmin vmax\n", "no rows of numbers"),
        ("1\n" * (tables.MAX_ROWS + 1), "past the limit"),
        (ASCII + "3 4 5\n", "it holds 9 numbers, but its header says 6"),
        (ASCII[:-4], "expected 6 numbers, found 5"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_is_named(read, content, cause):
    with pytest.raises(InputError, match=f"^picks=t: .*{cause}"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        ASCII.replace("\n", "\r\n").encode("utf-16"),
        ASCII.replace("\f\f\4", ""),
        ASCII.replace("\f\f\4", "\4"),
        ASCII.replace("\f\f\4", "^L^L^D"),
        ASCII.replace("300.5 ", "300,5 "),
    ],
)
def test_ascii_rsf_that_an_editor_saved(read, content):
    assert read(content) == (None, ROWS)


@given(
    st.lists(st.lists(st.integers(-(10**7), 10**7), min_size=3, max_size=3), min_size=1),
    st.sampled_from([(" ", "."), (" ", ","), (",", "."), (";", ","), (";", "."), ("\t", ",")]),
    st.sampled_from(["", "A title\n", "# 3 remarks\n\n"]),
)
def test_numbers_return_from_any_dialect(hundredths, dialect, title):
    separator, mark = dialect
    rows = [NAMES, *([f"{n / 100:.2f}".replace(".", mark) for n in row] for row in hundredths)]
    table = tables.parse(title + "\n".join(separator.join(row) for row in rows))
    assert table.columns == NAMES
    assert (table.values == np.array(hundredths) / 100).all()


@given(st.text('019.,;\t \n\r"#-ex(', max_size=40))
def test_any_text_is_a_table_or_one_line(text):
    try:
        table = tables.parse(text)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert table.values.shape == (len(table.lines), len(table.units))
        assert table.numeric
