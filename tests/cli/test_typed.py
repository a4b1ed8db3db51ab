"""Offsets, velocities and times may be typed as tables, and `par=` files may be shared."""

from datetime import timedelta
from pipes import packed, unpacked

import numpy as np
import pytest
from samples import COMMANDS, DT, FUNCTIONS, OFFSET, shot, stream

from rsfdenoise import InputError
from rsfdenoise.cli import Files, Parameters
from rsfdenoise.gathers.gather import times_in_seconds
from rsfdenoise.stream.header import Header

FAN = COMMANDS["fan"]
DATA = Header.parse('n1=5 d1=0.25 n2=3 unit2="m" n3=3 o3=21 d3=1 label3=fldr')


@pytest.fixture
def read(tmp_path):
    def samples(tag, text):
        (tmp_path / "t").write_text(text)
        rsf = Files("sftest", Parameters([f"{tag}={tmp_path / 't'}"], [tag]))
        rsf.inherited = DATA
        try:
            file = rsf.Input(tag)
            return file.read((file.size,), exact=True).tolist()
        finally:
            rsf.close()

    return samples


@pytest.mark.parametrize(
    ("tag", "text", "expected"),
    [
        ("offset", "10 20 35", [10, 20, 35]),
        ("offset", "1 10\n2 20\n3 35", [10, 20, 35]),
        ("offset", "channel;offset (km);note\n3;0,035;bad\n1;0,01\n2;0,02", [10, 20, 35]),
        ("offset", "gather offset\n2 5\n2 6\n1 3\n1 4\n3 7\n3 8", [3, 4, 5, 6, 7, 8]),
        ("offset", "ffid,offset\n23,7\n22,5\n24,9\n21,3", [3, 5, 7]),
        ("times", "shot,time_ms\n2,86400000.5\n1,0", [0, 86400.0005]),
        ("delay", "trace a b\n1 0 0.1\n2 0 0.2\n3 0 0.3", [0, 0, 0, 0.1, 0.2, 0.3]),
        ("velocity", "0.75 2000\n0.25 1000", [1000, 1000, 1500, 2000, 2000]),
        ("velocity", "TWT\tVrms (km/s)\n250\t1\n750\t2", [1000, 1000, 1500, 2000, 2000]),
        ("velocity", "cdp t v\n23 0 3000\n21 0 1000", np.repeat([1000, 2000, 3000], 5)),
    ],
)
def test_columns_are_known_by_name_and_rows_by_number(read, tag, text, expected):
    assert read(tag, text) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("tag", "text", "cause"),
    [
        ("offset", "1,5\n2,5\n3,5", "row 1 has 2 values; put a line of names on top"),
        ("offset", "trace offset\n1 10\n2 20\n2 30", "row 4 repeats the number 2"),
        ("offset", "gather offset\n1 10\n3 20", "no rows for gather 2"),
        ("offset", "offset (furlongs)\n1\n2\n3", "use one of m, km"),
        ("velocity", "1 0.5 2000\n2 0.5 2100", "put a line of names on top"),
        ("velocity", "gather time velocity\n9 0.5 2000", "row 2 is for gather 9"),
    ],
)
def test_what_is_ambiguous_is_named(read, tag, text, cause):
    with pytest.raises(InputError, match=f"^{tag}=.*/t: .*{cause}"):
        read(tag, text)


def test_tables_give_what_their_rsf_files_give(sh):
    rows = "".join(f"{n};{x:.1f}\r\n".replace(".", ",") for n, x in enumerate(OFFSET + 0.5, 1))
    sh.put("x.csv", f"Line 7\r\nTrace;Offset (m)\r\n{rows}".encode("utf-16"))
    sh.put("v.txt", b"time velocity\n0 1500\n1.196 2696\n")
    sh.put("x.rsf", packed(OFFSET + 0.5))
    velocity = packed(1500 + 4.0 * np.arange(300))
    sh.put("v.rsf", velocity)
    command = f"{COMMANDS['ows']} stages=2 offset=x.{{}} velocity=v.{{}}"
    sh(command.format("rsf", "rsf"), stream())  # a run that compiles kernels may round otherwise
    expected = sh.array(command.format("rsf", "rsf"), stream())
    assert (sh.array(command.format("csv", "txt"), stream()) == expected).all()


def test_a_par_file_may_hold_the_keys_of_other_programs(sh):
    sh.put("p", b"rect1=10 fmax=60 tmax=2 n1=7 pclip=98 vmax=1100\n")
    expected = FUNCTIONS["fan"](shot().data, DT, OFFSET)
    assert unpacked(sh(f"{FAN} par=p", stream())) == pytest.approx(expected)
    for slip in ("vmim", "Vmin", "vimn", "vmiin"):
        sh.put("p", f"rect1=10 {slip}=300\n".encode())
        with pytest.raises(InputError, match=f"{slip}=; did you mean vmin="):
            Parameters([f"par={sh.folder / 'p'}"], ["vmin", "vmax"])


def test_masked_samples_are_a_mute_and_masked_offsets_are_named():
    mask = np.zeros((32, 300), bool)
    mask[9, 100:150] = True
    masked = np.ma.array(np.where(mask, np.nan, shot().data), mask=mask)
    expected = FUNCTIONS["fan"](masked.filled(0), DT, OFFSET)
    for data in (masked, list(masked)):
        assert (FUNCTIONS["fan"](data, DT, OFFSET) == expected).all()
    with pytest.raises(InputError, match="offset has masked values"):
        FUNCTIONS["fan"](masked, DT, np.ma.masked_less(OFFSET, 100))


def test_lengths_of_time_become_seconds():
    both = times_in_seconds(lambda dt, t0: (dt, t0))
    assert both(np.timedelta64(62500, "ns"), t0=timedelta(milliseconds=-200)) == (62.5e-6, -0.2)
