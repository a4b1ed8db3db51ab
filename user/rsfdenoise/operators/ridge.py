"""Following a ridge through a spectrum, by dynamic programming."""

import numpy as np

from rsfdenoise.operators.compiled import kernel


@kernel
def best_path(score: np.ndarray, stiffness: float) -> np.ndarray:
    """Through (step, trial), the path of most score less stiffness times squared jumps."""
    count, trials = score.shape
    reach = min(trials, 8 * trials // count + 2)
    total = score[0].astype(np.float64)
    origin = np.zeros((count, trials), np.int64)
    for f in range(1, count):
        before = total.copy()
        for j in range(trials):
            best = -1e30
            for i in range(max(0, j - reach), min(trials, j + reach + 1)):
                value = before[i] - stiffness * (i - j) ** 2
                if value > best:
                    best, origin[f, j] = value, i
            total[j] = best + score[f, j]
    path = np.empty(count, np.int64)
    path[-1] = np.argmax(total)
    for f in range(count - 1, 0, -1):
        path[f - 1] = origin[f, path[f]]
    return path
