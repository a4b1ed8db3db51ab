"""One synthetic gather for each kind of noise. Lengths are in metres."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.modeling.acoustic import layered_shot
from rsfdenoise.modeling.waves import Canvas, at_level

_FLAT = 1e6  # an RMS velocity that stands for no moveout
_DIRECT_LEAD = 0.04  # seconds by which the direct wave's wavelet begins before its peak
_SEA_BEDS = 0.5  # dense beds reflect so much less than usual beside the sea floor
_FOLD, _FOLD_LENGTH = 0.04, 1900.0  # a fold's height as a share of its time, and its wavelength
_THROW, _FAULT_SLANT = 0.022, 600.0  # a fault's, in seconds and in metres for each second


@dataclass(frozen=True)
class Model:
    """`signal` is what a filter should keep of `data`, and `velocity` is its RMS velocity.

    A marine model also has `components`, its primaries and each order of multiple, and then
    `velocity` has a trace for each.
    """

    data: np.ndarray
    signal: np.ndarray
    velocity: np.ndarray
    components: np.ndarray | None = None


@dataclass(frozen=True)
class Setting:
    """`rough` adds what field records have: statics, coupling, scattering, further modes.

    `dense` puts dense reflectivity in place of a few distinct reflections.
    """

    canvas: Canvas
    axes: tuple[np.ndarray, ...]
    speeds: tuple[float, ...]
    rough: bool
    water: float
    ncomp: int
    depth: float = 0.0
    dense: bool = False

    def reflections(
        self, distance: np.ndarray, velocity: np.ndarray, count: int, peak: float, first: float
    ) -> np.ndarray:
        if self.dense:
            return self.canvas.dense_reflections(distance, velocity, peak, first)
        return self.canvas.reflections(distance, velocity, count, peak, first)

    def rising(self, top: float, bottom: float) -> np.ndarray:
        return np.linspace(top, bottom, len(self.canvas.times))

    def recorded(self, signal: np.ndarray, noise: np.ndarray, velocity: np.ndarray) -> Model:
        if self.rough:
            signal, noise = self.canvas.receiver_effects(np.array([signal, noise]), 0.0007, 0.07)
        return Model(signal + noise, signal, velocity)


def refractions(setting: Setting) -> Model:
    """Groups of refraction multiples, one for each speed, over reflections."""
    canvas, offset = setting.canvas, setting.axes[0]
    velocity = setting.rising(1.1, 1.7) * max(setting.speeds)
    signal = setting.reflections(np.abs(offset), velocity, 24 if setting.rough else 11, 27, 0.55)
    noise = np.zeros_like(signal)
    for speed in setting.speeds:
        path = canvas.wander(offset, 0.03) if setting.rough else np.abs(offset)
        order = np.arange(16 if setting.rough else 11)[:, None]
        times = canvas.rng.uniform(0.03, 0.12) + order * canvas.rng.uniform(0.08, 0.14)
        sizes = (
            (-0.86) ** order * canvas.rng.normal(1, 0.05, offset.shape) / (1 + path / 700) ** 0.5
        )
        noise += canvas.arrivals(times + path / speed, sizes, 29)
    if setting.rough:
        noise += at_level(canvas.surface_wave(canvas.wander(offset, 0.05), 11, 420, 650), noise, -9)
    return setting.recorded(signal, at_level(noise, signal, 8), velocity)


def buried_reflections(setting: Setting) -> Model:
    """The record that Hu et al. describe in their Fig. 1.

    Groups of refraction multiples ring to its end and are loudest near the shot. They leave no
    gap in which a reflection could show. At 20 m, much of each group's band is aliased. There is
    some ground roll too.
    """
    canvas, offset = setting.canvas, setting.axes[0]
    velocity = setting.rising(1, 1.6) * max(setting.speeds)
    signal = setting.reflections(np.abs(offset), velocity, 48, 45, 0.55)
    signal *= np.exp(-0.3 * canvas.times).astype(np.float32)  # they fade as the multiples do
    noise = np.zeros_like(signal)
    for speed in setting.speeds:
        path = canvas.wander(offset, 0.03) if setting.rough else np.abs(offset)
        times = canvas.rng.uniform(0.03, 0.12) + path / speed
        head = canvas.arrivals(times[None], (1 + path[None] / 700) ** -0.5, 45)
        noise += _reverberated(canvas, head, canvas.rng.uniform(0.08, 0.14))
    noise += at_level(canvas.surface_wave(np.abs(offset), 11, 420, 650), noise, -22)
    return setting.recorded(signal, at_level(noise, signal, 18), velocity)


def _reverberated(canvas: Canvas, traces: np.ndarray, period: float) -> np.ndarray:
    """With a multiple in every `period`, and peg-legs in thin beds that fill the time between."""
    order = np.arange(canvas.duration / period)[:, None]
    lags, sizes = canvas.reflectivity(0, period)
    delays = canvas.transform.delay(np.ravel(order * period + lags))
    series = np.ravel((-0.97) ** order * np.sign(sizes)).astype(np.float32) @ delays
    return canvas.transform.inverse(canvas.transform.forward(traces) * series)


def ground_roll(setting: Setting) -> Model:
    """A shot with ground roll whose phase velocity spans the speeds."""
    canvas, offset = setting.canvas, setting.axes[0]
    slow, fast = min(setting.speeds), max(setting.speeds)
    velocity = setting.rising(1, 1.6) * max(2300, 2.5 * fast)
    signal = setting.reflections(np.abs(offset), velocity, 10, 34, 0.3)
    path = canvas.wander(offset, 0.02) if setting.rough else np.abs(offset)
    roll = canvas.surface_wave(path, 19, slow, fast)
    if setting.rough:
        higher = canvas.surface_wave(path, 27, 1.2 * (slow + fast) / 2, 1.2 * fast)
        scatterers = canvas.rng.choice(offset, 4) * 0.7
        paths = np.abs(scatterers[:, None]) + np.hypot(offset - scatterers[:, None], 15)
        echoes = canvas.surface_wave(paths, 19, slow, fast).sum(0)
        roll += at_level(higher, roll, -11) + at_level(echoes, roll, -22)
    roll *= canvas.rng.normal(1, 0.12, (offset.size, 1))
    return setting.recorded(signal, at_level(roll, signal, 15), velocity)


def cross_spread(setting: Setting) -> Model:
    """Receivers along axis 2 and shots along axis 3, with a cone of ground roll."""
    canvas, x, y = setting.canvas, setting.axes[0], setting.axes[1][:, None]
    slow, fast = min(setting.speeds), max(setting.speeds)
    distance, velocity = np.hypot(x, y), setting.rising(1, 1.7) * max(2000, 2.5 * fast)
    signal = setting.reflections(distance, velocity, 11, 33, 0.3)
    path = distance
    if setting.rough:
        path = distance * (1 + 0.05 * np.cos(2 * np.arctan2(y, x) + 1))
    roll = canvas.surface_wave(path, 9, slow, fast)
    if setting.rough:
        echo = np.hypot(0.4 * x.max(), y - 0.3 * y.max()) + np.hypot(
            x - 0.4 * x.max(), 0.3 * y.max()
        )
        roll += at_level(canvas.surface_wave(echo, 9, slow, fast), roll, -16)
        roll += at_level(canvas.surface_wave(path, 13, 0.9 * fast, 1.2 * fast), roll, -12)
    return setting.recorded(signal, at_level(roll, signal, 15), velocity)


def marine(setting: Setting) -> Model:
    """A CMP gather with the water-layer multiples of all its primaries."""
    canvas, distance, water = setting.canvas, np.abs(setting.axes[0]), setting.water
    count = 40 if setting.rough else 7
    gap = max(0.9 * canvas.duration - water - 0.25, 0.1) / count
    t0 = np.r_[water, water + 0.25 + gap * (np.arange(count) + canvas.rng.uniform(0, 0.7, count))]
    sizes = (
        canvas.rng.laplace(0, 0.2, count) if setting.rough else canvas.rng.uniform(0.4, 0.8, count)
    )
    sizes = np.r_[1, sizes * canvas.rng.choice([-1, 1], count)][:, None]
    if setting.dense:
        below, beds = canvas.reflectivity(water, max(canvas.duration, water))
        count, t0, sizes = len(below), np.r_[water, below], np.r_[1, _SEA_BEDS * beds][:, None]
    bends = np.zeros((count + 1, distance.size))
    if setting.rough:  # moveout that is not quite hyperbolic, and amplitude versus offset
        reach = distance / distance.max()
        bends = -0.006 * canvas.rng.uniform(0, 1, (count + 1, 1)) * reach**4
        sizes = sizes * (1 + canvas.rng.uniform(-0.5, 0.3, (count + 1, 1)) * reach**2)

    def rms(parent: np.ndarray, trips: float) -> np.ndarray:
        parent = np.maximum(parent, water)
        speed = 1490 + 450 * (parent - water)
        return np.sqrt((speed**2 * parent + 1490**2 * trips) / (parent + trips))

    parts, velocity = [], []
    for order in range(setting.ncomp):
        trips = order * water
        times = np.hypot(t0[:, None] + trips, distance / rms(t0, trips)[:, None]) + bends
        parts.append(canvas.arrivals(times, sizes * (-0.65) ** order, 24))
        velocity.append(rms(canvas.times - trips, trips))
    components = np.array(parts)
    if setting.rough:
        components = canvas.receiver_effects(components, 0.0003, 0.04)
    return Model(components.sum(0), components[0], np.array(velocity), components)


def planes(setting: Setting) -> Model:
    """Three plane waves on any number of spatial axes."""
    canvas = setting.canvas
    steps = np.meshgrid(
        *[np.arange(len(a)) - len(a) / 2 for a in setting.axes[::-1]], indexing="ij"
    )
    dips = canvas.rng.uniform(-0.0035, 0.0035, (3, len(steps)))
    column = (3,) + (1,) * len(steps)
    times = np.reshape([0.28, 0.5, 0.72], column) * canvas.duration + np.tensordot(dips, steps, 1)
    signal = canvas.arrivals(times, canvas.rng.uniform(0.6, 1, column), 28)
    return Model(signal, signal, setting.rising(_FLAT, _FLAT))


def stack(setting: Setting) -> Model:
    """A stacked cube of dense beds, whose folds grow with depth and which a fault cuts."""
    canvas, x, y = setting.canvas, setting.axes[0], setting.axes[1][:, None]
    t0, sizes = (a[:, None, None] for a in canvas.reflectivity(0, 1.2 * canvas.duration))
    along, across = canvas.rng.uniform(0, 2 * np.pi, 2)
    fold = np.sin(2 * np.pi * x / _FOLD_LENGTH + along) + np.sin(np.pi * y / _FOLD_LENGTH + across)
    dropped = x - x.mean() > _FAULT_SLANT * (t0 - canvas.duration / 2) + 0.3 * (y - y.mean())
    signal = canvas.arrivals(t0 * (1 + _FOLD * fold) + _THROW * dropped, sizes, 28)
    return Model(signal, signal, setting.rising(_FLAT, _FLAT))


def hyperbolas(setting: Setting) -> Model:
    """Three reflections and nothing else."""
    velocity = setting.rising(1700, 2900)
    signal = setting.reflections(np.abs(setting.axes[0]), velocity, 3, 22, 0.5)
    return Model(signal, signal, velocity)


def flat_and_dipping(setting: Setting) -> Model:
    """A flat event, the signal, and two that dip, one of them barely (Hu et al., Fig. 2)."""
    canvas, trace = setting.canvas, np.arange(setting.axes[0].size)
    times = np.array([[0.5], [0.2], [0.62]]) * canvas.duration + np.outer([0, 0.004, 0.014], trace)
    signal = canvas.arrivals(times[:1], np.ones((1, 1)), 30)
    noise = at_level(canvas.arrivals(times[1:], np.ones((2, 1)), 30), signal, 2)
    return Model(signal + noise, signal, setting.rising(_FLAT, _FLAT))


def layers(setting: Setting) -> Model:
    """Hu et al.'s Fig. 3, by the wave equation. Its parts are not known, so `signal` is `data`."""
    canvas = setting.canvas
    stack = [(80.0, 800.0), (300.0, 2500.0)]
    shot = layered_shot(setting.axes[0], len(canvas.times), canvas.dt, stack, 30, 2.5)
    shot *= np.float32(1 / np.abs(shot).max())
    return Model(shot, shot, setting.rising(stack[0][1], stack[0][1]))


def head_waves(setting: Setting) -> Model:
    """`layers` over deeper reflections, which are the whole signal ahead of the direct wave.

    There the wave equation gives head waves alone. Behind it they cannot be told from the other
    waves, which are far louder, and count as signal.
    """
    canvas, distance, shallow = setting.canvas, np.abs(setting.axes[0]), layers(setting)
    lead = distance[:, None] / shallow.velocity[0] - canvas.times
    ahead = np.clip(lead / _DIRECT_LEAD - 1, 0, 1).astype(np.float32)
    velocity = setting.rising(2400, 4200)
    deep = canvas.reflections(distance, velocity, 4, 30, 0.4)
    noise = shallow.data * ahead
    deep *= np.linalg.norm(noise) / (np.linalg.norm(deep * ahead) or np.inf)
    return Model(shallow.data + deep, shallow.data - noise + deep, velocity)
