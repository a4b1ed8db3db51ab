"""Stacking weights in a sliding window (Tiapkina, Landro and Tyapkin, appendices A and B)."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.runtime.compiled import kernel

_SWEEPS = 12
_LEAST_VARIANCE = 1e-4  # of a trace's energy
_LEAST_RESIDUAL = 1e-3  # of the mean correlation


@dataclass(frozen=True)
class Stacks:
    """For each trace, one row: its window's `traces`, their amplitudes and noise variances."""

    traces: np.ndarray
    amplitudes: np.ndarray
    variances: np.ndarray

    @classmethod
    def measure(cls, aligned: np.ndarray, window: int, method: str) -> "Stacks":
        """`aligned` holds real traces, or their spectra, which have the same correlations."""
        count, size = len(aligned), min(window, len(aligned))
        traces = np.clip(np.arange(count) - size // 2, 0, count - size)[:, None] + np.arange(size)
        rows = np.ascontiguousarray(aligned).view(np.float32)
        windows = np.lib.stride_tricks.sliding_window_view(rows, size, axis=0)
        correlations = (windows.swapaxes(1, 2) @ windows).astype(float)[traces[:, 0]]
        if method == "svd":  # A-11; equal variances make B-3 into A-15
            return cls(traces, _first_eigenvector(correlations), np.ones(traces.shape))
        amplitudes = robust_amplitudes(correlations)
        energies = np.diagonal(correlations, axis1=1, axis2=2)
        unexplained = energies - amplitudes**2  # B-7
        variances = np.maximum(unexplained, _LEAST_VARIANCE * energies + 1e-30)
        # A difference of large numbers: one that is small by chance must not take all the weight.
        floor = 0.5 * np.median(variances, axis=1, keepdims=True)
        return cls(traces, amplitudes, np.maximum(variances, floor))

    @property
    def weights(self) -> np.ndarray:
        """B-4."""
        weights = self.amplitudes / self.variances
        return weights / ((weights * self.amplitudes).sum(1, keepdims=True) + 1e-30)

    def wave(self, aligned: np.ndarray) -> np.ndarray:
        """Each window's weighted stack (B-3), at the amplitude of the window's own trace."""
        own = self.amplitudes[self.traces == np.arange(len(aligned))[:, None]]
        weights = (own[:, None] * self.weights).astype(np.float32)
        total = np.zeros_like(aligned)
        for traces, column in zip(self.traces.T, weights.T, strict=True):
            total += column[:, None] * aligned[traces]
        return total


def robust_amplitudes(correlations: np.ndarray) -> np.ndarray:
    """The amplitudes that fit the off-diagonal correlations in least absolute deviation (B-6)."""
    off_diagonal = correlations * (1 - np.eye(correlations.shape[-1]))
    # Unless traces are levelled first, the chance likeness of two loud ones takes the start.
    sizes = np.sqrt(np.diagonal(correlations, axis1=-2, axis2=-1)) + 1e-20
    amplitudes = sizes * _first_eigenvector(off_diagonal / sizes[..., None] / sizes[..., None, :])
    _sweep(off_diagonal, amplitudes, _SWEEPS)
    return amplitudes


def _first_eigenvector(matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    first = vectors[..., -1] * np.sqrt(np.maximum(values[..., -1:], 0))
    return first * np.where(first.sum(-1, keepdims=True) < 0, -1, 1)


@kernel
def _sweep(correlations: np.ndarray, amplitudes: np.ndarray, sweeps: int) -> None:
    """B-5, one amplitude at a time, with a floor under the residual that it divides by."""
    for w in range(len(amplitudes)):
        f, a = correlations[w], amplitudes[w]
        floor = _LEAST_RESIDUAL * np.abs(f).mean() + 1e-30
        for _ in range(sweeps):
            for k in range(len(a)):
                above, below = 0.0, 1e-30
                for m in range(len(a)):
                    if m != k:
                        weight = a[m] / max(abs(f[k, m] - a[k] * a[m]), floor)
                        above += weight * f[k, m]
                        below += weight * a[m]
                a[k] = above / below
