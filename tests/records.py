"""Field-like gathers: dense, dipping reflectivity under statics and uneven coupling."""

from functools import cache

import numpy as np

from rsfdenoise.modeling.waves import Canvas, at_level

NT, DT = 625, 0.004
TIMES = DT * np.arange(NT)
SPLIT = 25.0 * np.r_[-30:-1, 2:44]
CONE = {"vmin": 300, "vmax": 800}
VELOCITY = np.linspace(2000, 3200, NT)


def reflections(canvas, x, y=0.0):
    """One reflector in about every period, with dips of up to 8 degrees."""
    rng, count = canvas.rng, 90
    column = (count,) + (1,) * np.ndim(x + y)
    t0 = rng.uniform(0.15, TIMES[-1], count)
    speed = np.interp(t0, TIMES, VELOCITY).reshape(column)
    dip = np.sin(np.radians(8 * np.sin(2 * t0))).reshape(column)
    t0 = t0.reshape(column)
    times = np.sqrt(t0**2 + (x**2 + y**2) / speed**2 + 2 * t0 * x * dip / speed)
    return canvas.arrivals(times, rng.laplace(0, 1, column), 30)


def surface_waves(canvas, x, y=0.0):
    """Two modes, and what a dozen scatterers make of the first."""
    rng, distance = canvas.rng, np.hypot(x, y)
    direct = canvas.surface_wave(distance, 10, 380, 620)
    direct += at_level(canvas.surface_wave(distance, 14, 600, 760), direct, -5)
    scattered = sum(
        canvas.surface_wave(np.hypot(a, b) + np.hypot(x - a, y - b), 10, 380, 620)
        for a, b in rng.uniform(-1, 1, (12, 2)) * [500, 250]
    )
    return direct + at_level(scattered, direct, -4)


@cache
def land_shot(seed=1, statics=0.004, lines=(0.0,)):
    """The signal, ground roll 10 dB above it, and the offsets; unsigned on several lines."""
    canvas = Canvas(NT, DT, seed)
    x, y = np.tile(SPLIT, len(lines)), np.repeat(lines, SPLIT.size)
    signal = reflections(canvas, x, y)
    signal += at_level(canvas.random_noise(x.shape), signal, -25)
    parts = [signal, at_level(surface_waves(canvas, x, y), signal, 10)]
    signal, roll = canvas.receiver_effects(np.array(parts), statics, 0.15)
    return signal, roll, x if len(lines) == 1 else np.hypot(x, y)


@cache
def first_arrivals(seed=1):
    """A head wave for `land_shot`, with half the energy of its reflections."""
    times = 0.04 + np.abs(SPLIT)[None] / 1900
    wave = Canvas(NT, DT, seed).arrivals(times, np.ones((1, 1)), 25)
    return at_level(wave, land_shot(seed)[0], -3)


@cache
def ringing_shot(seed=1, statics=0.012):
    """The signal with its first arrivals, their echoes 3 dB above it, and the offsets."""
    canvas, order = Canvas(NT, DT, seed), np.arange(13)[:, None]
    times = 0.05 + 0.16 * order + canvas.wander(SPLIT, 0.08) / 1900
    signal = reflections(canvas, SPLIT) * (times[0, :, None] < TIMES)
    echoes = canvas.arrivals(times[1:], (-0.85) ** order[1:], 25)
    size = at_level(echoes, signal, 3).std() / echoes.std()
    signal += size * canvas.arrivals(times[:1], np.ones((1, 1)), 25)
    signal += at_level(canvas.random_noise(SPLIT.shape), signal, -25)
    signal, echoes = canvas.receiver_effects(np.array([signal, size * echoes]), statics, 0.15)
    return signal, echoes, SPLIT


@cache
def cross_spread(seed=1):
    """The signal, ground roll 10 dB above it, and the distances."""
    canvas = Canvas(NT, DT, seed)
    x, y = 30.0 * (np.arange(24) - 11.5), 30.0 * (np.arange(20)[:, None] - 9.5)
    signal = reflections(canvas, x, y)
    statics = canvas.rng.normal(0, 0.002, x.shape) + canvas.rng.normal(0, 0.002, y.shape)
    signal = canvas.transform.inverse(
        canvas.transform.forward(signal) * canvas.transform.delay(statics)
    )
    return signal, at_level(surface_waves(canvas, x, y), signal, 10), np.hypot(x, y)


@cache
def continuous_survey(shape, on_samples=False):
    """A receiver's shots, their firing times, and the recording made by exact delays."""
    canvas = Canvas(NT, DT, 5)
    x = 12.5 * np.arange(shape[-1])
    shots = reflections(canvas, x, 12.5 * np.arange(shape[0])[:, None] if shape[1:] else 0.0)
    times = 1.2 * np.arange(np.prod(shape)) + canvas.rng.uniform(0.1, 0.9, np.prod(shape))
    times = np.round(times / DT) * DT if on_samples else times
    recording = np.zeros(int(times.max() / DT) + 2 * NT)
    turns = np.fft.rfftfreq(2 * NT)
    for shot, start in zip(shots.reshape(-1, NT), times / DT, strict=True):
        first = int(start) - 20
        delay = np.exp(-2j * np.pi * turns * (start - first))
        recording[first : first + 2 * NT] += np.fft.irfft(np.fft.rfft(shot, 2 * NT) * delay)
    return shots, times.reshape(shape), recording


def amplitude(signal, result):
    """The share of the signal's amplitude that the result holds."""
    return np.sum(result * signal) / np.sum(signal**2)


def band(traces, low, high):
    frequencies = np.fft.rfftfreq(traces.shape[-1], DT)
    inside = (frequencies >= low) & (frequencies < high)
    return np.fft.irfft(np.fft.rfft(traces) * inside, traces.shape[-1])


def best_low_cut(signal, data):
    """What a processor would get from the best corner frequency."""
    return min(
        (band(data, corner, np.inf) for corner in range(6, 30, 2)),
        key=lambda result: np.sum((result - signal) ** 2),
    )
