"""Which kind of sensor, or which component, recorded each trace."""

import numpy as np

# By `trid`: pressure and the components of motion, then revision 2's fields and rotations.
_SENSORS = [*range(11, 18), *range(24, 42)]
_PLAIN = 1


def sensor_kinds(trid: np.ndarray, stated: np.ndarray) -> np.ndarray:
    """Each trace's `trid`, or zeros where all are of one kind.

    A dead trace has not `stated` its kind, and gets the one that the order of the others implies.
    """
    marked = np.isin(trid, _SENSORS)
    if not marked.any():
        return np.broadcast_to(0, len(trid))
    kinds = np.where(marked, trid, _PLAIN) * stated
    count = len(np.unique(kinds[stated]))
    if count < 2:
        return np.broadcast_to(0, len(trid))
    # The kinds follow each other in blocks, or take turns.
    lag = max((1, count), key=lambda n: np.count_nonzero((kinds[n:] == kinds[:-n]) & stated[n:]))
    for phase in range(lag):
        own, known = kinds[phase::lag], np.flatnonzero(stated[phase::lag])
        if known.size:
            own[:] = own[known[np.maximum(np.searchsorted(known, range(len(own)), "right") - 1, 0)]]
    return np.where(kinds, kinds, kinds.max())
