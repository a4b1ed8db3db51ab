"""Shots along a line of any shape, over reflectors whose zero-offset times are known."""

import numpy as np

NT, DT, STATION = 200, 0.004, 20.0
TIMES = DT * np.arange(NT)
EVENTS = {0.3: 1800.0, 0.45: 2100.0, 0.65: 2500.0}  # zero-offset time: stacking velocity


def ricker(times):
    square = (np.pi * 30 * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def straight(distance):
    return distance + 0j


def shot_at(source, receivers, delay=lambda midpoints: 0 * midpoints.real):
    """The traces, offsets and coordinates. Points are x + iy; `delay` gives the structure."""
    offset = np.abs(receivers - source)
    late = delay((source + receivers) / 2)
    arrivals = [np.hypot(time + late, offset / speed) for time, speed in EVENTS.items()]
    traces = sum(ricker(TIMES - times[:, None]) for times in arrivals).astype("f4")
    sources = np.full(len(receivers), source)
    return traces, offset, np.array([sources.real, sources.imag, receivers.real, receivers.imag])


def shots_along(count, path=straight, channels=40, step=2, **structure):
    """Split spreads that roll by `step` stations. `path` gives the point at each distance."""
    spread = STATION * (np.arange(channels) - (channels - 1) / 2)
    for distance in STATION * step * np.arange(count):
        yield shot_at(path(distance), path(distance + spread), **structure)
