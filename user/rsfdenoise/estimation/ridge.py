"""Following a ridge through a spectrum, by dynamic programming."""

import numpy as np

from rsfdenoise.runtime.compiled import kernel


@kernel
def best_path(score: np.ndarray, stiffness: float) -> np.ndarray:
    """Through (step, trial), the path of most score less stiffness times squared jumps."""
    count, trials = score.shape
    origins, totals = np.empty((count, trials), np.int64), score[0].astype(np.float64)
    for step in range(1, count):
        before = totals.copy()
        _best_origins(before, stiffness, origins[step])
        for j in range(trials):
            origin = origins[step, j]
            totals[j] = before[origin] - stiffness * (j - origin) ** 2 + score[step, j]
    path = np.zeros(count, np.int64)
    for j in range(trials):
        if totals[j] > totals[path[-1]]:
            path[-1] = j
    for step in range(count - 1, 0, -1):
        path[step - 1] = origins[step, path[step]]
    return path


@kernel
def _best_origins(totals: np.ndarray, stiffness: float, origins: np.ndarray) -> None:
    """For each j, the i with most totals[i] - stiffness (j - i)^2.

    These parabolas have one upper envelope, found in one pass (Felzenszwalb and Huttenlocher 2012).
    """
    count = len(totals)
    owners, starts, last = np.zeros(count, np.int64), np.zeros(count), 0
    for i in range(1, count):
        start = 0.0
        while last >= 0:
            owner = owners[last]
            start = ((totals[owner] - totals[i]) / (stiffness * (i - owner)) + i + owner) / 2
            if start > starts[last]:
                break
            last -= 1
        last += 1
        owners[last], starts[last] = i, start if last else 0.0
    for j in range(count - 1, -1, -1):
        while starts[last] > j:
            last -= 1
        origins[j] = owners[last]
