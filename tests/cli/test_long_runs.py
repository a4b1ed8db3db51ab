"""A survey survives bad gathers, kills and limits."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from pipes import packed, unpacked

import numpy as np
import pytest
from samples import COMMANDS, shot, stream

from rsfdenoise.runtime import limits

SHOTS = np.array([shot(seed).data for seed in range(12)])
MANY, OWS, FAN = stream(SHOTS), COMMANDS["ows"], COMMANDS["fan"]
GATHER = SHOTS[0].nbytes


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def killed_midway(sh, command, number=signal.SIGKILL, target="out.rsf"):
    """With eight gathers sent, and at least three of them written."""
    with (sh.folder / target).open("wb") as out:
        run = sh.start(f"{command} threads=1", stdin=subprocess.PIPE, stdout=out)
    with run:
        run.stdin.write(MANY[: -4 * GATHER])
        run.stdin.flush()
        wait_until(lambda: any(p.read_text().count("\n") > 2 for p in sh.folder.glob("*.log")))
        run.send_signal(number)
        run.wait()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_bad_gather_is_named_and_passed_on(sh, name):
    line = SHOTS[:3, None].copy()
    line[1, 0, 7, 100] = np.nan
    assert "bad=pass" in sh.refusal(COMMANDS[name], stream(line))
    done = sh.run(f"{COMMANDS[name]} bad=pass noise=n.rsf", stream(line))
    assert done.stderr.endswith(b"gather 2: passed unchanged: NaN or infinity in trace 8\n")
    result, noise = unpacked(done.stdout), sh.get("n.rsf")
    assert result[1].tobytes() == line[1].tobytes()
    assert [part.any() for part in noise] == [True, False, True]


def test_bad_pass_does_not_hide_a_wrong_parameter(sh):
    done = sh.run(f"{OWS} vmin=5000 bad=pass", stream(SHOTS[:2]))
    assert done.returncode == 1
    assert b"above vmax" in done.stderr


@pytest.mark.parametrize(
    ("words", "number"), [("", signal.SIGKILL), ("resume=y", signal.SIGTERM)], ids=["kill", "term"]
)
def test_a_killed_run_goes_on_and_ends_with_the_same_bytes(either, words, number):
    expected = either.array(OWS, MANY)
    killed_midway(either, f"{OWS} noise=n.rsf {words}", number)
    done = either.run(f"{OWS} noise=n.rsf > out.rsf", MANY)
    assert 3 <= int(done.stderr.split(b"going on after gather")[1]) <= 8
    assert either.bytes("out.rsf@") == expected.tobytes()
    assert either.bytes("n.rsf@") == (SHOTS - expected).tobytes()
    assert either.names() == ["n.rsf", "n.rsf@", "out.rsf", "out.rsf@"]


def test_a_run_into_another_folder_goes_on_too(sh):
    (sh.folder / "sub").mkdir()
    killed_midway(sh, FAN, target="sub/out.rsf")
    assert b"going on" in sh.run(f"{FAN} > sub/out.rsf", MANY).stderr
    assert len(sh.names()) == 2


@pytest.mark.parametrize("change", ["parameter", "input", "output"])
def test_nothing_stale_is_taken_over(sh, change):
    killed_midway(sh, FAN)
    command, shots = FAN + " taper=0.5" * (change == "parameter"), SHOTS.copy()
    shots[1] *= 1 + (change == "input")
    if change == "output":
        with (sh.folder / "out.rsf@.unfinished").open("r+b") as file:
            os.pwrite(file.fileno(), b"junk", GATHER + 8)
    sh(f"{command} > out.rsf", stream(shots))
    assert (sh.get("out.rsf") == sh.array(command, stream(shots))).all()
    assert sh.names() == ["out.rsf", "out.rsf@"]


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
@pytest.mark.parametrize("victims", [1, 2])
def test_a_killed_workers_gather_goes_to_another(sh, victims):
    streams = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with (sh.folder / "out.rsf").open("wb") as out:
        run = sh.start(f"{FAN} threads=2", stdout=out, **streams)
    with run:
        run.stdin.write(MANY[: -8 * GATHER])
        run.stdin.flush()
        children = Path(f"/proc/{run.pid}/task/{run.pid}/children")
        wait_until(lambda: len(children.read_text().split()) == 2)
        for child in children.read_text().split()[:victims]:
            os.kill(int(child), signal.SIGKILL)
        said = run.communicate(MANY[-8 * GATHER :])[1]
    if victims == 1:
        assert (sh.get("out.rsf") == sh.array(FAN, MANY)).all()
    else:
        assert (run.returncode, b"the workers were killed" in said) == (1, True)


def test_spawned_workers_give_the_same_samples(sh):
    script = (
        "from rsfdenoise.runtime import workers; workers.START = 'spawn';"
        "from rsfdenoise.Mfanfilter import main; main()"
    )
    spawned = sh.array(f'{sys.executable} -c "{script}" vmax=1100 threads=2', MANY)
    assert (spawned == sh.array(FAN, MANY)).all()


def test_a_damaged_or_full_cache_costs_only_time(sh):
    expected = sh.array("sfaif", stream())
    sh.environment["NUMBA_CACHE_DIR"] = str(sh.folder / "cache")
    assert (sh.array("ulimit -f 2; sfaif", stream()) == expected).all()
    sh("sfaif", stream())
    cached = list(sh.folder.rglob("*.nb[ic]"))
    for path in cached:
        path.write_bytes(path.read_bytes()[:40])
    assert len(cached) > 1
    assert (sh.array("sfaif", stream()) == expected).all()
    for path in sh.folder.rglob("*.nbc"):  # zeros inside the machine code, which still unpickles
        raw = bytearray(path.read_bytes())
        start = raw.index(b"\x7fELF") + 128 if b"\x7fELF" in raw else 512
        raw[start : start + 512] = bytes(512)
        path.write_bytes(raw)
    assert (sh.array("sfaif", stream()) == expected).all()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore this limit")
def test_the_shells_limits_are_named(sh):
    line = sh.refusal(f"ulimit -v 260000; OPENBLAS_NUM_THREADS=1 {OWS}", stream())
    assert "raise ulimit -v" in line
    endless = "(printf 'n1=300 n2=32 n3=9999999 d1=0.004 d2=20 data_format=native_float in=stdin"
    endless += r"\n\f\f\004'; yes 2> /dev/null)"
    done = sh.run(f"{endless} | (ulimit -t 2; {FAN} threads=1 > /dev/null)")
    assert done.stderr.endswith(b"the limit on CPU time was reached; raise ulimit -t\n")


@pytest.mark.parametrize(
    "files",
    [
        {"member": "0::/a/b", "a/cpu.max": "150000 100000", "a/b/cpu.max": "max 100000",
         "a/b/memory.max": "1024"},
        {"member": "3:cpu,cpuacct:/a\n2:memory:/", "cpu,cpuacct/a/cpu.cfs_quota_us": "75000",
         "cpu,cpuacct/a/cpu.cfs_period_us": "50000", "memory/memory.limit_in_bytes": "1024"},
    ],
)  # fmt: skip
def test_a_containers_quota_is_read(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert limits.core_quota(tmp_path, tmp_path / "member") == 1.5
    assert limits.memory_quota(tmp_path, tmp_path / "member") == 1024
    assert limits.core_quota(tmp_path, tmp_path / "none") == np.inf


def test_many_components_count_against_the_memory_limit(sh):
    gather = packed(np.zeros((120, 1000)), "d1=0.004 d2=20")
    assert "past memsize=92" in sh.refusal("sfseisletpocs ncomp=12 memsize=92", gather)
