"""RSF in and out through real pipes, on both back ends."""

from pipes import SEPARATOR, keys_of, packed, unpacked

import numpy as np
import pytest
from samples import AXES, COMMANDS, DT, FUNCTIONS, OFFSET, shot, stream

from rsfdenoise import Axis, InputError, read_rsf, snr, write_rsf

FAN = COMMANDS["fan"]
WHOLE = np.rint(shot().data * 100)
EXPECTED = FUNCTIONS["fan"](WHOLE, DT, OFFSET)
SIZES = f"n1=300 n2=32 {AXES}"


def same(array):
    return snr(EXPECTED, array) > 100


@pytest.mark.parametrize(
    ("dtype", "form"),
    [
        ("<f4", "native_float"),
        (">f4", "xdr_float"),
        ("<i2", "native_short"),
        (">i4", "xdr_int"),
        ("<f8", "native_double"),
    ],
)
def test_every_real_sample_type(either, dtype, form):
    assert same(either.array(FAN, packed(WHOLE, AXES, dtype, form)))


def test_packed_separate_and_ascii_files(either):
    either.put("packed.rsf", stream(WHOLE))
    either.put("my data@", WHOLE.astype("<f4").tobytes())
    either.put("apart.rsf", f'{SIZES} data_format=native_float in="my data@"'.encode())
    text = "\r\n".join(" ".join(f"{v:g}" for v in trace) for trace in WHOLE).encode()
    either.put("text.rsf", f"{SIZES} esize=0 in=stdin\n".encode() + SEPARATOR + text)
    for name in ("packed", "apart", "text"):
        assert same(either.array(f"{FAN} < {name}.rsf"))
        assert same(either.array(f"cat {name}.rsf | {FAN}"))


def test_a_long_pipe_in_odd_pieces(either):
    many = either.array(f"dd bs=4093 status=none | {FAN}", stream(np.tile(WHOLE, (9, 1, 1))))
    assert many.shape == (9, 32, 300)
    assert all(map(same, many))


@pytest.mark.parametrize(
    "history",
    [b"caf\xe9 in Latin-1", b"long " * 5000, b'an odd " quote'],
    ids=str.split("latin long quote"),
)
def test_history_is_kept_byte_for_byte(either, history):
    out = either(
        FAN, history + b"\r\n" + stream(WHOLE, 'd3= label3="" d2=9 d2=20 title="5% of $x"')
    )
    assert out.startswith(history + b"\r\n")
    assert b"sffanfilter" in out.partition(SEPARATOR)[0]
    assert b'title="5% of $x"' in out
    assert same(np.frombuffer(out.partition(SEPARATOR)[2], "<f4").reshape(32, 300))


def test_binaries_go_where_madagascar_puts_them(either):
    either.put("in.rsf", stream(WHOLE))
    either(f"mkdir data sub; {FAN} noise=n.rsf < in.rsf > a.rsf")
    either(f"DATAPATH=data/ {FAN} < in.rsf > b.rsf; {FAN} < in.rsf --out=c.bin > c.rsf")
    either(
        f"{FAN} < in.rsf out=stdout > d.rsf; {FAN} < in.rsf > sub/e.rsf; {FAN} < in.rsf > /dev/null"
    )
    either(f"echo datapath=sub/ > .datapath; DATAPATH=data/ {FAN} < in.rsf > f.rsf")
    for name, binary in [
        ("a", "a.rsf@"),
        ("b", "data/b.rsf@"),
        ("c", "c.bin"),
        ("d", "stdin"),
        ("f", "sub/f.rsf@"),
    ]:
        assert keys_of(either.bytes(f"{name}.rsf"))["in"].endswith(binary)
        assert same(either.get(f"{name}.rsf"))
    assert same(either.get("sub/e.rsf"))
    assert snr(WHOLE, either.get("a.rsf") + either.get("n.rsf")) > 120
    assert len(either.names()) == 14, "the header in sub/ has one binary, and /dev/null none"


def test_a_dry_run_writes_the_header_and_reads_no_samples(either):
    either(f"{FAN} --dryrun=y > out.rsf", stream()[:200])
    keys = keys_of(either.bytes("out.rsf"))
    assert (keys["n1"], keys["n2"], either.bytes(keys["in"])) == ("300", "32", b"")


def test_a_cut_pipe_leaves_nothing_that_looks_whole(either):
    cut = stream(np.tile(WHOLE, (12, 1, 1)))[:-1000]
    line = either.refusal(f"{FAN} threads=1 noise=n.rsf > out.rsf", cut)
    assert "expected 460800 bytes, found 459800" in line
    assert (either.names(), either.bytes("out.rsf")) == (["out.rsf"], b"")
    with pytest.raises((ValueError, KeyError)):
        unpacked(either.run(FAN, cut).stdout)


def test_a_cut_file_is_refused_before_any_output(either):
    either.put("cut.rsf", stream(np.tile(WHOLE, (3, 1, 1)))[:-4])
    done = either.run(f"{FAN} < cut.rsf")
    assert (done.returncode, done.stdout) == (1, b"")


def test_inputs_are_never_written_over(either):
    either(f"{FAN} > a.rsf", stream())
    before = either.bytes("a.rsf"), either.bytes("a.rsf@")
    for words in ("noise=a.rsf", "noise=./a.rsf@", "--out=a.rsf@"):
        assert "destroy an input" in either.refusal(f"{FAN} {words} < a.rsf > b.rsf")
    assert "two outputs" in either.refusal(f"{FAN} noise=b.rsf < a.rsf > b.rsf")
    assert before == (either.bytes("a.rsf"), either.bytes("a.rsf@"))


def test_a_failed_run_keeps_the_earlier_noise_file(sh):
    sh(f"{FAN} noise=n.rsf > /dev/null", stream())
    before = sh.get("n.rsf")
    sh.refusal(f"{FAN} threads=1 noise=n.rsf", stream(np.tile(WHOLE, (12, 1, 1)))[:-8])
    assert (sh.get("n.rsf") == before).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x00\x01" * 4000, "sfsegyin"),
        (b"history " * 2_200_000, "16 MiB"),
        (packed(WHOLE, AXES, "<c8", "native_complex"), "complex"),
        (b"n1=3 d1=1 in=gone@ data_format=native_float", "in=gone@"),
        (b"n1=3 d1=1 in=stdin", "data_format"),
        (stream(words="n2=1.5"), "n2=1.5"),
        (stream(words="n10=2"), "9 axes"),
        (stream(words="unit1=Hz"), "unit1=Hz"),
        (f"{SIZES} data_format=ascii_float in=stdin\n".encode() + SEPARATOR + b"1,5 2", "'1,5'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_streams_are_named(sh, content, cause):
    assert cause in sh.refusal(FAN, content)


def test_a_cube_goes_to_numpy_and_back(sh):
    cube = np.arange(24.0).reshape(2, 3, 4)
    axes = [Axis(4, 0.1, 0.004, "Two-way time", "s"), Axis(3, -25, 12.5, "$x$ 5%", "m"), Axis(2)]
    write_rsf(sh.folder / "cube.rsf", cube, axes)
    assert (sh.get("cube.rsf") == cube).all()
    samples, found = read_rsf(sh.folder / "cube.rsf")
    assert (samples == cube).all()
    assert found == axes
    with pytest.raises(InputError, match="do not describe"):
        write_rsf(sh.folder / "cube.rsf", cube, axes[::-1])


def test_a_named_file_finds_the_binary_beside_it(sh):
    sh.put("a.rsf", b"n1=2 data_format=native_float in=./only-here@")
    sh.put("only-here@", np.float32([3, 4]).tobytes())
    assert read_rsf(sh.folder / "a.rsf")[0].tolist() == [3, 4]
