"""Finite differences for elastic waves under a free surface, in two dimensions.

The particle velocities (u, w) and the stresses (xx, zz, xz) lie on Virieux's staggered grid, with
derivatives of fourth order. Cells may grow with depth and toward the sides, where waves are long or
are being absorbed. Attenuation is Kelvin and Voigt's: stress follows strain + viscosity times its
rate, so Q = 1 / (2 pi f viscosity).
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.operators.interpolation import sample
from rsfdenoise.runtime.compiled import kernel

_MARGIN = 2  # cells that the stencil reaches
_COURANT = 0.8  # of the stable step, which is 6/7 of the time for a P wave to cross a cell
_ABSORBING = 36  # cells beyond each side and the bottom
_GROWTH = 1.06  # of each of those over the last
_DECAY = 4.5  # nepers that the amplitude of a P wave loses on its way across them
_LEAD = 1.2  # periods by which the source begins before its peak


@dataclass(frozen=True)
class Grid:
    """The depths and places of the normal stresses, in metres. The first row is the surface."""

    z: np.ndarray
    x: np.ndarray

    @classmethod
    def around(cls, z: np.ndarray, x: np.ndarray) -> "Grid":
        """These points, and the absorbing cells around them."""
        beyond = np.cumsum(_GROWTH ** np.arange(_ABSORBING))
        across = (x[1] - x[0]) * beyond
        return cls(
            np.r_[z, z[-1] + (z[-1] - z[-2]) * beyond],
            np.r_[x[0] - across[::-1], x, x[-1] + across],
        )


@dataclass(frozen=True)
class Medium:
    """Velocities in m/s, density in kg/m³ and viscosity in seconds, each as (z, x) on the grid."""

    grid: Grid
    vp: np.ndarray
    vs: np.ndarray
    density: np.ndarray
    viscosity: np.ndarray

    @property
    def stable_step(self) -> float:
        """In seconds."""
        inverse = np.hypot(1 / np.gradient(self.grid.z)[:, None], 1 / np.gradient(self.grid.x))
        crossing = 6 / 7 / (self.vp * inverse)
        return _COURANT * float(np.min(np.hypot(crossing, self.viscosity) - self.viscosity))


def elastic_shot(
    medium: Medium, offset: np.ndarray, nt: int, dt: float, step: float, peak: float, depth: float
) -> np.ndarray:
    """The vertical velocity at the surface, from a source at x = 0 with a Ricker wavelet.

    At a `depth` of zero the source pushes on the ground; deeper, it is an explosion. Time
    advances by `step` seconds, which must be stable.
    """
    grid, lead = medium.grid, _LEAD / peak
    phase = (np.pi * peak * (step * np.arange(int((nt * dt + lead) / step) + 8) - lead)) ** 2
    row = _MARGIN + (max(1, int(np.abs(grid.z - depth).argmin())) if depth else 0)
    columns = np.abs(grid.x - np.r_[0, offset][:, None]).argmin(1)
    record = _propagate(
        _coefficients(medium, step),
        _inverse_widths(np.r_[2 * grid.z[0] - grid.z[_MARGIN:0:-1], grid.z]),
        _inverse_widths(grid.x),
        ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32),
        row,
        columns,
    ).T
    return sample(record, np.tile((lead + dt * np.arange(nt)) / step, (len(record), 1)))


def _inverse_widths(points: np.ndarray) -> np.ndarray:
    """Of the cells around each point, and around the midpoint that follows it."""
    steps = np.diff(points)
    return (1 / np.array([np.gradient(points), np.r_[steps, steps[-1]]])).astype(np.float32)


def _coefficients(medium: Medium, step: float) -> np.ndarray:
    """For each row: buoyancy, the moduli lambda + 2 mu, lambda and mu, viscosity and damping."""
    stiff, shear = medium.density * medium.vp**2, medium.density * medium.vs**2
    lame = stiff - 2 * shear
    # With no vertical stress at the surface, the horizontal one has the modulus of a plate.
    stiff[0], lame[0] = stiff[0] - lame[0] ** 2 / stiff[0], 0
    compliance = np.pad(1 / shear, ((0, 1), (0, 1)), "edge")
    between = 4 / (
        compliance[1:, 1:] + compliance[:-1, 1:] + compliance[1:, :-1] + compliance[:-1, :-1]
    )

    def absorption(points: np.ndarray) -> np.ndarray:
        """Nepers per metre, toward the last point."""
        width = abs(points[-1] - points[-1 - _ABSORBING])
        return 3 * _DECAY / width * np.maximum(1 - np.abs(points - points[-1]) / width, 0) ** 2

    x, z = medium.grid.x, medium.grid.z
    loss = absorption(z)[:, None] + absorption(x) + absorption(x[::-1])[::-1]
    impedance = np.median(
        medium.density[0] * medium.vp[0]
    )  # keeps stresses near velocities in size
    moduli = [step / impedance * modulus for modulus in (stiff, lame, between)]
    rows = [step * impedance / medium.density, *moduli, medium.viscosity / step]
    stacked = np.stack([*rows, np.exp(-step * medium.vs * np.sqrt(3) * loss)], 1)
    return np.pad(stacked, ((_MARGIN, 0), (0, 0), (0, 0)), "edge").astype(np.float32)


@kernel
def _propagate(
    medium: np.ndarray,
    down: np.ndarray,
    along: np.ndarray,
    wavelet: np.ndarray,
    row: int,
    columns: np.ndarray,
) -> np.ndarray:
    """`columns` holds the source's and then the receivers'."""
    depth, _, width = medium.shape
    # A little noise everywhere keeps denormal numbers, which are slow, from ahead of the wave.
    faint = (1e-18 * np.sin(np.arange(depth * width) ** 2.0)).astype(np.float32)
    xx = faint.reshape(depth, width)
    zz, xz, u, w = np.zeros_like(xx), np.zeros_like(xx), np.zeros_like(xx), np.zeros_like(xx)
    viscous_u, viscous_w = np.zeros_like(xx), np.zeros_like(xx)
    record = np.empty((len(wavelet), len(columns) - 1), np.float32)
    top = _MARGIN
    for step in range(len(wavelet)):
        # The surface is free because the stresses on it are odd functions of depth.
        zz[top], zz[top - 1], xz[top - 1], xz[top - 2] = 0, -zz[top + 1], -xz[top], -xz[top + 1]
        for z in range(top, depth - _MARGIN):
            _accelerate(u[z], viscous_u[z], medium[z], xx[z], along[1], xz, z - 1, down[0, z], 0)
            _accelerate(w[z], viscous_w[z], medium[z], xz[z], along[0], zz, z, down[1, z], 1)
        # Above it the velocities go on in a straight line.
        viscous_u[top - 1] = 2 * viscous_u[top] - viscous_u[top + 1]
        viscous_w[top - 1] = 2 * viscous_w[top] - viscous_w[top + 1]
        for z in range(top, depth - _MARGIN):
            vertical = down[0, z] if z > top else np.float32(0)
            _strain(xx[z], zz[z], medium[z], viscous_u[z], along[0], viscous_w, z, vertical)
            _shear(xz[z], medium[z], viscous_w[z], along[1], viscous_u, z, down[1, z])
        if row == top:
            w[top, columns[0]] += wavelet[step]
        else:
            xx[row, columns[0]] += wavelet[step]
            zz[row, columns[0]] += wavelet[step]
        record[step] = w[top][columns[1:]]
    return record


@kernel
def _slope(
    first: np.float32, before: np.float32, after: np.float32, last: np.float32
) -> np.float32:
    return np.float32(9 / 8) * (after - before) - np.float32(1 / 24) * (last - first)


@kernel
def _accelerate(
    velocity: np.ndarray,
    viscous: np.ndarray,
    medium: np.ndarray,
    level: np.ndarray,
    along: np.ndarray,
    upright: np.ndarray,
    z: int,
    down: np.float32,
    behind: int,
) -> None:
    """One row, by the slopes of the `level` stress along it and the `upright` one below row z."""
    buoyancy, viscosity, damping = medium[0], medium[4], medium[5]
    a, b, c, d, s = upright[z - 1], upright[z], upright[z + 1], upright[z + 2], level[1 - behind :]
    for i in range(len(velocity) - 2 * _MARGIN):
        x = i + _MARGIN
        force = along[x] * _slope(s[i], s[i + 1], s[i + 2], s[i + 3])
        change = buoyancy[x] * (force + down * _slope(a[x], b[x], c[x], d[x]))
        velocity[x] = damping[x] * (velocity[x] + change)
        viscous[x] = velocity[x] + viscosity[x] * change


@kernel
def _strain(
    xx: np.ndarray,
    zz: np.ndarray,
    medium: np.ndarray,
    u: np.ndarray,
    along: np.ndarray,
    w: np.ndarray,
    z: int,
    down: np.float32,
) -> None:
    stiff, lame, damping = medium[1], medium[2], medium[5]
    a, b, c, d = w[z - 2], w[z - 1], w[z], w[z + 1]
    for i in range(len(xx) - 2 * _MARGIN):
        x = i + _MARGIN
        du = along[x] * _slope(u[i], u[i + 1], u[i + 2], u[i + 3])
        dw = down * _slope(a[x], b[x], c[x], d[x])
        xx[x] = damping[x] * (xx[x] + stiff[x] * du + lame[x] * dw)
        zz[x] = damping[x] * (zz[x] + lame[x] * du + stiff[x] * dw)


@kernel
def _shear(
    xz: np.ndarray,
    medium: np.ndarray,
    w: np.ndarray,
    along: np.ndarray,
    u: np.ndarray,
    z: int,
    down: np.float32,
) -> None:
    shear, damping = medium[3], medium[5]
    a, b, c, d = u[z - 1], u[z], u[z + 1], u[z + 2]
    for i in range(len(xz) - 2 * _MARGIN):
        x = i + _MARGIN
        dw = along[x] * _slope(w[i + 1], w[i + 2], w[i + 3], w[i + 4])
        xz[x] = damping[x] * (xz[x] + shear[x] * (dw + down * _slope(a[x], b[x], c[x], d[x])))
