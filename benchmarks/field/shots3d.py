"""3-D shots: some lines of a real cross-spread's surface waves, over a real stack's reflections."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import map_coordinates

from benchmarks.field.mixing import SIGNAL_TO_NOISE, Mix, in_cone
from benchmarks.field.records import DT

_SPACING = 15, 30  # metres between receivers, once the hammer survey is enlarged
_MOVEOUTS = 0.022, 0.06  # the least and the most seconds from one receiver to the next
_LINE_STEP = 4, 11  # receivers between two lines
_BIN = 40, 100  # metres between the stack's traces
_VELOCITY = 1900, 3500  # at the top and at the bottom
_STATICS, _COUPLING = 0.005, 0.15  # the largest standard deviations, in seconds and in log gain
_STRETCH = 1.5  # beyond this, the reflections are muted


def shots_3d(waves: np.ndarray, stack: np.ndarray, seed: int, count: int) -> Iterator[Mix]:
    rng, (size, _, nt) = np.random.default_rng(seed), waves.shape
    t, velocity = DT * np.arange(nt), np.linspace(*_VELOCITY, nt)
    for number in range(count):
        spacing, step = rng.uniform(*_SPACING), int(rng.integers(*_LINE_STEP))
        rows, along = np.arange(size)[rng.integers(step) :: step], np.arange(size) - (size - 1) / 2
        places = spacing * (along + 1j * along[rows, None]).ravel()
        noise = (waves.swapaxes(0, 1) if number % 2 else waves)[rows].reshape(-1, nt)
        distance = np.abs(places)[:, None]

        late = rng.normal(0, rng.uniform(0, _STATICS), distance.shape)
        arrivals = np.maximum.accumulate(np.hypot(t, distance / velocity), 1) + late
        apex = np.array([np.interp(t, times, t) for times in arrivals])
        column = (places * np.exp(2j * np.pi * rng.random())).real / rng.uniform(*_BIN)
        column += rng.uniform(0.25, 0.75) * len(stack)
        start = rng.integers(stack.shape[1] - nt + 1)
        signal = map_coordinates(stack, np.broadcast_arrays(column[:, None], start + apex / DT))
        signal *= (t < _STRETCH * apex) * noise.any(1, keepdims=True)
        signal *= rng.lognormal(0, _COUPLING, distance.shape)

        vmax, vmin = (spacing / moveout for moveout in _MOVEOUTS)
        noise, zone = in_cone(noise, distance, vmin, vmax), (t > distance / vmax) & (signal != 0)
        noise *= np.linalg.norm(signal[zone]) / np.linalg.norm(noise[zone])
        data = signal + noise * 10 ** (-rng.uniform(*SIGNAL_TO_NOISE) / 20)
        yield Mix(signal, data, distance[:, 0], zone, _VELOCITY[0], vmin, vmax, np.ones(1))
