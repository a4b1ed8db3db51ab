"""Phase slowness against frequency, measured from the traces of one side of a shot."""

import numpy as np

from rsfdenoise.estimation.ridge import best_path
from rsfdenoise.operators.fourier import energy_band, phasors, planar, power
from rsfdenoise.operators.smoothing import triangle
from rsfdenoise.runtime.compiled import kernel

_MOST_TRIALS = 1200
_RIDGE_NODES = 48


def slant_power(
    spectra: np.ndarray, frequencies: np.ndarray, distance: np.ndarray, trials: np.ndarray
) -> np.ndarray:
    """The power of the stack along each of the evenly spaced slownesses: (trial, frequency)."""
    turns = np.outer(frequencies, distance - distance.min())
    step = trials[1] - trials[0] if len(trials) > 1 else 0.0
    start, advance = spectra.T * phasors(turns * trials[0]), phasors(turns * step)
    powers = np.empty((len(trials), len(frequencies)), np.float32)
    _slant_stack(planar(start), planar(advance), powers)
    return powers


def slowness_trials(vmin: float, vmax: float, frequency: float, distance: np.ndarray) -> np.ndarray:
    """Slownesses a third of a cycle apart across the spread, at that frequency."""
    cycles = (1 / vmin - 1 / vmax) * frequency * np.ptp(distance)
    return np.linspace(1 / vmax, 1 / vmin, int(np.clip(3 * cycles, 3, _MOST_TRIALS)))


def measure(
    spectra: np.ndarray, frequencies: np.ndarray, distance: np.ndarray, vmin: float, vmax: float
) -> np.ndarray:
    """The slowness of the strongest mode at every frequency.

    A ridge is followed through the phase-velocity spectrum: where the wave is aliased and peaks
    repeat, continuity with the lower frequencies chooses among them. Noisy traces count little.
    """
    levelled = level_traces(spectra)
    band = energy_band(power(levelled).sum(0), 0.995)
    band = slice(max(band.start, 1), max(band.stop, 2))
    picked = np.arange(len(frequencies))[band]
    picked = picked[:: max(1, len(picked) // (3 * _RIDGE_NODES))]
    trials = slowness_trials(vmin, vmax, frequencies[picked[-1]], distance)
    stacked = slant_power(levelled[:, picked], frequencies[picked], distance, trials)
    score = np.sqrt(stacked / (stacked.max() + 1e-30))
    # Aliased reflections make ridges of their own, which would lead this one astray.
    score *= ~among_reflections(frequencies[picked], trials[:, None], distance)
    # Crossing the whole range of slowness at an even pace costs a twentieth of a perfect ridge.
    ridge = best_path(np.ascontiguousarray(score.T), 0.05 * (len(picked) / len(trials)) ** 2)
    strength = score[ridge, np.arange(len(picked))] ** 2
    slowness = np.interp(frequencies, frequencies[picked], trials[ridge])
    weights = np.interp(frequencies, frequencies[picked], strength, left=0, right=0)
    slowness = smooth_curve(slowness, weights, band)
    for _ in range(3):
        aligned = levelled * phasors(np.outer(distance, frequencies * slowness))
        slowness = refined(slowness, aligned, frequencies, distance, band)
    return np.clip(slowness, 1 / vmax, 1 / vmin)


def measure_constant(
    spectra: np.ndarray, frequencies: np.ndarray, distance: np.ndarray, vmin: float, vmax: float
) -> np.ndarray:
    """As `measure`, for a wave that does not disperse. Summing over frequency undoes aliasing."""
    band = energy_band(power(spectra).sum(0), 0.9)
    band = slice(band.start, band.stop, max(1, (band.stop - band.start) // 96))
    spectra, picked = spectra[:, band], frequencies[band]
    trials = slowness_trials(vmin, vmax, picked[-1], distance)
    stacked = slant_power(spectra, picked, distance, trials)
    best = int((stacked * ~among_reflections(picked, trials[:, None], distance)).sum(1).argmax())
    trials = np.linspace(trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)], 21)
    best = int(slant_power(spectra, picked, distance, trials).sum(1).argmax())
    return np.full(len(frequencies), trials[best])


def among_reflections(
    frequencies: np.ndarray, slowness: np.ndarray, distance: np.ndarray, width: float = 0.28
) -> np.ndarray:
    """Where a wave is aliased onto the `width` cycles per trace in which reflections lie."""
    turns = frequencies * slowness * np.median(np.diff(distance))
    shifted = turns + width / 3
    return (turns > 0.8) & (shifted - np.floor(shifted) < width)


def described(slowness: np.ndarray, frequencies: np.ndarray) -> str:
    return " to ".join(f"{1 / slowness[i]:.4g} at {frequencies[i]:.3g} Hz" for i in (0, -1))


def level_traces(spectra: np.ndarray) -> np.ndarray:
    """With ordinary traces brought to one level, and those far louder than usual below it."""
    energy = power(spectra).sum(1) + 1e-30
    padded = np.pad(energy, 5, "reflect") if len(energy) > 1 else np.repeat(energy, 11)
    usual = np.quantile(np.lib.stride_tricks.sliding_window_view(padded, 11), 0.4, axis=1)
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
    size = triangle(size, (band.stop - band.start) / 12)
    near = (distance - distance.min()).astype(np.float32)
    lever = near[:, None] - near @ size / size.sum(0)
    stack = aligned.sum(0)
    slope = ((lever * aligned).sum(0) * stack.conj()).imag
    curvature = (lever**2 * size).sum(0) * np.abs(stack) + 1e-30
    omega = 2 * np.pi * np.maximum(frequencies, frequencies[1])
    step = np.clip(-slope / curvature, -2 / np.ptp(distance), 2 / np.ptp(distance)) / omega
    return smooth_curve(slowness + step, curvature * omega**2, band)


def smooth_curve(values: np.ndarray, weights: np.ndarray, band: slice) -> np.ndarray:
    """A weighted cubic spline of a dozen intervals through the band, and constant outside it."""
    count = len(values[band])
    if count < 4:
        return np.full(len(values), values[band].mean())
    intervals = min(12, count // 2)
    place = np.abs(np.linspace(0, intervals, count)[:, None] - np.arange(-1, intervals + 2))
    basis = (np.maximum(2 - place, 0) ** 3 - 4 * np.maximum(1 - place, 0) ** 3) / 6
    weighted = basis.T * (weights[band] / (float(weights[band].max()) + 1e-30) + 1e-9)
    bends = np.diff(np.eye(intervals + 3), 2, axis=0)
    normal = weighted @ basis
    normal += 3e-3 * np.trace(normal) / len(normal) * bends.T @ bends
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
