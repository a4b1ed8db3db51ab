"""Finite-difference modelling of a shot over flat layers with a free surface."""

from collections.abc import Sequence

import numpy as np

from rsfdenoise.operators.interpolation import sample
from rsfdenoise.runtime.compiled import kernel

_SPONGE = 120  # cells
_MARGIN = 2  # cells that the fourth-order stencil reaches


def layered_shot(
    offset: np.ndarray,
    nt: int,
    dt: float,
    layers: Sequence[tuple[float, float]],
    peak: float,
    cell: float,
) -> np.ndarray:
    """Pressure two cells below the surface; `layers` are (thickness, velocity), in metres.

    Density follows Gardner's relation. The grid is staggered, of fourth order in space.
    """
    velocity = np.concatenate([np.full(round(h / cell), v) for h, v in layers])
    velocity = np.pad(velocity, (_MARGIN, _SPONGE), "edge")
    density = 310 * velocity**0.25
    step = dt / np.ceil(dt * velocity.max() / (0.55 * cell))
    width = round(np.abs(offset).max() / cell) + 2 * _SPONGE + 1

    def sponge(count: int) -> np.ndarray:
        return np.exp(
            -((0.16 * np.clip(np.arange(count) - count + _SPONGE, 0, None) / _SPONGE) ** 2)
        )

    damping = np.outer(sponge(len(velocity)), np.minimum(sponge(width), sponge(width)[::-1]))
    lead = 1.2 / peak
    arguments = (np.pi * peak * (step * np.arange(int((nt * dt + lead) / step) + 8) - lead)) ** 2
    medium = np.array([density * velocity**2, 1 / density, 2 / (density + np.roll(density, -1))])
    medium[2, -1] = medium[1, -1]
    columns = _SPONGE + np.rint(np.abs(offset) / cell).astype(int)
    record = _propagate(
        (medium * step / cell).astype(np.float32),
        damping.astype(np.float32),
        ((1 - 2 * arguments) * np.exp(-arguments)).astype(np.float32),
    )[:, columns].T
    return sample(record, np.tile((lead + dt * np.arange(nt)) / step, (len(record), 1)))


@kernel
def _propagate(medium: np.ndarray, damping: np.ndarray, source: np.ndarray) -> np.ndarray:
    depth, width = damping.shape
    # A little noise everywhere keeps denormal numbers, which are slow, from ahead of the wave.
    p = (1e-16 * np.sin(np.arange(depth * width) ** 2.0)).astype(np.float32).reshape(depth, width)
    u, w = np.zeros_like(p), np.zeros_like(p)
    record = np.empty((len(source), width), np.float32)
    a, b = np.float32(9 / 8), np.float32(-1 / 24)
    for step in range(len(source)):
        p[_MARGIN], p[_MARGIN - 1] = 0, -p[_MARGIN + 1]
        for z in range(_MARGIN, depth - 2):
            for i in range(width - 4):
                x = i + 2
                along = a * (p[z, x + 1] - p[z, x]) + b * (p[z, x + 2] - p[z, x - 1])
                down = a * (p[z + 1, x] - p[z, x]) + b * (p[z + 2, x] - p[z - 1, x])
                u[z, x] = damping[z, x] * (u[z, x] - medium[1, z] * along)
                w[z, x] = damping[z, x] * (w[z, x] - medium[2, z] * down)
        w[_MARGIN - 1] = w[_MARGIN]
        for z in range(_MARGIN + 1, depth - 2):
            for i in range(width - 4):
                x = i + 2
                along = a * (u[z, x] - u[z, x - 1]) + b * (u[z, x + 1] - u[z, x - 2])
                down = a * (w[z, x] - w[z - 1, x]) + b * (w[z + 1, x] - w[z - 2, x])
                p[z, x] = damping[z, x] * (p[z, x] - medium[0, z] * (along + down))
        p[_MARGIN + 2, _SPONGE] += source[step]
        record[step] = p[_MARGIN + 2]
    return record
