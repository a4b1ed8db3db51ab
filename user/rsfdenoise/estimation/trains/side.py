"""One side of a shot, with the band and the zone in which its trains of noise are sought."""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.trains import dispersion
from rsfdenoise.gathers.geometry import Geometry, Sector
from rsfdenoise.operators.fourier import TimeTransform, energy_band, power

_BAND = 0.9999  # of the energy
_TRACES_PER_SHAPE = 10
_MOST_SHAPES = 6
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
    transform: TimeTransform
    frequencies: np.ndarray
    period: float
    zone: np.ndarray
    lifetime: np.ndarray
    shapes: np.ndarray

    @classmethod
    def of(cls, traces: np.ndarray, geometry: Geometry, sector: Sector) -> "Side":
        """A train is over within about the sector's tail of its arrival."""
        transform = TimeTransform.padded(geometry.nt, geometry.dt, geometry.duration / 2)
        zone, tail, lap = geometry.sector(*sector), sector.tail, transform.length * geometry.dt
        times = (geometry.t0 + geometry.dt * np.arange(transform.length) + lap / 2) % lap
        outside = np.abs(times - lap / 2 - tail / 2) / tail - 1  # from the middle, in tails
        lifetime = np.clip(1 - 2 * outside, 0, 1).astype(np.float32)
        spectrum = power(dispersion.level_traces(transform.forward(traces * zone))).sum(0)
        frequencies = transform.frequencies[
            : max(dispersion.NODES, energy_band(spectrum, _BAND).stop)
        ]
        centre = spectrum @ transform.frequencies / (spectrum.sum() + 1e-30)
        period = min(1 / (centre * geometry.dt + 1e-30), geometry.nt)
        distance = geometry.distance
        along = np.sqrt(distance - distance[0])
        order = int(np.clip(len(traces) // _TRACES_PER_SHAPE, 1, _MOST_SHAPES))
        shapes = np.polynomial.legendre.legvander(2 * along / along[-1] - 1, order - 1)
        return cls(
            traces, distance, (sector.vmin, sector.vmax), transform, frequencies, period,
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
        return np.interp(group_slowness * self.velocities[1], _OUTRUNNING, (0, 1)).astype("f4")
