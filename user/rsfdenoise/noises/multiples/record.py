"""A blended record with its arguments checked and its traces in order of offset."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rsfdenoise.errors import require
from rsfdenoise.estimation.reweighting import sample_weights
from rsfdenoise.estimation.scales import VELOCITY_MARGIN
from rsfdenoise.estimation.semblance import VELOCITY_RANGE, slowness_trials, stacking_velocity
from rsfdenoise.estimation.trains.wavetrains import LEAST_TRACES
from rsfdenoise.gathers.gather import Gather, real_array, shaped
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.gathers.spread import is_large_enough
from rsfdenoise.noises.multiples import picking
from rsfdenoise.noises.multiples.events import Pursuit
from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.fourier import mean_frequency
from rsfdenoise.operators.moveout import slopes_per_trace

MOST_COMPONENTS = 12
MOST_SOURCES = 8

# The pursuit of strong events.
# Of the highest peak in each scan. The first few events teach the wavelet to the rest.
_SHARES = (0.7, *[0.3] * 6)
_WAVELET_STEPS = 2  # after each scan
_LAST_SWEEPS = 24  # two events that nearly coincide take long to part


def check_components(ncomp: int) -> None:
    require(1 <= ncomp <= MOST_COMPONENTS, f"ncomp={ncomp} must be from 1 to {MOST_COMPONENTS}")


class Record:
    def __init__(
        self,
        data: ArrayLike,
        dt: float,
        offset: ArrayLike,
        t0: float,
        delay: ArrayLike | None,
        blended: bool,
    ) -> None:
        self.gather = Gather.of(data, 2)
        count, nt = self.gather.samples.shape
        geometry = Geometry.of((count, nt), dt, offset, t0)
        self.order = np.argsort(geometry.offset, kind="stable")
        self.geometry = geometry.select(self.order)
        self.samples = self.gather.samples[self.order]
        self.recorded = ~self.gather.muted[self.order]
        self.period = 1 / (mean_frequency(self.samples, dt) * dt)  # in samples
        self.erratic = blended and delay is None
        live = int(self.gather.live.sum())
        self.too_small = live < LEAST_TRACES or not is_large_enough(live, nt)
        delays = np.atleast_2d(real_array("delay", np.zeros(count) if delay is None else delay))
        delays = shaped("delay", delays, (len(delays), count))
        require(1 <= len(delays) <= MOST_SOURCES, f"delay must hold 1 to {MOST_SOURCES} sources")
        self.firings = [Firing(source[self.order], nt, dt) for source in delays]

    def velocities(self, velocity: ArrayLike, ncomp: int) -> np.ndarray:
        """As (source, component, time)."""
        values = self.geometry.rms_velocity(velocity)
        return self._for_each_source("velocity", values, (ncomp, self.geometry.nt))

    def slopes(self, slope: ArrayLike, ncomp: int) -> np.ndarray:
        """As (source, component, trace, time), turned round where the traces have been."""
        steps = np.diff(self.order)
        require(
            (steps == 1).all() or (steps == -1).all(),
            "slope= needs traces that are sorted by offset",
        )
        values = real_array("slope", slope)
        values = self._for_each_source("slope", values, (ncomp, *self.samples.shape))
        return values if (steps == 1).all() else -values[:, :, ::-1]

    def slopes_of(self, velocities: np.ndarray) -> np.ndarray:
        fields = [
            slopes_per_trace(self.geometry, v) for v in velocities.reshape(-1, self.geometry.nt)
        ]
        return np.reshape(fields, (*velocities.shape[:-1], *self.samples.shape))

    def search_range(
        self, vmin: float | None, vmax: float | None, velocities: np.ndarray | None = None
    ) -> tuple[float, float]:
        slowest, fastest = picking.velocity_range(self.geometry)
        if velocities is not None:
            slowest = VELOCITY_MARGIN * velocities.min()
            fastest = velocities.max() / VELOCITY_MARGIN
        if vmin is None:
            vmin = slowest if vmax is None else min(slowest, vmax / VELOCITY_RANGE)
        vmax = max(fastest, vmin / VELOCITY_MARGIN) if vmax is None else vmax
        if not self.too_small:
            self.geometry.check_velocities(vmin, vmax)
        return vmin, vmax

    def pursued(self, span: tuple[float, float]) -> Pursuit:
        """The strong events between those velocities."""
        geometry = self.geometry
        pursuit = Pursuit.begun(self.samples, geometry, self.firings, self.recorded, self.period)
        if np.unique(geometry.distance[self.recorded.any(1)]).size < LEAST_TRACES:
            return pursuit
        trials = slowness_trials(geometry, *span, self.period * geometry.dt)
        for share in _SHARES:
            known, pursuit = len(pursuit.table), pursuit.extended(trials, share)
            if len(pursuit.table) == known:
                break
            for _ in range(_WAVELET_STEPS):
                if self.erratic:
                    weights = sample_weights(pursuit.residual, self.recorded, self.period)
                    pursuit = replace(pursuit, weights=weights)
                pursuit = pursuit.refitted().with_better_wavelet()
        return pursuit.refitted(_LAST_SWEEPS)

    def picks(
        self, pursuit: Pursuit, ncomp: int, span: tuple[float, float], sources: int | None = None
    ) -> np.ndarray:
        """Velocities (source, component, time) of the first `sources`; by default, of all."""
        picks = []
        for source, firing in enumerate(self.firings[:sources]):
            found = picking.pick(pursuit.events(source), self.geometry, ncomp, self.period)
            if found is None:  # no event stands out: multiples are whatever is clearly slower
                primary = stacking_velocity(firing.comb(self.samples), self.geometry, span[0])
                found = primary * VELOCITY_MARGIN ** np.arange(ncomp)[:, None]
            picks.append(found)
        return np.array(picks)

    def restored(self, parts: np.ndarray) -> np.ndarray:
        """(..., trace, time) in the input's order and scale."""
        parts = parts[..., np.argsort(self.order), :]
        if self.firings[0].shift is None:
            return self.gather.restored(parts)
        # The record's mutes are elsewhere in the first source's time.
        return (parts * self.gather.scale * self.gather.live[:, None]).astype(np.float32)

    def _for_each_source(self, name: str, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        whole = (len(self.firings), *shape)
        padded = (1,) * (len(whole) - values.ndim) + values.shape
        require(
            padded in (whole, (1, *shape)),
            f"{name} has shape {values.shape}; it must be {shape}, or {whole} with sources",
        )
        return np.broadcast_to(values, whole)
