"""The damped least-squares linear Radon transform of a few traces, in many cells at once.

In one cell the traces z are fitted by plane waves e_p = u^p, for p from -h to h, where u is each
trace's phase shift from one slope to the next. With E = [e_p], weights W and prior powers S,

    m = A^-1 E^H W z,    A = E^H W E + S^-1.

Evenly spaced slopes make E^H W E a Toeplitz matrix, whatever the traces' positions (Kostov 1990).
Complex arrays here are (row, real or imaginary part, cell), in single precision.
"""

from typing import NamedTuple

import numpy as np

from rsfdenoise.operators import toeplitz
from rsfdenoise.runtime.compiled import kernel


class Fit(NamedTuple):
    """The `residual` z - E m, and each trace's `leverage`: the share of its noise that is fitted.

    `amplitudes` is m, and `resolution` is the diagonal of A^-1 E^H W E.
    """

    residual: np.ndarray
    leverage: np.ndarray
    amplitudes: np.ndarray
    resolution: np.ndarray


def fit(traces: np.ndarray, weights: np.ndarray, shifts: np.ndarray, powers: np.ndarray) -> Fit:
    """`shifts` is u, `weights` is (trace, cell), and `powers` has an odd number of slopes."""
    lags, stacks = np.zeros((2, len(powers), 2, powers.shape[1]), np.float32)
    _slant_stack(traces, weights, shifts, lags, stacks)
    damping = 1 / powers
    amplitudes, diagonal, sums = toeplitz.solve(lags, damping, stacks)
    residual, uncertainty = traces.copy(), np.empty_like(weights)
    _subtract(amplitudes, sums, shifts, residual, uncertainty)
    return Fit(residual, weights * uncertainty, amplitudes, 1 - damping * diagonal)


@kernel
def _slant_stack(
    traces: np.ndarray,
    weights: np.ndarray,
    shifts: np.ndarray,
    lags: np.ndarray,
    stacks: np.ndarray,
) -> None:
    """Add the first column of E^H W E to `lags`, and E^H W z to `stacks`."""
    middle = len(lags) // 2
    wave = np.empty_like(traces[0])  # W u^p
    for x in range(len(traces)):
        for n in range(wave.shape[1]):
            wave[0, n], wave[1, n] = weights[x, n], 0
        for p in range(len(lags)):
            if p <= middle:
                _add_product(wave, -1, traces[x], stacks[middle + p])
            if 0 < p <= middle:
                _add_product(wave, 1, traces[x], stacks[middle - p])
            for part in range(2):
                for n in range(wave.shape[1]):
                    lags[p, part, n] += np.float32(1 - 2 * part) * wave[part, n]
            _advance(wave, shifts[x])


@kernel
def _subtract(
    amplitudes: np.ndarray,
    sums: np.ndarray,
    shifts: np.ndarray,
    residual: np.ndarray,
    uncertainty: np.ndarray,
) -> None:
    """Take E m from `residual`, and put the diagonal of E A^-1 E^H in `uncertainty`."""
    middle = len(sums) // 2
    wave = np.empty_like(residual[0])  # -u^p
    for x in range(len(residual)):
        for n in range(wave.shape[1]):
            wave[0, n], wave[1, n], uncertainty[x, n] = -1, 0, 0
        for p in range(len(sums)):
            if p <= middle:
                _add_product(wave, 1, amplitudes[middle + p], residual[x])
            if 0 < p <= middle:
                _add_product(wave, -1, amplitudes[middle - p], residual[x])
            for n in range(wave.shape[1]):
                uncertainty[x, n] -= wave[0, n] * sums[p, 0, n] - wave[1, n] * sums[p, 1, n]
            _advance(wave, shifts[x])


@kernel
def _add_product(wave: np.ndarray, sign: int, values: np.ndarray, total: np.ndarray) -> None:
    """A `sign` of -1 conjugates the wave."""
    for n in range(wave.shape[1]):
        a, b, c, d = wave[0, n], np.float32(sign) * wave[1, n], values[0, n], values[1, n]
        total[0, n] += a * c - b * d
        total[1, n] += a * d + b * c


@kernel
def _advance(wave: np.ndarray, shift: np.ndarray) -> None:
    for n in range(wave.shape[1]):
        a, b, c, d = wave[0, n], wave[1, n], shift[0, n], shift[1, n]
        wave[0, n], wave[1, n] = a * c - b * d, a * d + b * c
