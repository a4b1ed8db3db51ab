import io
from pipes import packed

import numpy as np
import pytest
from matplotlib.image import imread
from samples import shot, stream

from rsfdenoise import leakage
from rsfdenoise.plot import figures
from rsfdenoise.plot.panels import Panel, Scale


def panel(values):
    down, across, behind = (Scale(0.004 * np.arange(n), "axis") for n in values.shape[::-1])
    return Panel(values, down, across, behind)


@pytest.mark.parametrize("view", figures.VIEWS)
@pytest.mark.parametrize(
    "values", [np.tile(shot().data[:6, :50], (3, 1, 1)), np.zeros((1, 1, 9))], ids=["data", "zero"]
)
def test_every_view_draws(view, values):
    from rsfdenoise.plot.drawing import rendered

    figure = figures.comparison([panel(values), panel(values / 2)], figures.Style(view))
    assert imread(io.BytesIO(rendered(figure))).std() > 0.02


def test_panels_share_the_first_ones_clip():
    data = shot().data[None]
    figure = figures.comparison([panel(data), panel(data / 9)], figures.Style(pclip=90))
    clip = np.percentile(np.abs(data), 90)
    assert [axes.images[0].get_clim() for axes in figure.axes] == [(-clip, clip)] * 2


def test_the_cut_edges_of_a_plane_wave_do_not_leak_over_its_spectrum():
    wave = np.cos(2 * np.pi * (0.1013 * np.arange(400) - 0.1037 * np.arange(200)[:, None]))
    spectrum = panel(wave[None]).section("inline", None).fk().values
    assert max(spectrum[:100].max(), spectrum[:, 120:].max()) < 1e-3 * spectrum.max()


def test_users_text_is_drawn_as_text(sh):
    sh.put("matplotlibrc", b"svg.fonttype: none")
    command = r"""sfgatherplot format=svg title='$5 or $\frac{ 100% "x"'"""
    picture = sh(command, stream(words='label2="$a_b$ %s"')).decode()
    assert r'$5 or $\frac{ 100% "x"' in picture
    assert "$a_b$ %s" in picture


def test_leakage_tells_a_damaged_signal_from_a_whole_one():
    model = shot()
    assert leakage(model.data, model.signal).index < 0.1
    assert leakage(model.data, 0.6 * model.signal).index > 0.3


def test_the_page_ranks_gathers_by_leakage(sh):
    kept = np.array([1, 0.5, 0.9])[:, None, None] * shot().signal
    sh.put("signal.rsf", stream(kept))
    done = sh.run("sfdenoiseqc signal=signal.rsf", stream(np.tile(shot().data, (3, 1, 1))))
    assert done.stdout.startswith(b"\x89PNG")
    assert [line.split()[0] for line in done.stderr.decode().splitlines()] == [
        "gather",
        "2",
        "3",
        "1",
    ]
    assert "differs in size" in sh.refusal("sfdenoiseqc signal=signal.rsf", packed(shot().data))
