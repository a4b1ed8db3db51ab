"""One train of noise, and its fit by weighted stacking.

On the trace at distance x a train has the spectrum

    a(x) B(x, f) exp(-2 pi i f (s(f) x + e(x))),

with slowness s, a waveform B that changes slowly along the spread, and an amplitude a and a delay
e of the trace's own.
"""

from dataclasses import dataclass, replace

import numpy as np

from rsfdenoise.estimation.coupling import steadied
from rsfdenoise.estimation.trains import dispersion
from rsfdenoise.estimation.trains.side import Side
from rsfdenoise.operators.fourier import energy_band, phasors, power
from rsfdenoise.operators.smoothing import local_power, triangle

_SPECTRUM_NODES = 30  # a spectrum is smoothed to about this many independent values
_CAUTION = 1.5  # a stack is kept only where its power is this many times the noise's
_REFLECTION_WAVENUMBERS = 0.55  # cycles per trace
_REFINED_FITS = (1, 2)  # after these the dispersion has settled
_REFINED_BAND = 0.9995  # of the stack's energy
_LONGEST_SHIFT = 1 / 4  # of the band; a train that leaves a wavenumber so slowly is not aliased
_LONGEST_STEP = 1 / 8  # periods; a delay's linear step holds no further
_FAINTEST = 1e-3  # of the largest amplitude; a delay is divided by no less


@dataclass(frozen=True)
class Train:
    """s(f), a(x) and e(x), the `spectra` that they give, and the number of `fits` so far."""

    slowness: np.ndarray
    amplitudes: np.ndarray
    delays: np.ndarray
    spectra: np.ndarray
    fits: int = 0

    @classmethod
    def unfitted(cls, slowness: np.ndarray, count: int) -> "Train":
        silence = np.zeros((count, len(slowness)), np.complex64)
        return cls(slowness, np.ones(count, np.float32), np.zeros(count), silence)

    def described(self, side: Side) -> str:
        if not side.dispersive:
            return f"linear noise at {1 / self.slowness[0]:.4g}"
        return dispersion.described(self.slowness, side.frequencies, self.spectra)


def refitted(
    train: Train, side: Side, target: np.ndarray, variances: np.ndarray, rigid: bool
) -> Train:
    """The train, one step nearer to the `target` spectra.

    `variances` is the mean power of everything else in each trace's spectrum. A `rigid` train is
    straight, and its amplitudes are smooth.
    """
    frequencies = side.frequencies
    turns = np.outer(side.distance, frequencies * train.slowness)
    advance = phasors(turns + np.outer(train.delays, frequencies))
    aligned = target * advance
    crossing = _crossing_power(train, side, target, advance, variances)
    if not train.fits:
        mean = _waveform(
            train, replace(side, shapes=side.shapes[:, :1]), aligned, variances, crossing
        )
        amplitudes, _ = _trace_terms(train, side, aligned, mean, variances, rigid)
        train = replace(train, amplitudes=amplitudes)
    waveform = _waveform(train, side, aligned, variances, crossing)
    amplitudes, lags = _trace_terms(train, side, aligned, waveform, variances, rigid)
    spectra = waveform * amplitudes[:, None] * advance.conj()
    spectra *= phasors(-np.outer(lags, frequencies).astype(np.float32))
    slowness = train.slowness
    if side.dispersive and train.fits in _REFINED_FITS:
        weighted = aligned * (amplitudes / variances)[:, None]
        band = energy_band(power(weighted.sum(0)), _REFINED_BAND)
        weighted /= np.abs(weighted).max() + np.float32(1e-30)
        slowness = dispersion.refined(slowness, weighted, frequencies, side.distance, band)
    return Train(slowness, amplitudes, train.delays + lags, spectra, train.fits + 1)


def _crossing_power(
    train: Train, side: Side, target: np.ndarray, advance: np.ndarray, variances: np.ndarray
) -> np.ndarray:
    """The power that other waves have at the train's wavenumber, for each frequency.

    An aliased train crosses the reflections. A little to either side in frequency it has left
    that wavenumber, and they have not. Ground roll is brief, which is guard enough.
    """
    count, cycles = target.shape[1], side.shapes.shape[1] + 2
    shift = round(cycles / (np.ptp(side.distance) * train.slowness.mean() * side.frequencies[1]))
    crossing = np.zeros(count, np.float32)
    if 0 < shift < int(_LONGEST_SHIFT * count) and not side.dispersive:
        weights = train.amplitudes / variances
        weights /= np.sqrt(weights @ train.amplitudes) + np.float32(1e-30)
        above, below = (
            triangle(power(_real_product(weights, moved * advance[:, shift:-shift])), shift)
            for moved in (target[:, 2 * shift :], target[:, : -2 * shift])
        )
        crossing[shift:-shift] = _CAUTION * np.sqrt(np.maximum(above * below, 0))
    return crossing * dispersion.among_reflections(
        side.frequencies, train.slowness, side.distance, _REFLECTION_WAVENUMBERS
    )


def _waveform(
    train: Train, side: Side, aligned: np.ndarray, variances: np.ndarray, crossing: np.ndarray
) -> np.ndarray:
    """B, from one weighted stack for each of the side's smooth shapes."""
    sigma = np.sqrt(variances)
    basis, triangular = np.linalg.qr(side.shapes * (train.amplitudes / sigma)[:, None])
    stacks = _real_product(basis.T / sigma, aligned)
    # In these units noise has a mean power of 1; its colour is what the stacks leave.
    left = np.maximum((1 / variances) @ power(aligned) - power(stacks).sum(0), 0)
    noise = triangle(left, len(left) / _SPECTRUM_NODES) / (len(aligned) - len(stacks))
    noise = np.maximum(noise + np.float32(1e-20), crossing)
    stacks = _above_noise(side, stacks * side.slow_enough(train.slowness), noise)
    return _real_product(side.shapes @ np.linalg.pinv(triangular), stacks)


def _above_noise(side: Side, stacks: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Stacks without the frequencies and times at which they hold only that `noise` spectrum."""
    level = triangle(power(stacks), len(noise) / _SPECTRUM_NODES) + np.float32(1e-30)
    gain = 1 - np.minimum(_CAUTION * noise / level, 1) ** 2
    waves = side.periodic.inverse(stacks * gain)
    passed = 2 * (gain**2 * noise).sum(1, keepdims=True) / side.transform.length**2
    level = local_power(waves, 2 * side.period) + np.float32(1e-30)
    waves *= side.lifetime * (1 - np.minimum(2 * passed / level, 1) ** 2)
    return side.periodic.forward(waves)[:, : len(noise)]


def _trace_terms(
    train: Train,
    side: Side,
    aligned: np.ndarray,
    waveform: np.ndarray,
    variances: np.ndarray,
    rigid: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The amplitudes, and the changes of delay: one Gauss-Newton step for each trace."""
    omega = (2 * np.pi * side.frequencies).astype(np.float32)
    cross, energy = aligned * waveform.conj(), power(waveform)
    total, stiffness = np.array([energy.sum(1), energy @ omega**2], float) + 1e-20
    amplitudes = steadied(cross.real.sum(1) / total, 2 * variances / total)
    size = np.maximum(np.abs(amplitudes), _FAINTEST * np.abs(amplitudes).max() + 1e-10)
    period = 2 * np.pi * np.sqrt(total / stiffness)
    lags = -np.sign(amplitudes) * (cross.imag @ omega) / (stiffness * size)
    delays = train.delays + np.clip(lags, -_LONGEST_STEP * period, _LONGEST_STEP * period)
    delays = steadied(delays, 2 * variances / (stiffness * size**2))
    if rigid:
        amplitudes = _trend(amplitudes, side.distance, variances, 2)
        delays = _trend(delays, side.distance, variances, 1)
    amplitudes = amplitudes.astype(np.float32) if amplitudes.any() else train.amplitudes
    return amplitudes, delays - train.delays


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
