"""Our programs beside themselves: more cores, more gathers, larger gathers."""

from functools import partial
from pathlib import Path

import numpy as np

import rsfdenoise as rd
from benchmarks.clock import Rows, best, once, peak_memory, shell, spelt, two_digits

OWS = "sfows vmin=350 vmax=1100"
CUBE = "sfrankreduce filter=CC"
SURVEY_SHOTS = 2000


def startup(folder: Path) -> Rows:
    shell("sfgathermodel model=groundroll size=200,24 d1=0.004 > tiny.rsf", folder)()
    commands = ["python -c 'import numpy'", f"{OWS} < tiny.rsf > /dev/null"]
    peer, ours = best(*(shell(command, folder) for command in commands), rounds=10)
    yield (
        "`sfows` on a tiny gather",
        "`import numpy`",
        f"{two_digits(ours / peer)} times as long",
        spelt(ours, peer),
    )


def cores(folder: Path) -> Rows:
    for what, model, command in (
        ("a stream of 150 shots", "groundroll gathers=150", OWS),
        ("one cube of 200 x 200 x 500", "planes size=500,200,200", CUBE),
        (
            "one shot of 2400 x 3000",
            "refractions size=3000,2400 d2=2.5",
            "sfcadzowderange vmax=3000",
        ),
    ):
        shell(f"sfgathermodel model={model} > in.rsf", folder)()
        runs = (shell(f"{command} threads={n} < in.rsf > /dev/null", folder) for n in (2, 1))
        two, one = best(*runs, rounds=3)
        name = command.split()[0]
        yield (
            f"`{name}` on two cores, {what}",
            "one core",
            f"{two_digits(one / two)} times faster",
            spelt(two, one),
        )


def memory(folder: Path) -> Rows:
    for what, model, count, command in (
        ("`sfows` at ten times the gathers", "groundroll gathers={}", 20, OWS),
        ("`sfrankreduce` at ten times the cube", "planes size=256,64,{}", 96, CUBE),
    ):
        peaks = []
        for size in (10 * count, count):
            shell(f"sfgathermodel model={model.format(size)} > in.rsf", folder)()
            peaks.append(peak_memory(f"{command} < in.rsf > /dev/null", folder))
        ratio, measured = peaks[0] / peaks[1], f"{peaks[0]:.0f} and {peaks[1]:.0f} MiB"
        yield f"peak memory of {what}", "the usual size", f"{two_digits(ratio)} times", measured


def large_shot(folder: Path) -> Rows:
    model, dt, (x, y) = rd.gather_model(
        "crossspread", sizes=(2000, 250, 40), spacing=12, rough=True
    )
    shot = model.data.reshape(-1, 2000)
    rd.write_rsf(folder / "in.rsf", shot, [rd.Axis(2000, 0, dt), rd.Axis(len(shot))])
    rd.write_rsf(folder / "offset.rsf", np.hypot(x, y[:, None]).ravel())
    size = 4 * shot.size / 2**20
    for command in ("sfows vmin=230 vmax=650", "sfdenoise"):
        peak = peak_memory(f"{command} offset=offset.rsf threads=1 < in.rsf > /dev/null", folder)
        what = f"peak memory of `{command.split()[0]}` on a 3-D shot of 10,000 x 2000"
        measured = f"{peak:.0f} and {size:.0f} MiB"
        yield what, "the shot's size", f"{two_digits(peak / size)} times", measured
    line = "sfows vmin=230 vmax=650 offset=offset.rsf threads={} < in.rsf > /dev/null"
    two, one = best(*(shell(line.format(n), folder) for n in (2, 1)), rounds=3)
    what = "`sfows` on two cores, that 3-D shot"
    yield what, "one core", f"{two_digits(two / one)} of the time", spelt(two, one)


def growth(folder: Path) -> Rows:
    """Ten times the traces over the same spread, and ten times the samples at the same rate."""
    for name, kind, sizes, spacing, method in (
        ("ows", "groundroll", (1000, 120), 10, partial(rd.ows, vmin=350, vmax=1100)),
        ("cadzow_derange", "refractions", (1400, 200), 20, partial(rd.cadzow_derange, vmax=3000)),
        ("rimssa", "groundroll", (1000, 120), 10, partial(rd.rimssa, vmin=350, vmax=1100)),
        ("seislet_pocs", "marine", (1000, 100), 25, partial(rd.seislet_pocs, vmin=1300, vmax=4000)),
    ):
        runs = []
        for samples, traces in ((1, 1), (1, 10), (10, 1)):
            model, dt, (x,) = rd.gather_model(
                kind,
                sizes=(sizes[0] * samples, sizes[1] * traces),
                spacing=spacing / traces,
                snr=20,
            )
            runs.append(partial(method, model.data, dt, x))
        usual, wide, long = best(*runs, rounds=2)
        bound = 10 * np.log(10 * np.prod(sizes)) / np.log(np.prod(sizes))
        ratios = f"{two_digits(wide / usual)} and {two_digits(long / usual)} times"
        yield (
            f"`{name}` at ten times the traces, and the samples",
            f"n log n: {two_digits(bound)} times",
            ratios,
            spelt(usual, wide, long),
        )
    cubes = [rd.gather_model("planes", sizes=(128, 32, n))[0].data for n in (16 * 41, 16 * 5)]
    many, few = best(
        *(partial(rd.rank_reduce, cube, 0.004, filter="CC") for cube in cubes), rounds=3
    )
    yield (
        "`rank_reduce` on 40 tiles",
        "4 tiles",
        f"{two_digits(many / few)} times",
        spelt(many, few),
    )


def costs(folder: Path) -> Rows:
    """What a survey of 50,000 gathers takes, from the cost of one."""
    shot = "size=2000,240 d1=0.002 rough=y"
    roll = f"groundroll {shot} o2=-1195"
    for model, command in (
        (roll, OWS),
        (roll, f"{OWS} stages=2 velocity=v.rsf"),
        (f"refractions {shot}", "sfcadzowderange vmax=3100"),
        (f"marine {shot} d2=12.5 snr=25", "sfseisletpocs ncomp=4 vmin=1300 vmax=4000"),
        (roll, "sfrankreduce"),
        ("crossspread rough=y", "sfrimssa vmin=230 vmax=650 velocity=v.rsf"),
    ):
        for count in (5, 1):
            shell(
                f"sfgathermodel model={model} gathers={count} velocity=v.rsf > {count}.rsf", folder
            )()
        lines = [f"{command} threads=1 < {count}.rsf > /dev/null" for count in (5, 1)]
        five, one = best(*(shell(line, folder) for line in lines), rounds=2)
        each, size = (five - one) / 4, "40 x 40 x 1001" if "cross" in model else "240 x 2000"
        measured = f"{spelt(each)} each, {peak_memory(lines[1], folder):.0f} MiB"
        name = " ".join(word for word in command.split() if not word.startswith("v"))
        yield (
            f"`{name}`, 50,000 gathers of {size}",
            "one core",
            f"{two_digits(each * 50_000 / 3600)} hours",
            measured,
        )


def survey(folder: Path) -> Rows:
    """Not among the usual groups: it takes minutes."""
    shots = np.array(
        [rd.gather_model("groundroll", sizes=(1200, 120), seed=s)[0].data for s in range(20)]
    )
    header = (
        f"n1=1200 d1=0.002 n2=120 o2=20 d2=10 n3={SURVEY_SHOTS} data_format=native_float in=stdin\n"
    )
    (folder / "head").write_bytes(header.encode() + b"\x0c\x0c\x04")
    (folder / "shots").write_bytes(shots.tobytes())
    feed = f"(cat head; for i in $(seq {SURVEY_SHOTS // len(shots)}); do cat shots; done)"
    peaks: list[float] = []
    seconds = once(lambda: peaks.append(peak_memory(f"{feed} | {OWS} | wc -c > count", folder)))
    written = int((folder / "count").read_text()) // shots[0].nbytes
    measured = f"{spelt(seconds)}, {peaks[0]:.0f} MiB"
    yield (
        f"`sfows`, {written} shots of 120 x 1200 through one pipe",
        "the clock",
        f"{two_digits(written / seconds)} shots a second",
        measured,
    )
