"""The parsers of headers and parameters."""

import io
from contextlib import closing, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsfdenoise import InputError
from rsfdenoise.cli import Parameters
from rsfdenoise.stream import words
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.reader import Input

KEYS = st.from_regex(r"[a-z][a-z0-9_]{0,6}", fullmatch=True)
AWKWARD = [
    "",
    "0",
    "1",
    "3",
    "-1",
    "1e400",
    "nan",
    "1,5",
    '"',
    '"2"',
    "9" * 30,
    "0.004",
    "ms",
    "\0",
]
AWKWARD += ["stdin", "native_float", "ascii_int", "xdr_short", "2*3", "0x5", "1_0", "\u0663", "."]
NAMES = ["n1", "n2", "n9", "n10", "d1", "o1", "d2", "unit1", "in", "data_format", "esize"]
WORDS = st.builds(
    "{}={}".format, st.sampled_from(NAMES), st.sampled_from(AWKWARD) | st.text(max_size=5)
)


@given(
    st.dictionaries(
        KEYS, st.text(st.characters(exclude_categories=["Cc", "Cs"], exclude_characters='"'))
    )
)
def test_text_survives_a_header(keys):
    assert Header.parse(Header().updated(keys).text).keys == keys


@given(st.text(), KEYS)
def test_no_text_can_set_another_key(text, key):
    assert list(Header.parse(Header().updated({key: text}).text).keys) == [key]


@given(st.floats(allow_nan=False, allow_infinity=False, width=32))
def test_numbers_survive_their_spelling(value):
    assert words.as_float("x", words.spell(value)) == pytest.approx(value, rel=1e-11)


@given(st.lists(WORDS, max_size=6), st.binary(max_size=40), st.booleans())
def test_any_stream_is_read_or_refused(tmp_path_factory, extra, tail, sound):
    start = 'n1=3 d1=1 data_format=native_float in="stdin" ' if sound else ""
    path = tmp_path_factory.getbasetemp() / "any.rsf"
    path.write_bytes(
        (start + " ".join(extra)).encode("utf-8", "replace") + b"\n\x0c\x0c\x04" + tail
    )
    with suppress(InputError), closing(Input(io.FileIO(path), "any")) as data:
        assert data.read((min(data.size, 50),)).dtype == "float32"
        assert data.header.dt > 0
        assert len(data.header.axes) <= 9


@given(st.lists(WORDS | st.text(max_size=8), max_size=4))
def test_any_command_line_is_read_or_refused(arguments):
    with suppress(InputError):
        par = Parameters(arguments, NAMES)
        assert abs(par.float("d1", 1)) < float("inf")
        assert isinstance(par.int("n1", 1), int)
        assert par.bool("esize", False) in (True, False)
        assert 1 <= len(words.as_floats("n2", par.string("n2", "1"))) <= words.MAX_LIST


def test_the_last_key_wins_and_history_is_harmless():
    header = Header.parse(
        'sfspike dir: me@host it"s\r\nn1=3 n1 = 9 label1="a b" n1=5\r\nd3= label3=""'
    )
    assert header.sizes == (5,)
    assert (header.axis(1).label, header.axis(3).d, header.axis(3).label) == ("a b", None, "")


@pytest.mark.parametrize("text", ["abc", "1,5", "", "nan", "inf", "1e999", "1_0", "0x10", "3 4"])
def test_malformed_numbers_are_named(text):
    with pytest.raises(InputError, match=r"vmin=.* is not a number"):
        words.as_float("vmin", text)


def test_lists_repeat_as_in_madagascar():
    assert words.as_floats("v", "2*1.5,2x3,4") == [1.5, 1.5, 3, 3, 4]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_parameter_files_as_editors_save_them(tmp_path, encoding):
    path = tmp_path / "my.par"
    path.write_bytes(
        '# caf\xe9 vmin=1\r\nvmin=300 title="a b"\r\n\r\nvmax=9 # no\r\n'.encode(encoding)
    )
    par = Parameters(["vmin=1", f"par={path}", "vmax=700"], ["vmin", "vmax", "title"])
    assert (par.float("vmin"), par.float("vmax"), par.string("title")) == (300, 700, "a b")


def test_a_parameter_file_with_spaces_round_the_sign_is_refused(tmp_path):
    (tmp_path / "my.par").write_text("vmin = 300")
    with pytest.raises(InputError, match="write key=value"):
        Parameters([f"par={tmp_path / 'my.par'}"], ["vmin"])
