"""Pairs of traces on one side of the source, between which a wave shows its slowness."""

from dataclasses import dataclass

import numpy as np

from rsfdenoise.gathers.spread import Spread

_MOST_PAIRS = 48
_LONGEST_STEP = 1 / 6  # of a side; a pair should lie on one piece of ground


@dataclass(frozen=True)
class Pairs:
    """`traces` are those of the spread that are in a pair, and `places` is (2, pair) among them.

    The second of a pair is a `step` further out than the first, and `distance` is their mean.
    """

    traces: np.ndarray
    places: np.ndarray
    distance: np.ndarray
    step: np.ndarray

    @classmethod
    def of(cls, spread: Spread, apart: float) -> "Pairs":
        """Traces around the source, each with the one on its side that is about so far `apart`."""
        distance = spread.geometry.distance
        partner = np.full(len(distance), -1)
        for side in spread.sides:
            own = distance[side]
            wanted = own + min(apart, _LONGEST_STEP * np.ptp(own))
            index = np.rint(np.interp(wanted, own, np.arange(len(side)))).astype(int)
            index = np.maximum(index, np.searchsorted(own, own, "right"))
            partner[side[index < len(side)]] = side[index[index < len(side)]]
        near = spread.around_source(_MOST_PAIRS)
        near = near[partner[near] >= 0]
        both = np.array([near, partner[near]])
        traces, places = np.unique(both, return_inverse=True)
        inner, outer = distance[both]
        return cls(traces, places.reshape(2, -1), (inner + outer) / 2, outer - inner)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Of each pair, from values on its `traces`."""
        return values[self.places].mean(0)

    def cross(self, cells: np.ndarray) -> np.ndarray:
        """The far trace's cells times the conjugate of the near one's."""
        near, far = cells[self.places]
        return far * near.conj()
