"""Multi-dip seislet POCS as Zhou and Han (2018) give it, one component at a time."""

from collections.abc import Sequence

import numpy as np

from rsfdenoise.operators.blending import Firing
from rsfdenoise.operators.seislet import Seislet


def separate(
    record: np.ndarray,
    frames: Sequence[Sequence[Seislet]],
    firings: Sequence[Firing],
    live: np.ndarray,
    niter: int,
    perc: float,
) -> np.ndarray:
    """Eq. 4 for every (source, component, trace, time).

    The paper's simultaneous update with step 1/N diverges for several components. Each one here
    sees what the others have just taken, and then a step of 1 converges.
    """
    parts = np.zeros((len(frames), len(frames[0]), *record.shape), np.float32)
    residual = record.copy()
    for _ in range(niter):
        for source, firing, own_frames in zip(parts, firings, frames, strict=True):
            misfit, before = firing.comb(residual).copy(), source.sum(0)
            for part, frame in zip(source, own_frames, strict=True):
                target = part + misfit * live[:, None]
                updated = frame.inverse(keep_largest(frame.forward(target), perc))
                misfit -= updated - part
                part[:] = updated
            residual -= firing.blend(source.sum(0) - before)
    return parts


def keep_largest(coefficients: np.ndarray, perc: float) -> np.ndarray:
    """Soft thresholding at the level that `perc` percent of the coefficients exceed."""
    sizes = np.abs(coefficients).ravel()
    dropped = sizes.size - max(1, round(sizes.size * perc / 100))
    if dropped < 1:
        return coefficients
    sizes.partition(dropped - 1)
    return coefficients - np.clip(coefficients, -sizes[dropped - 1], sizes[dropped - 1])
