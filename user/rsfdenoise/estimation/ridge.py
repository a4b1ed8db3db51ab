"""Following a ridge through a spectrum, by dynamic programming."""

import numpy as np

from rsfdenoise.runtime.compiled import kernel

_STEEPEST = 8  # times the pace that crosses all trials; longer jumps are not tried


@kernel
def best_path(score: np.ndarray, stiffness: float) -> np.ndarray:
    """Through (step, trial), the path of most score less stiffness times squared jumps."""
    count, trials = score.shape
    reach = min(trials, _STEEPEST * trials // count + 2)
    totals = np.full((count, trials + 2 * reach), -1e30, np.float32)
    costs = (stiffness * np.arange(-reach, reach + 1) ** 2).astype(np.float32)
    totals[0, reach:-reach] = score[0]
    for step in range(1, count):
        best = totals[step, reach:-reach]
        for jump in range(len(costs)):
            before, cost = totals[step - 1, jump:], costs[jump]
            for j in range(trials):
                best[j] = max(best[j], before[j] - cost)
        for j in range(trials):
            best[j] += score[step, j]
    path = np.empty(count, np.int64)
    path[-1] = _highest(totals[-1]) - reach
    for step in range(count - 1, 0, -1):
        near = totals[step - 1, path[step] : path[step] + len(costs)]
        path[step - 1] = path[step] + _highest(near - costs) - reach
    return path


@kernel
def _highest(values: np.ndarray) -> int:
    best = 0
    for index in range(len(values)):
        if values[index] > values[best]:
            best = index
    return best
