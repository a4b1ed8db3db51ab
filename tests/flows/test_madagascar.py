"""Among the programs of a real Madagascar. These skip where there is none."""

import shutil
import sys
from pathlib import Path
from pipes import CHECKOUT, Shell, packed, unpacked

import numpy as np
import pytest
from samples import COMMANDS, OFFSET, shot, stream
from tapes import tape

import rsfdenoise as rd
from rsfdenoise.cli.manual import PACKAGE, program_names

OWS = COMMANDS["ows"]
SHOTS = stream(np.array([shot(seed).data for seed in range(1, 6)]))
FLOWS = """
from rsf.proj import *
Flow('clean', 'shot', 'ows vmin=350 vmax=1100')
Flow('threaded', 'shot', 'ows vmin=350 vmax=1100', split=[3, 'omp'])
Flow('pieces noise', 'shot', 'ows vmin=350 vmax=1100 noise=${TARGETS[1]}', split=[3, 5])
Flow('sub/clean', 'shot', 'window n1=300 | ows vmin=350 vmax=1100')
Flow('parts', 'line', 'ows vmin=350 vmax=1100', split=[3, 5])
Flow('again', 'parts', 'ows vmin=350 vmax=1100')
End()
"""


@pytest.fixture(params=["builtin", "madagascar"])
def stock(request, madagascar):
    madagascar.environment["RSFDENOISE_STREAMS"] = request.param
    madagascar.put("shots.rsf", SHOTS)
    return madagascar


@pytest.fixture
def private(madagascar):
    """A copy of the Madagascar that a test may install into."""
    old, new = madagascar.environment["RSFROOT"], madagascar.folder / "root"
    shutil.copytree(old, new, symlinks=True)
    environment = {k: v.replace(old, str(new)) for k, v in madagascar.environment.items()}
    # Its flows drop these settings, and BLAS would then round differently in a flow and outside.
    environment = {k: v for k, v in environment.items() if not k.startswith("OPENBLAS_")}
    for path in [Path(environment["PYTHONPATH"], "rsf/prog.py"), *new.rglob("etc/config.py")]:
        path.write_text(path.read_text().replace(old, str(new)))
    (madagascar.folder / "work").mkdir()
    return Shell(madagascar.folder / "work", environment | {"PAGER": "cat"})


def test_our_files_pass_stock_programs_and_theirs_pass_ours(stock):
    stock(f"< shots.rsf sfwindow n3=1 | sfdd form=xdr | {OWS} noise=n.rsf > s.rsf")
    stock("sfadd n.rsf < s.rsf > sum.rsf; < s.rsf sfgrey > s.vpl")
    assert rd.snr(shot().data, stock.get("sum.rsf")) > 120
    assert stock("sfin s.rsf n.rsf < /dev/null").count(b"9600 elements 38400 bytes") == 2
    assert all(name in stock.bytes("s.rsf") for name in (b"sfwindow", b"sfdd", b"sfows"))
    assert len(stock.bytes("s.vpl")) > 9600
    stock("sfrm s.rsf n.rsf < /dev/null")
    assert not [name for name in stock.names() if name.startswith(("s.rsf", "n.rsf", "sfows"))]


@pytest.mark.parametrize("driver", ["sfomp", "sfmpi"])
def test_split_runs_give_the_serial_result(stock, driver):
    stock("< shots.rsf sfwindow n1=1 squeeze=n | sfmath output='x2+x3' > x.rsf")
    if driver == "sfomp":
        stock(f"OMP_NUM_THREADS=2 sfomp split=3 {OWS} _offset=x.rsf < shots.rsf > out.rsf")
    else:
        if not shutil.which("mpirun"):
            pytest.skip("no mpirun")
        if stock("head -c 2 $(command -v sfmpi)") == b"#!":  # a script that only says so
            pytest.skip("Madagascar was built without MPI")
        stock.environment.update(
            OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
            OMPI_MCA_btl="self,vader",
            OMPI_MCA_oob_tcp_if_include="lo", OMPI_MCA_rmaps_base_oversubscribe="1",
        )  # fmt: skip
        stock("< shots.rsf sfwindow > apart.rsf")  # sfmpi cannot read a packed file
        stock(f"mpirun -np 3 sfmpi split=3 {OWS} _offset=x.rsf --input=apart.rsf --output=out.rsf")
    assert (stock.get("out.rsf") == stock.array(f"{OWS} offset=x.rsf < shots.rsf")).all()


def test_stock_velocities_slopes_and_offsets_serve_as_they_are(stock):
    stock("sfgathermodel model=hyperbolas gathers=2 snr=6 signal=truth.rsf > a.rsf")
    stock("< a.rsf sfvscan half=n semblance=y v0=1500 dv=20 nv=80 | sfpick rect1=30 > v.rsf")
    stock("< a.rsf sfwindow n1=1 | sfmath output=x1*2 | sfdd type=int > doubled.rsf")
    stock(
        "< a.rsf sfsegyheader offset=doubled.rsf | sfdd type=float"
        " | sfheadermath output=offset/2 > x.rsf"
    )
    stock("< truth.rsf sfdip n4=0 rect1=10 rect2=10 rect3=1 > dip.rsf")
    truth = stock.get("truth.rsf")
    stacked = stock.array("< a.rsf sfows vmin=300 vmax=600 stages=2 velocity=v.rsf offset=x.rsf")
    assert rd.snr(truth, stacked) > 13
    found = stock.array("< a.rsf sfseisletpocs ncomp=1 slope=dip.rsf paper=y niter=5")
    assert rd.snr(truth, found) > 11


def test_madagascars_own_scraper_reads_the_mains(madagascar):
    script = "import sys, rsf.doc; [rsf.doc.getprog(p, sys.stdout, 'python') for p in sys.argv[1:]]"
    mains = " ".join(str(PACKAGE / f"M{name}.py") for name in program_names())
    scraped = madagascar(f'{sys.executable} -c "{script}" {mains}').decode()
    compile(scraped, "scraped", "exec")
    assert "sfows.par('dip',rsf.doc.rsfpar('float','10.0','','''steepest dip" in scraped


def test_scons_install_beside_a_madagascar(private):
    private(f"scons -Q -C {CHECKOUT} install && scons -Q -C {CHECKOUT} install")
    assert b"slowest velocity of the ground roll" in private("sfdoc sfows")
    root = Path(private.environment["RSFROOT"])
    assert "slowest velocity of the ground roll" in (root / "share/man/man1/sfows.1").read_text()
    private.put("shot.rsf", SHOTS)
    private.put("ours", b"from rsfdenoise.flows.proj import *\nFlow('a', 'shot', 'aif')\nEnd()")
    assert f"{root}/bin/sfaif".encode() in private("scons -Q -f ours")
    private.put("SConstruct", FLOWS.encode())
    offset = (OFFSET + np.arange(32) % 3 + 20 * np.arange(5)[:, None]).ravel()
    words = {"fldr": np.repeat(np.arange(1, 6), 32), "offset": offset}
    private("sfsegyin > line.rsf", tape(unpacked(SHOTS).reshape(160, -1), **words))
    private("RSF_THREADS=2 scons -Q -j2")
    assert b"sfcat" in private.bytes("parts.rsf")
    assert (private.get("again.rsf") == private.array(f"{OWS} < line.rsf | {OWS}")).all()
    expected = private.array(OWS, SHOTS)
    for name in ("clean", "threaded", "pieces", "sub/clean"):
        assert (private.get(f"{name}.rsf") == expected).all(), name


def test_the_user_directory_installs_as_in_a_source_tree(private):
    tree = private.folder
    shutil.copytree(PACKAGE, tree / "user/rsfdenoise", ignore=shutil.ignore_patterns("__pycache__"))
    root, site = (private.environment[key] for key in ("RSFROOT", "PYTHONPATH"))
    top = f"""env, root, bindir, pkgdir = Environment(), {root!r}, '{root}/bin', '{site}/rsf'
VariantDir('build/user/rsfdenoise', 'user/rsfdenoise')
SConscript(dirs='build/user/rsfdenoise', name='SConstruct', exports='env root bindir pkgdir')
Alias('install', root)"""
    private.put("SConstruct", top.encode())
    private("scons -Q install")
    assert (tree / "build/user/rsfdenoise/sfrsfdenoise.py").exists()
    assert Path(site, "rsfdenoise/methods/ows.py").exists()
    assert private.array(f"{root}/bin/{COMMANDS['fan']}", SHOTS).shape == (5, 32, 300)
    listing = "import rsf.doc, rsf.sfrsfdenoise; print(*rsf.doc.progs)"
    assert b"sfrankreduce" in private(f'{sys.executable} -c "{listing}"')


def test_a_copied_folder_has_binaries_of_its_own(stock):
    stock(f"mkdir a; cd a; DATAPATH=./ {COMMANDS['fan']} < ../shots.rsf > s.rsf")
    stock("cp -r a b; cd b; sfrm s.rsf < /dev/null")
    assert stock.array(f"{COMMANDS['fan']} < a/s.rsf").shape == (5, 32, 300)


def test_staggered_midpoints_are_picked_at_their_true_velocity(stock):
    from rsfdenoise.modeling.waves import Canvas

    x, canvas = 100.0 * np.arange(1, 25), Canvas(500, 0.004, 0)
    traces = canvas.arrivals(np.hypot([[0.6], [1.1]], x / 1500), np.ones((2, 1)), 15)
    stock.put("line.rsf", packed(np.tile(traces, (30, 1, 1)), "d1=0.004 o2=50 d2=50 o3=0 d3=100"))
    stock("< line.rsf sfshot2cmp half=y > all.rsf; < all.rsf sfwindow f3=25 n3=2 > cmp.rsf")
    picks = stock.array("< cmp.rsf sfmultipick half=y ncomp=1 vmin=1200 vmax=2500")
    assert picks[..., 150].ravel() == pytest.approx([1500, 1500], rel=0.01)


def test_a_pick_of_slowness_is_turned_into_velocity(stock):
    stock("sfgathermodel model=hyperbolas snr=6 signal=truth.rsf > a.rsf")
    scan = "sfvscan half=n semblance=y slowness=y v0=0.0003 dv=0.000005 nv=80"
    stock(f"< a.rsf {scan} | sfpick rect1=30 vel0=0.00058 > s.rsf")
    stacked = stock.array("< a.rsf sfows vmin=300 vmax=600 stages=2 velocity=s.rsf")
    assert rd.snr(stock.get("truth.rsf"), stacked) > 11
