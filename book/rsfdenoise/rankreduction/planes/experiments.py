"""The paper's four properties, its hybrid filters, and its rule of thumb for added dimensions."""

import sys
from typing import Any

import numpy as np

sys.path.append("../..")
from laboratory import run

from rsfdenoise import rank_reduce, read_rsf, snr
from rsfdenoise.plot import drawing
from rsfdenoise.plot.figures import Style, comparison
from rsfdenoise.plot.panels import Panel, Scale

NT, DT, TRACES = 128, 0.004, 20
PROPERTIES = "exactness", "shooting", "statics", "filtering"
EXACT = 80.0  # decibels; what lies further down is rounding error, which differs between processors


def cubes(rough_axes: int = 2) -> dict[str, np.ndarray]:
    """Two plane waves as they are, and with each thing that an eigenimage axis should bear.

    Those things lie along both axes, or along axis 2 alone.
    """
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
    uneven = np.sort(rng.uniform(0, TRACES, (2, TRACES)))
    if rough_axes == 1:
        uneven[0], statics[0], filters[0] = even[0], 1, 1
    return {
        "exactness": waves(even, plain),
        "shooting": waves(uneven, plain),
        "statics": waves(even, statics),
        "filtering": waves(even, filters),
        "both": waves(uneven, statics),
    }


def noisy_shots() -> tuple[np.ndarray, np.ndarray]:
    """Uneven shots with statics along axis 2, and the same under noise of their own power."""
    signal = cubes(1)["both"]
    return signal, signal + signal.std() * np.random.default_rng(1).standard_normal(signal.shape)


def filtered(cube: np.ndarray, word: str) -> np.ndarray:
    return rank_reduce(cube, DT, filter=word, rank=2, paper=True, tile=[NT, TRACES])


def properties(small: bool) -> dict[str, float]:
    return {
        f"{name}_{word}{axes}": min(
            snr(cubes(axes)[name], filtered(cubes(axes)[name], word)), EXACT
        )
        for axes, words in ((2, ["EE", "CC"]), (1, ["EC", "CE"]))
        for word in words
        for name in PROPERTIES
    }


def examples(small: bool) -> Any:
    time, traces = Scale(DT * np.arange(NT), "Time", "s"), Scale(np.arange(TRACES) + 1.0, "Trace")
    panels = [
        Panel(
            cube - filtered(cube, word) if word else cube, time, traces, traces, title.format(name)
        )
        for word, title in (("", "{} property"), ("EE", "Removed by EE"), ("CC", "Removed by CC"))
        for name, cube in cubes().items()
        if name in PROPERTIES
    ]
    return comparison(panels, Style(title="Noiseless data at rank 2 (modelled)", columns=4))


def hybrid(small: bool) -> Any:
    signal, noisy = noisy_shots()
    results = {word: filtered(noisy, word) for word in ("EE", "EC", "CC")}
    titled = {"Input": noisy} | {f"{w}: {snr(signal, r):.1f} dB": r for w, r in results.items()}
    titled |= {"Signal alone": signal} | {f"Error of {w}": r - signal for w, r in results.items()}
    time, shots = Scale(DT * np.arange(NT), "Time", "s"), Scale(np.arange(TRACES) + 1.0, "Shot")
    panels = [Panel(cube, time, shots, shots, title) for title, cube in titled.items()]
    return comparison(panels, Style(title="Uneven shots with statics, at rank 2 (modelled)"))


def hybrid_scores(small: bool) -> dict[str, float]:
    signal, noisy = noisy_shots()
    return {f"shots_{word}": snr(signal, filtered(noisy, word)) for word in ("EE", "EC", "CC")}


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


run(properties, examples, hybrid, hybrid_scores, dimensions)
