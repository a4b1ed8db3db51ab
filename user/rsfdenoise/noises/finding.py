"""What a search for a noise returns, and the one rule that turns evidence into removal.

Every search scales its evidence alike: clean records stay under 1, and at 3 the noise is plain.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from rsfdenoise.gathers.geometry import Sector

PLAIN = 3.0  # evidence from which all of a noise is removed
# Evidence is this power of a score over a clean record's, so twice that is nearly plain.
GROWTH = 1.5
_LEAST = 0.1  # stands in for less evidence, so that enough strength filters anything

Level = TypeVar("Level", float, np.ndarray)


class Finding(NamedTuple):
    """The likeliest place of a noise in a gather, and the evidence that it is there."""

    sector: Sector
    evidence: float


def weighed(evidence: float, strength: float) -> float:
    return max(evidence, _LEAST) * strength


def share_removed(evidence: Level) -> Level:
    """Nothing up to 1, then smoothly more, and all from `PLAIN` on."""
    along = np.clip((evidence - 1) / (PLAIN - 1), 0.0, 1.0)
    return along**2 * (3 - 2 * along)
