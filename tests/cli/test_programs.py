"""The contract that all programs share, through real pipes."""

import re
from pipes import CHECKOUT, keys_of, packed, unpacked

import numpy as np
import pytest
from samples import COMMANDS, DT, FUNCTIONS, OFFSET, assert_filtered, parts, shot, stream

import rsfdenoise as rd
from rsfdenoise.cli import reference
from rsfdenoise.cli.manual import PACKAGE, manuals, program_names

every_filter = pytest.mark.parametrize("name", COMMANDS)
with_offsets = pytest.mark.parametrize("name", [name for name in COMMANDS if name != "rank"])
OWS = COMMANDS["ows"]


@every_filter
def test_a_stream_gives_each_gather_the_functions_result(either, name):
    gathers = np.array([parts(name)[1], shot(2).data, 0 * shot().data, parts(name)[1]])
    gathers = gathers[:, None] if name == "rimssa" else gathers
    out = either(f"{COMMANDS[name]} noise=n.rsf", stream(gathers, 'label2="my offsets"'))
    signal = unpacked(out).reshape(4, 32, 300)
    assert rd.snr(FUNCTIONS[name](shot(2).data, DT, OFFSET), signal[1]) > 100
    assert_filtered(*parts(name), signal[0])
    assert (signal[0] == signal[3]).all()
    assert not signal[2].any()
    assert rd.snr(gathers.ravel(), signal.ravel() + either.get("n.rsf").ravel()) > 120
    assert keys_of(out)["label2"] == "my offsets"


@with_offsets
def test_units_of_time_and_length(sh, name):
    command = re.sub(r"=(\d+)", lambda found: f"={int(found[1]) / 1000}", COMMANDS[name])
    words = "d1=4 unit1=ms o2=0.01 d2=0.01 unit2=km"
    signal, data = parts(name)
    result = sh.array(f"{command} half=y", stream(data, words))
    assert rd.snr(FUNCTIONS[name](data, DT, OFFSET), result) > 40
    assert_filtered(signal, data, result)


@with_offsets
def test_offsets_from_a_file_in_any_order(sh, name):
    order = np.arange(32)[::-1] if name == "rimssa" else np.random.default_rng(0).permutation(32)
    sh.put("x.rsf", packed(OFFSET[order, None]))
    signal, data = parts(name)
    result = sh.array(f"{COMMANDS[name]} offset=x.rsf", packed(data[order]))[np.argsort(order)]
    assert rd.snr(FUNCTIONS[name](data, DT, OFFSET), result) > (20 if name == "rimssa" else 60)
    assert_filtered(signal, data, result)


@pytest.mark.parametrize(
    "command", [*COMMANDS.values(), "sfaif", "sfmultipick", "sfdither", "sfrissa", "sfgatherplot"]
)
def test_bad_streams_get_one_line(sh, command):
    spoilt = shot().data.copy()
    spoilt[6, 9] = np.nan
    assert "gather 1, trace 7, sample 10" in sh.refusal(command, stream(spoilt))
    assert "cut short" in sh.refusal(command, stream()[:-40])
    assert re.search(
        r"needs about \d+ MiB", sh.refusal(command, stream(words="n1=900000000 n2=40000"))
    )
    if command not in ("sfrissa", "sfgatherplot"):  # these need no sample interval
        assert "d1" in sh.refusal(command, packed(shot().data, "d2=20"))
        assert "d1" in sh.refusal(command, stream(words="d1=0"))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sfows vmim=300 vmax=700", "did you mean vmin="),
        ("sfows vmin=1,5 vmax=700", "vmin=1,5 is not a number"),
        ("sfows vmin=800 vmax=700", "above vmax"),
        ("sffanfilter verb=y", "vmax= is required"),
        ("sfows vmin 300", "key=value"),
        ("sfows vmin=0.3 vmax=0.7", "offsets' unit"),
        (f"{OWS} verb=maybe", "neither y nor n"),
        (f"{OWS} stages=2", "needs the reflections' velocity="),
        (f"{OWS} method=pca", "one of ows, svd"),
        (f"{OWS} threads=0", "at least 1"),
        (f"{OWS} offset=gone.rsf", "cannot read offset=gone.rsf"),
        (f"{OWS} offset=short.rsf", "is 31; it must be 32"),
        (f"{OWS} velocity=short.rsf", "does not cover"),
        (f"{OWS} offset=zero.rsf", "offsets are all zero"),
        (f"{OWS} noise=no/such/n.rsf", "cannot write no/such/n.rsf"),
        (f"{OWS} par=gone.par", "par=gone.par"),
        ("sfcadzowderange air=-1", "air=-1.0 must be positive"),
        ("sfcadzowderange vel=900 order=sort", "derange, permute, none"),
        ("sfrimssa vmin=300 vmax=700 stage=all", "both, mute, coherence"),
        ("sfrankreduce filter=EEE", "at most two E"),
        ("sfrankreduce paper=y", "rank="),
        ("sfrankreduce flo=40 fhi=10", "fhi=10"),
        ("sfseisletpocs keep=some", "primaries, all"),
        ("sfseisletpocs delay=short.rsf", "delay=short.rsf is 31"),
        ("sfseisletpocs delay=late.rsf", "in seconds"),
        ("sfseisletpocs slope=short.rsf", "slope=short.rsf is 31"),
        ("sfgatherplot color=plaid", "color=plaid"),
        ("sfgathermodel model=volcano", "one of refractions"),
    ],
)
def test_bad_parameters_get_one_line(sh, command, cause):
    for name, values in {
        "short": np.full(31, 2000),
        "zero": np.zeros(32),
        "late": np.full(32, 250),
    }.items():
        sh.put(f"{name}.rsf", packed(values))
    assert cause in sh.refusal(f"{command} > out.rsf", stream())
    assert sh.bytes("out.rsf") == b""


def test_geometry_that_is_missing_or_in_another_unit_is_named(sh):
    assert "d2" in sh.refusal(OWS, packed(shot().data))
    assert "km/s" in sh.refusal(OWS, stream(words="unit2=km"))


def test_auxiliary_files_for_each_gather_on_their_own_time_axis(sh):
    offsets, speeds = np.array([OFFSET, -OFFSET[::-1]]), np.array([[2400.0], [2900.0]])
    sh.put("x.rsf", packed(offsets))
    sh.put("v.rsf", packed(speeds * np.linspace(1, 1.5, 13), "d1=100 unit1=ms"))
    gathers = np.array([shot().data, shot(2).data[::-1]])
    found = sh.array(f"{OWS} stages=2 offset=x.rsf velocity=v.rsf", packed(gathers))
    for gather, x, v, result in zip(gathers, offsets, speeds, found, strict=True):
        velocity = v * (1 + np.arange(300) * DT / 2.4)
        assert rd.snr(FUNCTIONS["ows"](gather, DT, x, stages=2, velocity=velocity), result) > 50
    assert_filtered(shot().signal, shot().data, found[0])


def test_verb_says_what_was_picked_and_quiet_is_quiet(sh):
    assert b"gather 1: ground roll from 350" in sh.run(f"{OWS} verb=true", stream()).stderr
    assert b"tile=64,14" in sh.run("sfrankreduce verb=y", stream()).stderr
    assert sh.run(OWS, stream()).stderr == b""


def test_a_large_cube_passes_in_slabs(sh):
    model = rd.gather_model("planes", sizes=(128, 64, 140))[0]
    cube, command = model.data, "sfrankreduce filter=CC tile=32,16,16 rank=2 noise=n.rsf"
    signal = sh.array(f"{command} memsize=40", packed(cube))
    assert_filtered(model.signal, cube, signal)
    assert rd.snr(rd.rank_reduce(cube, DT, filter="CC", tile=[32, 16], rank=2), signal) > 100
    assert rd.snr(cube, signal + sh.get("n.rsf")) > 120
    assert "one tile needs about" in sh.refusal(
        f"{command} memsize=40 tile=128,64,140", packed(cube)
    )


def test_the_blending_tools_fit_together(sh):
    model = "sfgathermodel model=marine size=500,40 d2=40 ncomp=2"
    sh(f"{model} signal=truth.rsf velocity=v.rsf > a.rsf; {model} seed=2 water=0.7 > b.rsf")
    sh("sfdither other=b.rsf drawn=d.rsf maxdelay=0.3 < a.rsf > blended.rsf")
    assert (sh.array("sfdither other=b.rsf delay=d.rsf < a.rsf") == sh.get("blended.rsf")).all()
    sh("sfmultipick delay=d.rsf vmin=1200 vmax=3000 spectrum=s.rsf < blended.rsf > picks.rsf")
    sh("sfvelslope data=a.rsf < picks.rsf > slopes.rsf")
    assert sh.get("slopes.rsf").shape == (2, 2, 40, 500)
    assert 1200 + 15 * sh.get("s.rsf")[:, 150].argmax() == pytest.approx(1490, abs=20)
    for words in ("velocity=picks.rsf", "velocity=v.rsf", "slope=slopes.rsf"):
        found = sh.array(f"sfseisletpocs delay=d.rsf {words} components=c.rsf < blended.rsf")
        assert rd.snr(sh.get("truth.rsf"), found) > 20, words
        assert rd.snr(sh.get("a.rsf"), sh.get("c.rsf").sum(0)) > 25


def test_components_and_frequency(sh):
    bands = sh.array("sfrissa ncomp=3", stream(np.array([shot().data, shot(2).data])))
    assert bands.shape == (2, 4, 32, 300)
    assert rd.snr(shot(2).data, bands[1].sum(0)) > 100
    tone = np.sin(2 * np.pi * 30 * DT * np.arange(500))
    assert sh.array("sfaif", packed(tone, "d1=4 unit1=ms"))[100:400] == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize("name", program_names())
def test_no_arguments_print_a_manual_with_every_parameter(sh, name):
    page = sh(f"sf{name} < /dev/null").decode()
    assert page.startswith(f"NAME\n    sf{name}\nDESCRIPTION")
    read = re.findall(
        r'(?:par|rsf)\.(?:int|float|bool|string|Input|Output)\(\s*"(\w+)"',
        (PACKAGE / f"M{name}.py").read_text(),
    )
    assert all(re.search(rf" {key}=\S* +\S", page) for key in set(read) - {"in", "out"})


def test_the_reference_is_current_and_every_program_is_packaged():
    assert (CHECKOUT / "docs/programs.md").read_text() == reference.markdown(), "run make docs"
    project = (CHECKOUT / "pyproject.toml").read_text()
    assert all(f'{m.name} = "rsfdenoise.M{m.name[2:]}:main"' in project for m in manuals())


@pytest.mark.parametrize(
    ("command", "model"), [(f"{OWS} verb=y", "groundroll"), ("sfrankreduce", "hyperbolas snr=0")]
)
def test_one_large_gather_is_the_same_on_any_number_of_cores(sh, command, model):
    sh(f"sfgathermodel model={model} size=2100,512 d2=4 o2=-1000 signal=truth.rsf > in.rsf")
    sh.run(f"{command} threads=1 < in.rsf")  # a run that compiles its kernels may round otherwise
    one, three = (sh.run(f"{command} threads={n} < in.rsf") for n in (1, 3))
    assert (unpacked(one.stdout) == unpacked(three.stdout)).all()
    assert one.stderr == three.stderr
    assert_filtered(sh.get("truth.rsf"), sh.get("in.rsf"), unpacked(one.stdout))
