"""The paper's four properties, and its rule of thumb for added dimensions."""

import sys
from typing import Any

import numpy as np

sys.path.append("..")
from laboratory import run

from rsfdenoise import rank_reduce, read_rsf, snr
from rsfdenoise.plot import drawing
from rsfdenoise.plot.figures import Style, comparison
from rsfdenoise.plot.panels import Panel, Scale

NT, DT, TRACES = 128, 0.004, 20


def cubes() -> dict[str, np.ndarray]:
    """Two plane waves as they are, and with each thing that an eigenimage filter should bear."""
    rng, f = np.random.default_rng(0), np.fft.rfftfreq(NT, DT)
    even = np.tile(np.arange(TRACES, dtype=float), (2, 1))

    def waves(places: np.ndarray, effects: np.ndarray) -> np.ndarray:
        y, x = places[0][:, None, None], places[1][:, None]
        times = (0.12 + 0.004 * x + 0.002 * y, 0.38 - 0.003 * x + 0.001 * y)
        spectra = sum(np.exp(-2j * np.pi * f * t) for t in times) * f**2 * np.exp(-((f / 28) ** 2))
        return np.fft.irfft(spectra * effects[0][:, None] * effects[1], NT)

    plain = np.ones((2, TRACES, 1))
    statics = np.exp(-2j * np.pi * f * rng.normal(0, 0.006, (2, TRACES, 1)))
    filters = np.fft.rfft(np.eye(1, 6) + rng.normal(0, 0.4, (2, TRACES, 6)), NT)
    return {
        "exactness": waves(even, plain),
        "shooting": waves(np.sort(rng.uniform(0, TRACES, (2, TRACES))), plain),
        "statics": waves(even, statics),
        "filtering": waves(even, filters),
    }


def filtered(cube: np.ndarray, word: str) -> np.ndarray:
    return rank_reduce(cube, DT, filter=word, rank=2, paper=True, tile=[NT, TRACES])


def properties(small: bool) -> dict[str, float]:
    return {
        f"{name}_{word}": snr(cube, filtered(cube, word))
        for name, cube in cubes().items()
        for word in ("EE", "CC")
    }


def examples(small: bool) -> Any:
    time, traces = Scale(DT * np.arange(NT), "Time", "s"), Scale(np.arange(TRACES) + 1.0, "Trace")
    panels = [
        Panel(
            cube - filtered(cube, word) if word else cube, time, traces, traces, title.format(name)
        )
        for word, title in (("", "{} property"), ("EE", "Removed by EE"), ("CC", "Removed by CC"))
        for name, cube in cubes().items()
    ]
    return comparison(panels, Style(title="Noiseless data at rank 2 (modelled)", columns=4))


def dimensions(small: bool, *files: str) -> Any:
    gains = []
    for first in range(0, len(files), 4):
        truth, noisy, *results = (read_rsf(name)[0] for name in files[first : first + 4])
        gains.append([snr(truth, result) - snr(truth, noisy) for result in results])
    published, default = np.transpose(gains)
    figure = drawing.new_figure(6.5, 4.2, "The gain for each dimension (modelled)")
    axes, words = figure.subplots(), ["C", "CC", "CCC", "CCCC"]
    axes.plot(words, published, "o-", label="Published, rank 3")
    axes.plot(words, default, "s-", label="Default")
    axes.plot(words, published[0] + 6.02 * np.arange(4), "k--", label="Four times the power each")
    drawing.finish_graph(axes, "Filter", "Gain (dB)")
    return figure


run(properties, examples, dimensions)
