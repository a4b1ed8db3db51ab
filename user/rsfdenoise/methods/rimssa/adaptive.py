"""The default: a graded mute, and MSSA that chooses its rank and gives the muted signal back."""

import numpy as np

from rsfdenoise.estimation import hyperbolas
from rsfdenoise.estimation.coupling import with_own_coupling
from rsfdenoise.estimation.wavetrains import Spread
from rsfdenoise.gathers.geometry import Geometry
from rsfdenoise.methods.rankreduce import rank_reduce
from rsfdenoise.operators.fourier import ShortTimeTransform, mean_frequency, power
from rsfdenoise.operators.moveout import Flattening
from rsfdenoise.operators.smoothing import above_floor, box, local_power

_PERIODS = 5  # in a tile of time
_LEAK_REACH = (12, 3, 1)  # receivers, tiles of time and frequencies


def radial_parts(
    traces: np.ndarray,
    geometry: Geometry,
    muted: np.ndarray,
    velocities: tuple[float, float],
    tail: float,
    with_roll: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """What depends on distance alone, in live traces of any order.

    Returns the traces, less that ground roll if `with_roll`, and the clear reflections in them.
    """
    if np.unique(geometry.distance).size < 3:
        return traces, np.zeros_like(traces)
    order = np.argsort(geometry.distance, kind="stable")
    radial, back = geometry.select(order), np.argsort(order)
    spread = Spread(traces[order], radial, velocities, tail)
    if with_roll:
        spread.fit(2)
    rest, clear = hyperbolas.separate(spread, radial, muted[order], 1.2 * velocities[1])
    return rest[back], clear[back]


class GradedMute:
    """Below `fcut` inside the cone, gains that bring each band down to what reflections explain.

    That level comes from the trace's own higher frequencies and the spectrum outside the cone.
    """

    def __init__(self, traces: np.ndarray, cone: np.ndarray, dt: float, fcut: float) -> None:
        self.transform = ShortTimeTransform.lasting(4 / max(fcut, 1), traces.shape[-1], dt)
        energy = power(self.transform.forward(traces)) + np.float32(1e-20)
        inside = self.transform.mean(cone)
        low = np.clip(4 - 3 * self.transform.frequencies / max(fcut, 1e-9), 0, 1) * (fcut > 0)
        level = (energy @ (1 - low).astype(np.float32))[..., None] + np.float32(1e-20)
        heard = level[..., 0] > 1e-3 * np.median(level)
        clear = heard & (inside <= np.quantile(inside[heard], 0.2))
        usual = np.median((energy / level)[clear], axis=0) / np.log(2)
        gains = np.minimum(1, 3 * usual * level / np.maximum(box(energy, 1), np.float32(1e-20)))
        # Scattered ground roll arrives at any time after the direct.
        after = np.maximum.accumulate(np.minimum(2 * inside, 1), axis=-1)
        self.gains = (1 - after[..., None] * low * (1 - gains)).astype(np.float32)

    def __call__(self, traces: np.ndarray) -> np.ndarray:
        return self.transform.inverse(self.transform.forward(traces) * self.gains)


def coherent_part(
    cube: np.ndarray,
    muted: np.ndarray,
    clear: np.ndarray,
    live: np.ndarray,
    nmo: Flattening,
    dt: float,
    mute: GradedMute | None,
) -> np.ndarray:
    """The `clear` reflections, and what MSSA finds beside them after NMO.

    `muted` is the cube after the `mute`. Where that took signal with the noise, a first estimate
    stands in.
    """
    period = 1 / (mean_frequency(muted[live], dt) * dt)
    recorded, cube, muted = cube != 0, cube - clear, muted - clear
    samples = 8 * max(3, round(_PERIODS * period / 8))

    def mssa(traces: np.ndarray) -> np.ndarray:
        flat = nmo.apply_mirrored(traces)
        return nmo.undo(rank_reduce(flat, dt, filter="CC", fill=True, tile=[samples]))

    signal = mssa(muted)
    if mute:
        muted = signal + mute((cube - signal) * live[..., None])
        signal = mssa(muted)
    if len(cube) > 1:
        signal += nmo.undo(
            _shot_by_shot(nmo.apply((muted - signal) * live[..., None]), dt, samples)
        )
    signal = with_own_coupling(clear + signal, clear + muted, recorded, period)
    return signal + _leaked(signal * recorded, (clear + muted - signal) * recorded, period)


def _shot_by_shot(left: np.ndarray, dt: float, samples: int) -> np.ndarray:
    """What the MSSA has left that is still coherent along each shot's receivers.

    Statics and strengths that change from shot to shot are not of low rank across the shots.
    """
    if np.sum(left[:, 1:] * left[:, :-1]) < 0.1 * np.sum(left**2):  # random noise alone
        return np.zeros_like(left)
    coherent = rank_reduce(left, dt, filter="CE", tile=[samples, 32, 4])
    level, whole = (box(local_power(part, samples / 3), 6, 1) for part in (coherent, left))
    return above_floor(coherent, level, 0.15 * whole)


def _leaked(signal: np.ndarray, left: np.ndarray, period: float) -> np.ndarray:
    """The faint copy of the signal that shrinkage has left, in each shot, band and span of time.

    This is local orthogonalisation (Chen and Fomel 2015), wherever the copy is beyond chance.
    """
    transform = ShortTimeTransform.lasting(4 * period, signal.shape[-1], 1.0)
    independent = np.prod(2 * np.array(_LEAK_REACH) + 1) / 2

    def nearby(values: np.ndarray) -> np.ndarray:
        for axis, reach in enumerate(_LEAK_REACH):
            values = box(values, reach, axis)
        return values.astype(float)

    leaked = np.zeros_like(signal)
    for shot in np.flatnonzero(signal.any((1, 2))):
        kept, lost = transform.forward(signal[shot]), transform.forward(left[shot])
        kept_power, lost_power = power(kept), power(lost)
        shared, level = nearby((lost * kept.conj()).real), nearby(kept_power)
        chance = nearby(kept_power * lost_power) / independent
        gain = shared * level / (level**2 + (2 * nearby(lost_power)) ** 2 + 1e-40)
        gain *= np.clip(1 - chance / (shared**2 + 1e-40), 0, 1)
        leaked[shot] = transform.inverse(kept * gain.astype(np.float32))
    return leaked
