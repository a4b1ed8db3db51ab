"""One train of noise, and its fit by weighted stacking.

On the trace at distance x a train has the spectrum

    a(x) B(x, f) exp(-2 pi i f (s(f) x + e(x))),

with slowness s, a waveform B that changes slowly along the spread, and an amplitude a and a delay
e of the trace's own.
"""

import weakref
from typing import TYPE_CHECKING

import numpy as np

from rsfdenoise.estimation import dispersion
from rsfdenoise.estimation.coupling import steadied
from rsfdenoise.operators.fourier import energy_band, phasors, power
from rsfdenoise.operators.smoothing import triangle

if TYPE_CHECKING:
    from rsfdenoise.estimation.wavetrains import Spread


class Train:
    def __init__(self, slowness: np.ndarray, spread: "Spread") -> None:
        self.spread: Spread = weakref.proxy(spread)  # a cycle would keep whole gathers alive
        self.slowness = slowness
        count = len(spread.distance)
        self.amplitudes = np.ones(count, np.float32)
        self.delays = np.zeros(count)
        self.spectra = np.zeros((count, len(slowness)), np.complex64)
        self.fits = 0

    def __str__(self) -> str:
        if not self.spread.dispersive:
            return f"{1 / self.slowness[0]:.4g}"
        band = energy_band(power(self.spectra).sum(0), 0.9)
        return dispersion.described(self.slowness[band], self.spread.frequencies[band])

    def refit(self, target: np.ndarray, variances: np.ndarray, rigid: bool) -> None:
        """`variances` is the mean power of everything else in each trace's spectrum.

        A `rigid` train is straight, and its amplitudes are smooth.
        """
        spread, frequencies = self.spread, self.spread.frequencies
        turns = np.outer(spread.distance, frequencies * self.slowness)
        advance = phasors(turns + np.outer(self.delays, frequencies))
        aligned = target * advance
        rival = self._rival(target, advance, variances)
        if not self.fits:
            self._fit_traces(aligned, self._stack(aligned, variances, rival, 1), variances, rigid)
        waveform = self._stack(aligned, variances, rival, spread.shapes.shape[1])
        lags = self._fit_traces(aligned, waveform, variances, rigid)
        self.spectra = waveform * self.amplitudes[:, None] * advance.conj()
        if lags.any():
            self.spectra *= phasors(-np.outer(lags, frequencies).astype(np.float32))
            self.delays += lags
        if spread.dispersive and 0 < self.fits < 3:
            weighted = aligned * (self.amplitudes / variances)[:, None]
            band = energy_band(power(weighted.sum(0)), 0.9995)
            weighted /= np.abs(weighted).max() + np.float32(1e-30)
            self.slowness = dispersion.refined(
                self.slowness, weighted, frequencies, spread.distance, band
            )
        self.fits += 1

    def _rival(self, target: np.ndarray, advance: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """The power that other waves have at the train's wavenumber, for each frequency.

        An aliased train crosses the reflections. A little to either side in frequency it has left
        that wavenumber, and they have not. Ground roll is brief, which is guard enough.
        """
        spread, count = self.spread, target.shape[1]
        cycles = spread.shapes.shape[1] + 2
        shift = round(
            cycles / (np.ptp(spread.distance) * self.slowness.mean() * spread.frequencies[1])
        )
        rival = np.zeros(count, np.float32)
        if 0 < shift < count // 4 and not spread.dispersive:
            weights = self.amplitudes / variances
            weights /= np.sqrt(weights @ self.amplitudes) + np.float32(1e-30)
            above, below = (
                triangle(power(_real_product(weights, product)), shift)
                for product in (
                    target[:, 2 * shift :] * advance[:, shift:-shift],
                    target[:, : -2 * shift] * advance[:, shift:-shift],
                )
            )
            rival[shift:-shift] = 1.5 * np.sqrt(np.maximum(above * below, 0))
        return rival * dispersion.among_reflections(
            spread.frequencies, self.slowness, spread.distance, 0.55
        )

    def _stack(
        self, aligned: np.ndarray, variances: np.ndarray, rival: np.ndarray, order: int
    ) -> np.ndarray:
        """B, from one weighted stack for each of `order` smooth shapes along the spread."""
        sigma = np.sqrt(variances)
        shapes = self.spread.shapes[:, :order]
        basis, triangular = np.linalg.qr(shapes * (self.amplitudes / sigma)[:, None])
        stacks = _real_product(basis.T / sigma, aligned)
        # In these units noise has a mean power of 1; its colour is what the stacks leave.
        left = np.maximum((1 / variances) @ power(aligned) - power(stacks).sum(0), 0)
        noise = triangle(left, len(left) / 30) / (len(aligned) - order) + np.float32(1e-20)
        stacks = self.spread.gated(stacks * self.spread.slow_enough(self.slowness), noise, rival)
        return _real_product(shapes @ np.linalg.pinv(triangular), stacks)

    def _fit_traces(
        self, aligned: np.ndarray, waveform: np.ndarray, variances: np.ndarray, rigid: bool
    ) -> np.ndarray:
        """Update the amplitudes, and return the changes of delay."""
        omega = (2 * np.pi * self.spread.frequencies).astype(np.float32)
        cross, energy = aligned * waveform.conj(), power(waveform)
        total, stiffness = np.array([energy.sum(1), energy @ omega**2], float) + 1e-20
        amplitudes = steadied(cross.real.sum(1) / total, 2 * variances / total)
        size = np.maximum(np.abs(amplitudes), 1e-3 * np.abs(amplitudes).max() + 1e-10)
        period = 2 * np.pi * np.sqrt(total / stiffness)
        lags = -np.sign(amplitudes) * (cross.imag @ omega) / (stiffness * size)
        lags = np.clip(lags, -period / 8, period / 8)
        lags = steadied(self.delays + lags, 2 * variances / (stiffness * size**2)) - self.delays
        if rigid:
            amplitudes = _trend(amplitudes, self.spread.distance, variances, 2)
            lags = _trend(self.delays + lags, self.spread.distance, variances, 1) - self.delays
        if amplitudes.any():
            self.amplitudes = amplitudes.astype(np.float32)
        return lags


def _trend(
    values: np.ndarray, distance: np.ndarray, variances: np.ndarray, degree: int
) -> np.ndarray:
    """The weighted least-squares polynomial, at each distance."""
    terms = np.vander((distance - distance.mean()) / np.ptp(distance), degree + 1)
    weights = variances**-0.5
    return terms @ np.linalg.lstsq(terms * weights[:, None], values * weights, rcond=None)[0]


def _real_product(matrix: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    pairs = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
    return (matrix.astype(np.float32) @ pairs).view(np.complex64)
