"""One side of a shot, with the band and the zone in which its trains of noise are sought."""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.trains import dispersion
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.operators.fourier import TimeTransform, energy_band, power

_BAND = 0.9999  # of the energy
_TRACES_PER_SHAPE = 10
# Attenuation reshapes ground roll along the spread far more than it does refractions.
_MOST_SHAPES = {"dispersive": 6, "linear": 2}
_LEAST_FREQUENCIES = 8
_NEAR_FIELD = 1 / 20  # of the spread; shapes follow the root of distance, but not so steeply here
_MIDDLE = 0.6  # of that root; powers about it are well conditioned
_OUTRUNNING = (0.6, 0.8)  # of the least slowness; a train fades out between these


@dataclass(frozen=True)
class Side:
    """`traces` are live, nearest first. Trains travel between the two `velocities`.

    `zone` weights the samples that may hold them, and `lifetime` the times after their arrival.
    `shapes` are the smooth functions of distance by which a waveform may change. `period` is the
    zone's mean period, in samples.
    """

    traces: np.ndarray
    distance: np.ndarray
    velocities: tuple[float, float]
    dispersive: bool
    transform: TimeTransform
    frequencies: np.ndarray
    period: float
    zone: np.ndarray
    lifetime: np.ndarray
    shapes: np.ndarray

    @classmethod
    def of(
        cls,
        traces: np.ndarray,
        geometry: Geometry,
        velocities: tuple[float, float],
        tail: float | None = None,
    ) -> "Side":
        """With a `tail`, trains are ground roll: dispersive, and over within about that many
        seconds. Without one they are linear, and may ring on for ever."""
        transform = TimeTransform.padded(geometry.nt, geometry.dt, geometry.duration / 2)
        zone, lifetime = np.ones_like(traces), np.ones(transform.length, np.float32)
        if tail is not None:
            zone = geometry.sector(*velocities, tail)
            lap = transform.length * geometry.dt
            times = (geometry.t0 + geometry.dt * np.arange(transform.length) + lap / 2) % lap
            outside = np.abs(times - lap / 2 - tail / 2) / tail - 1  # from the middle, in tails
            lifetime[:] = np.clip(1 - 2 * outside, 0, 1)
        spectrum = power(dispersion.level_traces(transform.forward(traces * zone))).sum(0)
        frequencies = transform.frequencies[
            : max(_LEAST_FREQUENCIES, energy_band(spectrum, _BAND).stop)
        ]
        centre = spectrum @ transform.frequencies / (spectrum.sum() + 1e-30)
        period = min(1 / (centre * geometry.dt + 1e-30), geometry.nt)
        distance = geometry.distance
        along = np.sqrt(distance - distance[0] + _NEAR_FIELD * np.ptp(distance))
        most = _MOST_SHAPES["linear" if tail is None else "dispersive"]
        order = int(np.clip(len(traces) // _TRACES_PER_SHAPE, 1, most))
        shapes = np.vander(along / along[-1] - _MIDDLE, order, increasing=True)
        return cls(
            traces, distance, velocities, tail is not None, transform, frequencies, period,
            zone, lifetime, shapes,
        )  # fmt: skip

    @property
    def periodic(self) -> TimeTransform:
        """The transform that keeps its padding, for stacks that may start before time zero."""
        return replace(self.transform, nt=self.transform.length)

    def spectra(self, traces: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self.transform.forward(traces)[:, : len(self.frequencies)])

    def slow_enough(self, slowness: np.ndarray) -> np.ndarray:
        """0 where energy would outrun the fastest train, as aliased reflections do; else 1."""
        group_slowness = np.gradient(self.frequencies * slowness, self.frequencies)
        return np.interp(group_slowness * self.velocities[1], _OUTRUNNING, (0, 1)).astype(
            np.float32
        )
