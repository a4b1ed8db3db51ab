"""Phase slowness against frequency, measured from the traces of one side of a shot."""

import numpy as np

from rsfdenoise.estimation.ridge import best_path
from rsfdenoise.estimation.scales import NEIGHBOURS, WHOLE_BAND
from rsfdenoise.estimation.semblance import LEAST_TRIALS, TRIALS_IN_PERIOD
from rsfdenoise.operators.fourier import energy_band, phasors, planar, power
from rsfdenoise.operators.quantiles import running_median
from rsfdenoise.operators.smoothing import triangle
from rsfdenoise.runtime.compiled import kernel

_MOST_TRIALS = 1200  # a slow wave crosses a long spread in hundreds of periods

# Following a dispersive ridge.
SCANNED_FREQUENCIES = 72  # at least; enough to step from one alias to the next without a jump
_STIFFNESS = 0.05  # of a perfect ridge: the cost of doubling its slowness at an even pace
SWEEPS = 2  # Newton steps, on a curve or a train, after each change
NODES = 12  # across the band; a dispersion curve, like a mode's spectrum, has few bends
_SPLINE_STIFFNESS = 3e-3  # carries the curve across frequencies that have no weight

MAIN_BAND = 0.9  # of the energy
_REFLECTION_WAVENUMBERS = (-0.09, 0.19)  # cycles per trace; few reflections dip towards the shot


def slant_power(
    spectra: np.ndarray, frequencies: np.ndarray, distance: np.ndarray, trials: np.ndarray
) -> np.ndarray:
    """The power of the stack along each of the evenly spaced slownesses: (trial, frequency)."""
    cycles = np.outer(frequencies, distance - distance.min())
    step = trials[1] - trials[0] if len(trials) > 1 else 0.0
    start, advance = spectra.T * phasors(cycles * trials[0]), phasors(cycles * step)
    powers = np.empty((len(trials), len(frequencies)), np.float32)
    _slant_stack(planar(start), planar(advance), powers)
    return powers


def slowness_trials(vmin: float, vmax: float, frequency: float, distance: np.ndarray) -> np.ndarray:
    """Slownesses that sample the stack's power finely enough at that frequency."""
    cycles = (1 / vmin - 1 / vmax) * frequency * np.ptp(distance)
    count = np.clip(TRIALS_IN_PERIOD * cycles, TRIALS_IN_PERIOD, _MOST_TRIALS)
    return np.linspace(1 / vmax, 1 / vmin, int(count))


def finer_trials(trials: np.ndarray, best: int, reach: int = 1) -> np.ndarray:
    """Between the trials that lie `reach` steps before and after the best."""
    first, last = max(best - reach, 0), min(best + reach, len(trials) - 1)
    return np.linspace(trials[first], trials[last], LEAST_TRIALS + 1)


def measure(
    spectra: np.ndarray, frequencies: np.ndarray, distance: np.ndarray, vmin: float, vmax: float
) -> np.ndarray:
    """The slowness of the strongest mode at every frequency.

    A ridge is followed through the phase-velocity spectrum: where the wave is aliased and peaks
    repeat, continuity with the lower frequencies chooses among them. Noisy traces count little.
    """
    levelled = level_traces(spectra)
    band = energy_band(power(levelled).sum(0), WHOLE_BAND)
    band = slice(max(band.start, 1), max(band.stop, 2))
    picked = np.arange(len(frequencies))[band]
    picked = picked[:: max(1, len(picked) // SCANNED_FREQUENCIES)]
    trials = slowness_trials(vmin, vmax, frequencies[picked[-1]], distance)
    stacked = slant_power(levelled[:, picked], frequencies[picked], distance, trials)
    score = np.sqrt(stacked / (stacked.max() + 1e-30))
    # Aliased reflections make ridges of their own, which would lead this one astray.
    score *= ~among_reflections(frequencies[picked], trials[:, None], distance)
    # A generous range of velocities must not make it cheaper to jump from one mode to another.
    span = min(len(trials), trials[score.sum(1).argmax()] / (trials[1] - trials[0] + 1e-30))
    ridge = best_path(np.ascontiguousarray(score.T), _STIFFNESS * (len(picked) / span) ** 2)
    strength = score[ridge, np.arange(len(picked))] ** 2
    slowness = np.interp(frequencies, frequencies[picked], trials[ridge])
    weights = np.interp(frequencies, frequencies[picked], strength, left=0, right=0)
    slowness = smooth_curve(slowness, weights, band)
    for _ in range(SWEEPS):
        aligned = levelled * phasors(np.outer(distance, frequencies * slowness))
        slowness = refined(slowness, aligned, frequencies, distance, band)
    return np.clip(slowness, 1 / vmax, 1 / vmin)


def most_semblance(
    spectra: np.ndarray, frequencies: np.ndarray, distance: np.ndarray, vmin: float, vmax: float
) -> float:
    """What a stack would keep of the energy if each frequency took its own best slowness."""
    # Each of a few frequencies stands for an equal share of the energy.
    total = np.cumsum(power(spectra).sum(0), dtype=float)
    picked = np.searchsorted(total, total[-1] * (np.arange(NODES) + 0.5) / NODES)
    spectra, frequencies = spectra[:, picked], frequencies[picked]
    trials = slowness_trials(vmin, vmax, frequencies[-1], distance)
    best = slant_power(spectra, frequencies, distance, trials).max(0)
    return float(np.mean(best / (len(spectra) * power(spectra).sum(0) + 1e-30)))


def among_reflections(
    frequencies: np.ndarray, slowness: np.ndarray | float, distance: np.ndarray
) -> np.ndarray:
    """Where a wave is aliased onto the wavenumbers of reflections."""
    lowest, highest = _REFLECTION_WAVENUMBERS
    cycles = frequencies * (slowness * np.median(np.diff(distance))) - lowest
    return (cycles >= 1) & (cycles - np.floor(cycles) < highest - lowest)


def described(slowness: np.ndarray, frequencies: np.ndarray, spectra: np.ndarray) -> str:
    """The phase velocity at both ends of the band that these spectra hold."""
    band = energy_band(power(spectra).sum(0), MAIN_BAND)
    ends = (
        f"{1 / slowness[i]:.4g} at {frequencies[i]:.3g} Hz" for i in (band.start, band.stop - 1)
    )
    return f"ground roll of {' to '.join(ends)}"


def level_traces(spectra: np.ndarray) -> np.ndarray:
    """With ordinary traces brought to one level, and those far louder than usual below it."""
    energy = power(spectra).sum(1) + 1e-30
    usual = running_median(energy[:, None], NEIGHBOURS)[:, 0]
    return spectra * (np.sqrt(usual) / np.maximum(energy, usual)).astype(np.float32)[:, None]


def refined(
    slowness: np.ndarray,
    aligned: np.ndarray,
    frequencies: np.ndarray,
    distance: np.ndarray,
    band: slice,
) -> np.ndarray:
    """One Newton step on the stack power of `aligned`, smooth over frequency."""
    size = np.abs(aligned) + np.float32(1e-30)
    size = triangle(size, (band.stop - band.start) / NODES)
    near = (distance - distance.min()).astype(np.float32)
    lever = near[:, None] - near @ size / size.sum(0)
    stack = aligned.sum(0)
    slope = ((lever * aligned).sum(0) * stack.conj()).imag
    curvature = (lever**2 * size).sum(0) * np.abs(stack) + 1e-30
    omega = 2 * np.pi * np.maximum(frequencies, frequencies[1])
    step = np.clip(-slope / curvature, -2 / np.ptp(distance), 2 / np.ptp(distance)) / omega
    return smooth_curve(slowness + step, curvature * omega**2, band)


def smooth_curve(values: np.ndarray, weights: np.ndarray, band: slice) -> np.ndarray:
    """A weighted cubic B-spline through the band, and constant outside it."""
    count = len(values[band])
    if count < 4:
        return np.full(len(values), values[band].mean())
    intervals = min(NODES, count // 2)
    place = np.abs(np.linspace(0, intervals, count)[:, None] - np.arange(-1, intervals + 2))
    basis = (np.maximum(2 - place, 0) ** 3 - 4 * np.maximum(1 - place, 0) ** 3) / 6
    weighted = basis.T * (weights[band] / (float(weights[band].max()) + 1e-30) + 1e-9)
    bends = np.diff(np.eye(intervals + 3), 2, axis=0)
    normal = weighted @ basis
    normal += _SPLINE_STIFFNESS * np.trace(normal) / len(normal) * bends.T @ bends
    fitted = basis @ np.linalg.solve(normal, weighted @ values[band])
    return np.interp(np.arange(len(values)), band.start + np.arange(count), fitted)


@kernel
def _slant_stack(waves: np.ndarray, advance: np.ndarray, powers: np.ndarray) -> None:
    for f in range(waves.shape[1]):
        real, imag, cos, sin = waves[0, f], waves[1, f], advance[0, f], advance[1, f]
        for trial in range(len(powers)):
            stack_real = stack_imag = np.float32(0)
            for k in range(len(real)):
                a, b = real[k], imag[k]
                stack_real += a
                stack_imag += b
                real[k] = a * cos[k] - b * sin[k]
                imag[k] = a * sin[k] + b * cos[k]
            powers[trial, f] = stack_real**2 + stack_imag**2
