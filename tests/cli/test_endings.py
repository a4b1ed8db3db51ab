"""Runs that are cut off from outside end cleanly."""

import os
import shutil
import signal
import subprocess
import sys
import termios
import time
from pipes import CHECKOUT

import numpy as np
import pytest
from samples import COMMANDS, shot, stream

MANY = stream(np.tile(shot().data, (40, 1, 1)))
FAN = COMMANDS["fan"]


def test_a_closed_pipe_is_silent(either):
    either.put("in.rsf", MANY)
    done = either.run(f"{FAN} noise=n.rsf < in.rsf | head -c 10")
    assert (done.returncode, done.stderr, either.names()) == (141, b"", ["in.rsf"])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full to stand for a full disk")
def test_a_full_disk_is_named(either):
    assert "No space left" in either.refusal(f"{FAN} noise=n.rsf > /dev/full", MANY)
    assert either.names() == []


def test_a_disk_that_fills_midway_leaves_no_part(either):
    assert "too large" in either.refusal(f"ulimit -f 200; {FAN} noise=n.rsf > out.rsf", MANY)
    assert (either.names(), either.bytes("out.rsf")) == (["out.rsf"], b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_files(either, number):
    with (either.folder / "out.rsf").open("wb") as out:
        process = either.start(
            f"{FAN} noise=n.rsf", stdin=subprocess.PIPE, stdout=out, stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )  # fmt: skip
    with process:
        process.stdin.write(MANY[:-1000])
        process.stdin.flush()
        assert len(either.names()) > 1  # the pipe holds little, so by now output has begun
        time.sleep(0.3)
        process.send_signal(number)
        assert process.wait(30) == 128 + number
        assert process.stderr.read() == b"sffanfilter: interrupted\n"
    assert (either.names(), either.bytes("out.rsf")) == (["out.rsf"], b"")


def test_kernels_run_where_no_cache_can_be_written(sh):
    # Root ignores permissions, so files stand where the cache's directories would go.
    package = sh.folder / "site/rsfdenoise"
    shutil.copytree(
        CHECKOUT / "user/rsfdenoise", package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    sh.environment.pop("NUMBA_CACHE_DIR", None)
    sh.environment.update(
        PYTHONPATH=str(package.parent), HOME="/dev/null", XDG_CACHE_HOME="/dev/null"
    )
    assert sh.array(f"{sys.executable} -m rsfdenoise aif", stream()).max() > 10
    assert not list(sh.folder.rglob("*.nbi"))


def test_a_terminal_sees_the_progress_of_a_long_run(sh):
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with sh.start(
        FAN, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=terminal
    ) as process:
        process.stdin.write(MANY[:-400_000])
        process.stdin.flush()
        time.sleep(2.5)  # the bar waits two seconds before it shows
        process.stdin.write(MANY[-400_000:])
    os.write(terminal, b"end")
    assert b"/40" in os.read(screen, 2**16)
    for end in (screen, terminal):
        os.close(end)
