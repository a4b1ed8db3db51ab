"""A real Dask cluster on loopback."""

import json
import socket
import subprocess
import time
from pipes import Shell, unpacked

import numpy as np
import pytest
from samples import COMMANDS, shot, stream

pytest.importorskip("distributed")

OWS = COMMANDS["ows"]


@pytest.fixture
def cluster(sh, request):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    # The scheduler lacks our package, as do workers that are started in the `bare` shell.
    (sh.folder / "bare/rsfdenoise").mkdir(parents=True)
    sh.put("bare/rsfdenoise/__init__.py", b"raise ImportError(name='rsfdenoise')")
    bare = Shell(sh.folder, sh.environment | {"PYTHONPATH": str(sh.folder / "bare")})
    processes = [bare.start(f"dask scheduler {local} --port 0 --scheduler-file s.json", **quiet)]
    try:
        for _ in range(600):
            if "s.json" in sh.names() and sh.bytes("s.json").endswith(b"}"):
                break
            time.sleep(0.1)
        address = json.loads(sh.bytes("s.json"))["address"]
        worker = (
            f"dask worker {address} {local} --nthreads 1 --no-nanny --local-directory {sh.folder}"
        )
        shell = bare if getattr(request, "param", "") == "bare" else sh
        processes += [shell.start(worker, **quiet) for _ in range(2)]
        import distributed

        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_cluster_gives_the_serial_result_though_a_worker_is_lost(sh, cluster):
    address, (_, *workers) = cluster
    sh.put("in.rsf", stream(np.array([shot(seed).data for seed in range(30)])))
    sh.run(OWS, stream())  # a run that compiles its kernels may round otherwise
    with (sh.folder / "in.rsf").open("rb") as data:
        run = sh.start(f"{OWS} scheduler={address}", stdin=data, stdout=subprocess.PIPE)
    with run:
        first = run.stdout.read(300_000)
        workers[0].kill()
        out = first + run.stdout.read()
    assert run.returncode == 0
    assert (unpacked(out) == sh.array(f"{OWS} threads=1 < in.rsf")).all()
    assert "above vmax" in sh.refusal(f"{OWS} vmin=5000 scheduler={address} < in.rsf")


def test_an_unreachable_scheduler_is_named(sh):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        line = sh.refusal(f"{OWS} scheduler=tcp://127.0.0.1:{closed.getsockname()[1]}", stream())
    assert "no Dask scheduler answers" in line


def test_the_loss_of_the_last_worker_is_named(sh, cluster):
    address, (_, *workers) = cluster
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    data = stream(np.tile(shot().data, (4, 1, 1)))
    with sh.start(f"{COMMANDS['fan']} scheduler={address}", **pipes) as run:
        run.stdin.write(data[:-1000])
        run.stdin.flush()
        for worker in workers:
            worker.kill()
        said = run.communicate(data[-1000:], timeout=120)[1]
    assert (run.returncode, said.count(b"\n"), b"has no workers" in said) == (1, 1, True)


@pytest.mark.parametrize("cluster", ["bare"], indirect=True)
def test_workers_without_the_package_and_a_scheduler_that_dies_are_named(sh, cluster):
    address, (scheduler, *_) = cluster
    command = f"{COMMANDS['fan']} scheduler={address}"
    assert "cannot import rsfdenoise" in sh.refusal(command, stream())
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    data = stream(np.tile(shot().data, (4, 1, 1)))
    with sh.start(command, **pipes) as run:
        run.stdin.write(data[:-1000])
        run.stdin.flush()
        scheduler.kill()
        said = run.communicate(data[-1000:], timeout=120)[1]
    assert (run.returncode, said.count(b"\n"), b"was lost midway" in said) == (1, 1, True), said
