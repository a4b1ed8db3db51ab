"""One train of noise, and its fit by weighted stacking.

On the trace at distance x a train has the spectrum

    a(x) B(x, f) exp(-2 pi i f (s(f) x + e(x))),

with slowness s, a waveform B that changes slowly along the spread, and an amplitude a and a delay
e of the trace's own.
"""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.estimation.coupling import shrunk_to_trend
from rsfdenoise.estimation.scales import LAGS_IN_PERIOD
from rsfdenoise.estimation.trains import dispersion
from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.operators.fourier import phasors, power
from rsfdenoise.operators.smoothing import TINY, local_power, triangle

_SIGNIFICANT = 1.5  # times the noise's power, from which a stack is kept


@dataclass(frozen=True)
class Train:
    """s(f), a(x) and e(x), and the `spectra` that they give."""

    slowness: np.ndarray
    amplitudes: np.ndarray
    delays: np.ndarray
    spectra: np.ndarray

    @classmethod
    def unfitted(cls, slowness: np.ndarray, count: int) -> "Train":
        silence = np.zeros((count, len(slowness)), np.complex64)
        return cls(slowness, np.ones(count, np.float32), np.zeros(count), silence)


def refitted(train: Train, side: Side, target: np.ndarray, variances: np.ndarray) -> Train:
    """The train, one step nearer to the `target` spectra.

    `variances` is the mean power of everything else in each trace's spectrum.
    """
    frequencies = side.frequencies
    cycles = np.outer(side.distance, frequencies * train.slowness)
    advance = phasors(cycles + np.outer(train.delays, frequencies))
    aligned = target * advance
    waveform = _waveform(train, side, aligned, variances)
    amplitudes, lags = _trace_terms(train, side, aligned, waveform, variances)
    spectra = waveform * amplitudes[:, None] * advance.conj()
    spectra *= phasors(-np.outer(lags, frequencies).astype(np.float32))
    return Train(train.slowness, amplitudes, train.delays + lags, spectra)


def _waveform(train: Train, side: Side, aligned: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """B, from one weighted stack for each of the side's smooth shapes."""
    sigma = np.sqrt(variances)
    basis, triangular = np.linalg.qr(side.shapes * (train.amplitudes / sigma)[:, None])
    stacks = _real_product(basis.T / sigma, aligned)
    # In these units noise has a mean power of 1; its colour is what the stacks leave.
    left = np.maximum((1 / variances) @ power(aligned) - power(stacks).sum(0), 0)
    noise = triangle(left, len(left) / dispersion.NODES) / (len(aligned) - len(stacks))
    stacks = _above_noise(
        side, stacks * side.slow_enough(train.slowness), noise + np.float32(1e-20)
    )
    return _real_product(side.shapes @ np.linalg.pinv(triangular), stacks)


def _above_noise(side: Side, stacks: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Stacks without the frequencies and times at which they hold only that `noise` spectrum."""
    level = triangle(power(stacks), len(noise) / dispersion.NODES) + TINY
    gain = 1 - np.minimum(_SIGNIFICANT * noise / level, 1) ** 2
    waves = side.periodic.inverse(stacks * gain)
    passed = 2 * (gain**2 * noise).sum(1, keepdims=True) / side.transform.length**2
    level = local_power(waves, 2 * side.period) + TINY
    waves *= side.lifetime * (1 - np.minimum(2 * passed / level, 1) ** 2)
    return side.periodic.forward(waves)[:, : len(noise)]


def _trace_terms(
    train: Train,
    side: Side,
    aligned: np.ndarray,
    waveform: np.ndarray,
    variances: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The amplitudes, and the changes of delay: one Gauss-Newton step for each trace."""
    omega = (2 * np.pi * side.frequencies).astype(np.float32)
    cross, energy = aligned * waveform.conj(), power(waveform)
    total, stiffness = np.array([energy.sum(1), energy @ omega**2], float) + 1e-20
    amplitudes = shrunk_to_trend(cross.real.sum(1) / total, 2 * variances / total)
    period = 2 * np.pi * np.sqrt(total / stiffness)
    slips = -(cross.imag @ omega) / stiffness
    delays = stepped_delays(train.delays, slips, 2 * variances / stiffness, amplitudes, period)
    amplitudes = amplitudes.astype(np.float32) if amplitudes.any() else train.amplitudes
    return amplitudes, delays - train.delays


def stepped_delays(
    delays: np.ndarray,
    steps: np.ndarray,
    variances: np.ndarray,
    amplitudes: np.ndarray,
    period: np.ndarray | float,
) -> np.ndarray:
    """After those `steps`, which with their `variances` were found for unit amplitudes."""
    squares = amplitudes**2 + 1e-6 * np.max(amplitudes**2) + 1e-20
    longest = period / LAGS_IN_PERIOD
    stepped = delays + np.clip(steps * amplitudes / squares, -longest, longest)
    return shrunk_to_trend(stepped, variances / squares)


def _real_product(matrix: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    pairs = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
    return (matrix.astype(np.float32) @ pairs).view(np.complex64)
