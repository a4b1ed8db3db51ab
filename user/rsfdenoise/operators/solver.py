"""Conjugate gradients for many systems at once, which SciPy's solvers do not batch."""

from collections.abc import Callable

import numpy as np


def conjugate_gradients(
    matrix: Callable[[np.ndarray], np.ndarray],
    target: np.ndarray,
    axes: tuple[int, ...],
    steps: int,
) -> np.ndarray:
    """Solve matrix(x) = target for Hermitian positive systems that each span the leading `axes`."""

    def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a.conj() * b).sum(axes).real + np.float32(1e-25)

    solution, residual, direction = np.zeros_like(target), target, target
    size = dot(residual, residual)
    for _ in range(steps):
        image = matrix(direction)
        step = size / dot(direction, image)
        solution, residual = solution + step * direction, residual - step * image
        size, before = dot(residual, residual), size
        direction = residual + size / before * direction
    return solution
